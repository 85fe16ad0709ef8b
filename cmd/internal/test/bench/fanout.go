package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// listener describes how to subscribe to one kind of server.
type listener struct {
	path   string
	header http.Header
	hello  []string // Each is answered before the next is sent.
}

func ourListener(key core.DemoKey, params string) listener {
	return listener{
		path:   "/api/2/ws",
		header: http.Header{"Authorization": {wire.Basic(key)}},
		hello:  []string{`{"id":1,"method":"subscribe","params":` + params + `}`},
	}
}

var peerListener = listener{
	path:  "/ws",
	hello: []string{`{"id":1,"connect":{}}`, `{"id":2,"subscribe":{"channel":"family"}}`},
}

// audience is many subscribers, read by the same code whichever server they listen to.
type audience struct {
	sockets []*websocket.Conn
	counts  []*atomic.Int64
	lost    atomic.Pointer[error]
	readers sync.WaitGroup
}

func (a *audience) join(ctx context.Context, to *rig.Server, l listener) error {
	ws, _, err := wire.Open(ctx, to.URL(), l.path, l.header)
	if err != nil {
		return err
	}
	a.sockets = append(a.sockets, ws)
	for _, hello := range l.hello {
		if err := ws.Write(ctx, websocket.MessageText, []byte(hello)); err != nil {
			return err
		}
		if _, answer, err := ws.Read(ctx); err != nil || bytes.Contains(answer, []byte(`"error"`)) {
			return fmt.Errorf("subscribe: %s %w", answer, err)
		}
	}
	count := new(atomic.Int64)
	a.counts = append(a.counts, count)
	a.readers.Go(func() {
		err := listen(ws, count)
		a.lost.CompareAndSwap(nil, &err)
	})
	return nil
}

// listen counts the transfers that a subscriber receives. Centrifuge puts many in one message, one per line.
func listen(ws *websocket.Conn, count *atomic.Int64) error {
	var buffer bytes.Buffer
	for {
		_, reader, err := ws.Reader(context.Background())
		buffer.Reset()
		if err == nil {
			_, err = buffer.ReadFrom(reader)
		}
		if err != nil {
			return err
		}
		for line := range bytes.Lines(buffer.Bytes()) {
			const head = 64 // Both servers name the kind of a message within its first bytes.
			start := line[:min(len(line), head)]
			if bytes.Contains(start, []byte(`"balance"`)) || bytes.Contains(start, []byte(`"pub"`)) {
				count.Add(1)
			} else if string(bytes.TrimSpace(line)) == "{}" { // Centrifuge's ping.
				_ = ws.Write(context.Background(), websocket.MessageText, []byte("{}"))
			}
		}
	}
}

func (a *audience) slowest() int64 {
	least := a.counts[0].Load()
	for _, count := range a.counts {
		least = min(least, count.Load())
	}
	return least
}

func (a *audience) err() error {
	if err := a.lost.Load(); err != nil {
		return fmt.Errorf("a subscriber was dropped: %w", *err)
	}
	return nil
}

func (a *audience) close() {
	for _, ws := range a.sockets {
		_ = ws.CloseNow()
	}
	a.readers.Wait()
}

const (
	fanOutName  = "1,000 subscribers to one family"
	subscribers = 1000
	burst       = 100 // How many messages are published at a time.
	maxLag      = 300 // Publishing waits while the slowest subscriber is more messages behind than this.
)

// deliveries returns how many messages a second reach the subscribers.
func (b *bench) deliveries(ctx context.Context, to *rig.Server, l listener, publish func() error) (float64, error) {
	a := new(audience)
	defer a.close()
	for range subscribers {
		if err := a.join(ctx, to, l); err != nil {
			return 0, err
		}
	}
	var sent int64
	within := func(lag int64) error {
		return await(ctx, "the subscribers keep up", func() bool { return sent-a.slowest() <= lag || a.err() != nil })
	}
	start := time.Now()
	for ; time.Since(start) < b.duration && a.err() == nil; sent += burst {
		if err := within(maxLag); err != nil {
			return 0, err
		}
		if err := publish(); err != nil {
			return 0, err
		}
	}
	if err := within(0); err != nil {
		return 0, err
	}
	return float64(sent*subscribers) / time.Since(start).Seconds(), a.err()
}

