package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const amount = "0.01"

// appendTransfer starts the JSON object of a transfer from the super account to a random sub-account.
func appendTransfer(out []byte, family *core.DemoFamily) []byte {
	out = strconv.AppendInt(append(out, `{"fromAccountId":`...), int64(family.Super.ID), 10)
	out = strconv.AppendInt(append(out, `,"toAccountId":`...), int64(family.Subs[rand.IntN(len(family.Subs))].ID), 10)
	return append(out, `,"amount":"`+amount+`","currency":"USDT"`...)
}

// appendKey ends a JSON object with a random UUID as its idempotency key.
func appendKey(out []byte) []byte {
	return append(appendUUID(append(out, `,"clientTransferId":"`...)), `"}`...)
}

func appendUUID(out []byte) []byte {
	var random [16]byte
	binary.LittleEndian.PutUint64(random[:], rand.Uint64())
	binary.LittleEndian.PutUint64(random[8:], rand.Uint64())
	out = hex.AppendEncode(out, random[:4])
	for _, group := range [...][]byte{random[4:6], random[6:8], random[8:10], random[10:]} {
		out = hex.AppendEncode(append(out, '-'), group)
	}
	return out
}

func transferParams(family *core.DemoFamily) []byte {
	return appendKey(appendTransfer(make([]byte, 0, 160), family))
}

func batchParams(family *core.DemoFamily, size int) []byte {
	out := append(make([]byte, 0, 80*size), `{"transfers":[`...)
	for range size {
		out = append(appendTransfer(out, family), '}', ',')
	}
	return appendKey(append(out[:len(out)-1], ']'))
}

// load is one timed period of calls. It counts acknowledged successes. Any failure makes the whole load fail.
type load struct {
	more     func() bool // Whether to send another call.
	acked    atomic.Int64
	failure  atomic.Pointer[error]
	inFlight sync.WaitGroup
}

// record counts a reply, and reports whether to send another call.
func (l *load) record(reply wire.Reply, transfers int) bool {
	if err := reply.Err(); err != nil {
		l.failure.CompareAndSwap(nil, &err)
		return false
	}
	l.acked.Add(int64(transfers))
	return l.more()
}

func (l *load) wait() error {
	l.inFlight.Wait()
	if err := l.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// sender is a client that is connected, and can put a load on a node.
type sender struct {
	start func(*load)
	close func()
}

// overSocket keeps inFlight calls in flight on one WebSocket. Each call makes size transfers.
func overSocket(ctx context.Context, to *rig.Server, family *core.DemoFamily, inFlight, size int) (sender, error) {
	conn, err := dial(ctx, to, family.Super.DemoKey)
	if err != nil {
		return sender{}, err
	}
	return sender{close: conn.Close, start: func(l *load) {
		var send func()
		done := func(reply wire.Reply) {
			if l.record(reply, size) {
				send()
			} else {
				l.inFlight.Done()
			}
		}
		send = func() {
			if size == 1 {
				conn.Go("transfer", transferParams(family), done)
			} else {
				conn.Go("transferBatch", batchParams(family, size), done)
			}
		}
		l.inFlight.Add(inFlight)
		for range inFlight {
			send()
		}
	}}, nil
}

// overREST sends one request at a time on one kept-alive connection. It leaves out http.Client, whose two
// goroutines for each connection would take more of the machine than the server does.
func overREST(ctx context.Context, to *rig.Server, family *core.DemoFamily) (sender, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", to.Address)
	if err != nil {
		return sender{}, err
	}
	reader := bufio.NewReader(conn)
	head := "POST /api/2/sub-acc/transfer HTTP/1.1\r\nHost: " + to.Address + "\r\nAuthorization: " + wire.Basic(family.Super.DemoKey) +
		"\r\nContent-Type: application/json\r\nContent-Length: "
	call := func() wire.Reply {
		body := transferParams(family)
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		if _, err := fmt.Fprintf(conn, "%s%d\r\n\r\n%s", head, len(body), body); err != nil {
			return wire.Reply{Broken: err}
		}
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return wire.Reply{Broken: err}
		}
		defer response.Body.Close()
		return wire.ReadResponse(response)
	}
	return sender{close: func() { _ = conn.Close() }, start: func(l *load) {
		l.inFlight.Go(func() {
			more := true
			for more {
				more = l.record(call(), 1)
			}
		})
	}}, nil
}
