package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"github.com/sourcegraph/jsonrpc2"
)

// maxReplyBytes has room for the balances of the largest family.
const maxReplyBytes = 256 << 20

// notification is a message that answers no call.
type notification struct {
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
}

// link is one WebSocket to one node. It is the jsonrpc2.ObjectStream of its own Conn.
type link struct {
	node     int64
	identity Identity
	ws       *websocket.Conn
	rpc      *jsonrpc2.Conn
	pushes   chan<- notification // Nil unless it is for a stream.

	ctx context.Context //nolint:containedctx // The link's lifetime. Its cause is why it ended.
	end context.CancelCauseFunc

	born       time.Time
	quietSince atomic.Int64 // As a time since born, or 0 while the link is not listening.

	mu      sync.Mutex
	users   int
	retired bool
}

// newLink takes over a WebSocket until ctx ends.
func newLink(ctx context.Context, ws *websocket.Conn, node int64, silence time.Duration, pushes chan<- notification) *link {
	ws.SetReadLimit(maxReplyBytes)
	l := &link{node: node, ws: ws, pushes: pushes, born: time.Now()}
	l.ctx, l.end = context.WithCancelCause(ctx)
	l.rpc = jsonrpc2.NewConn(l.ctx, l, nil, jsonrpc2.SetLogger(log.New(io.Discard, "", 0)))
	go l.watch(silence)
	return l
}

// watch pings a quiet node, and ends the link if it stays quiet. A stream whose reader is slow is not
// listening, so that does not count.
func (l *link) watch(silence time.Duration) {
	defer l.ws.CloseNow() //nolint:errcheck // The cause is in ctx.
	ticker := time.NewTicker(silence / 4)
	defer ticker.Stop()
	for {
		select {
		case <-l.ctx.Done():
			return
		case <-ticker.C:
		}
		since := l.quietSince.Load()
		switch quiet := time.Since(l.born) - time.Duration(since); {
		case since == 0:
		case quiet > silence:
			l.end(fmt.Errorf("the node said nothing for %s", silence))
		case quiet > silence/4:
			go l.ping(since, silence)
		}
	}
}

func (l *link) ping(since int64, patience time.Duration) {
	ctx, cancel := context.WithTimeout(l.ctx, patience)
	defer cancel()
	if l.ws.Ping(ctx) == nil {
		l.quietSince.CompareAndSwap(since, int64(time.Since(l.born)))
	}
}

func (l *link) listen() { l.quietSince.Store(int64(time.Since(l.born)) + 1) }

// progress calls heard for every part of a long message that arrives.
type progress struct {
	io.Reader
	heard func()
}

func (p progress) Read(buffer []byte) (int, error) {
	p.heard()
	return p.Reader.Read(buffer)
}

// ReadObject implements jsonrpc2.ObjectStream. Notifications go round the library, which would encode
// their params again.
func (l *link) ReadObject(reply any) error {
	for {
		data, err := l.read()
		var message struct {
			notification
			ID    json.RawMessage `json:"id"`
			Error *jsonrpc2.Error `json:"error"`
		}
		if err == nil {
			err = json.Unmarshal(data, &message)
		}
		switch {
		case err != nil:
		case message.Method != "" && l.pushes == nil:
			continue // Only a shutdown comes unasked, and the close follows it.
		case message.Method != "":
			select {
			case l.pushes <- message.notification:
				continue
			case <-l.ctx.Done():
				err = l.ctx.Err() // To read on would skip this one.
			}
		case string(message.ID) == "null" && message.Error != nil:
			// It answers some call, and there is no telling which.
			err = fmt.Errorf("the node could not read a call: %v", asRefusal(message.Error)) //nolint:errorlint // It is not every call's refusal.
		default:
			err = json.Unmarshal(data, reply)
		}
		if err != nil {
			l.end(err)
		}
		return err
	}
}

func (l *link) read() ([]byte, error) {
	l.listen()
	defer l.quietSince.Store(0)
	_, reader, err := l.ws.Reader(context.Background())
	if err != nil {
		return nil, err
	}
	return io.ReadAll(progress{reader, l.listen})
}

// WriteObject implements jsonrpc2.ObjectStream. A write that blocks ends with the link.
func (l *link) WriteObject(call any) error {
	data, err := json.Marshal(call)
	if err == nil {
		err = l.ws.Write(context.Background(), websocket.MessageText, data)
	}
	return err
}

// Close implements jsonrpc2.ObjectStream.
func (l *link) Close() error {
	l.end(ErrClosed)
	return nil
}

// call makes one attempt. Its error is an *Error only if the server refused the call.
func (l *link) call(ctx context.Context, method string, params, result any) error {
	err := l.rpc.Call(ctx, method, params, result)
	if errors.Is(err, jsonrpc2.ErrClosed) {
		<-l.ctx.Done()
		return fmt.Errorf("the connection was lost: %w", context.Cause(l.ctx))
	}
	return asRefusal(err)
}

// borrow counts a user in, unless the link takes no more.
func (l *link) borrow() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	open := !l.retired && l.ctx.Err() == nil
	if open {
		l.users++
	}
	return open
}

func (l *link) giveBack() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.users--; l.users == 0 && l.retired {
		l.end(ErrClosed)
	}
}

// retire has a borrowed link take no new call, and close once those under way are answered.
func (l *link) retire() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.retired = true
}