func (b *bench) startPeer(ctx context.Context) (*rig.Server, error) {
	return rig.Start(ctx, b.dir, b.peer, "--redis", b.redis.URL())
}

// fanOut compares the two servers. Our messages are real transfers, committed on the other node, so that
// they too pass through Redis. Centrifuge publishes the text of one of them.
func (b *bench) fanOut(ctx context.Context) error {
	if !b.only.MatchString(fanOutName) {
		return nil
	}
	peer, err := b.startPeer(ctx)
	if err != nil {
		return err
	}
	defer peer.Stop() //nolint:errcheck // Its part is done.
	bot, err := dial(ctx, b.nodes[1], b.hot.Super.DemoKey)
	if err != nil {
		return err
	}
	defer bot.Close()
	transfers := func() error {
		l := &load{more: func() bool { return false }}
		l.inFlight.Add(burst)
		for range burst {
			bot.Go("transfer", transferParams(&b.hot), func(reply wire.Reply) {
				l.record(reply, 1)
				l.inFlight.Done()
			})
		}
		return l.wait()
	}

	var ours, theirs, ratios []float64
	for range b.rounds {
		var at core.Profile
		if err := bot.Call(ctx, "getAccount", nil).Into(&at); err != nil {
			return err
		}
		from := fmt.Sprintf(`{"since":%d,"epoch":%q}`, at.Seq, at.Epoch)
		our, err := b.deliveries(ctx, b.nodes[0], ourListener(b.hot.Super.DemoKey, from), transfers)
		if err != nil {
			return err
		}
		var payload []json.RawMessage
		if err := bot.Call(ctx, "getEvents", wire.Params{"since": at.Seq, "epoch": at.Epoch, "limit": 1}).Into(&payload); err != nil {
			return err
		}
		their, err := b.deliveries(ctx, peer, peerListener, func() error {
			return wire.REST(ctx, http.DefaultClient, http.MethodPost, fmt.Sprint(peer.URL(), "/publish?times=", burst), nil, payload[0]).Err()
		})
		if err != nil {
			return fmt.Errorf("the peer: %w", err)
		}
		ours = append(ours, our)
		theirs = append(theirs, their)
		ratios = append(ratios, our/their)
		progress("%s: %.0f deliveries a second, and Centrifuge %.0f", fanOutName, our, their)
	}
	b.table.add(fanOutName, "at least Centrifuge's", median(ratios) >= 1, "%.2f × Centrifuge: %.0f deliveries/s against %.0f",
		median(ratios), median(ours), median(theirs))
	return nil
}

const (
	idleName        = "10,000 idle subscribed connections"
	idleConnections = 10_000
	idleTime        = 12 * time.Second // Long enough to include a heartbeat.
)

// memoryPerConnection returns how many kilobytes each idle subscriber adds to a new server's resident memory.
func memoryPerConnection(ctx context.Context, server *rig.Server, nth func(int) listener) (float64, error) {
	defer server.Stop() //nolint:errcheck // Its part is done.
	before, err := server.ResidentBytes(ctx)
	if err != nil {
		return 0, err
	}
	a := new(audience)
	defer a.close()
	for i := range idleConnections {
		if err := a.join(ctx, server, nth(i)); err != nil {
			return 0, fmt.Errorf("connection %d, for which ulimit -n must allow: %w", i, err)
		}
	}
	time.Sleep(idleTime)
	after, err := server.ResidentBytes(ctx)
	if err == nil {
		err = a.err()
	}
	return float64(after-before) / 1000 / idleConnections, err
}

func (b *bench) idleMemory(ctx context.Context) error {
	if !b.only.MatchString(idleName) {
		return nil
	}
	fresh, err := b.startNode(ctx)
	if err != nil {
		return err
	}
	ours, err := memoryPerConnection(ctx, fresh, func(i int) listener { return ourListener(b.hot.Subs[i%hotSubs].DemoKey, "{}") })
	if err != nil {
		return err
	}
	peer, err := b.startPeer(ctx)
	if err != nil {
		return err
	}
	theirs, err := memoryPerConnection(ctx, peer, func(int) listener { return peerListener })
	b.table.add(idleName, "at most 25 KB each", ours <= 25, "%.1f KB each; Centrifuge %.1f KB", ours, theirs)
	return err
}
