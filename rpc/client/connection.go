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

// maxReplyBytes is large enough for the balances of the largest family.
const maxReplyBytes = 256 << 20

// notification is a message from the server that is not a reply.
type notification struct {
	Method string          `json:"method"`
	Params json.RawMessage `json:"params"`
}

// connection is one WebSocket to one node. It is the jsonrpc2.ObjectStream of its own Conn.
type connection struct {
	node     int64
	identity Identity
	ws       *websocket.Conn
	rpc      *jsonrpc2.Conn
	pushes   chan<- notification // Nil unless it is for a stream.

	ctx context.Context //nolint:containedctx // The connection's lifetime. Its cause is why it ended.
	end context.CancelCauseFunc

	openedAt   time.Time
	quietSince atomic.Int64 // The time after openedAt at which it last heard anything, or 0 while it is not reading.

	mu      sync.Mutex
	users   int
	retired bool
}

// newConnection takes over a WebSocket until ctx ends.
func newConnection(
	ctx context.Context, ws *websocket.Conn, node int64, silence time.Duration, pushes chan<- notification,
) *connection {
	ws.SetReadLimit(maxReplyBytes)
	conn := &connection{node: node, ws: ws, pushes: pushes, openedAt: time.Now()}
	conn.ctx, conn.end = context.WithCancelCause(ctx)
	conn.rpc = jsonrpc2.NewConn(conn.ctx, conn, nil, jsonrpc2.SetLogger(log.New(io.Discard, "", 0)))
	go conn.watch(silence)
	return conn
}

// watch pings a quiet node, and ends the connection if the node stays quiet. Time spent waiting for a slow
// consumer of a stream does not count, because the connection is not being read then.
func (conn *connection) watch(silence time.Duration) {
	defer conn.ws.CloseNow() //nolint:errcheck // The cause is in ctx.
	ticker := time.NewTicker(silence / 4)
	defer ticker.Stop()
	for {
		select {
		case <-conn.ctx.Done():
			return
		case <-ticker.C:
		}
		since := conn.quietSince.Load()
		switch quiet := time.Since(conn.openedAt) - time.Duration(since); {
		case since == 0:
		case quiet > silence:
			conn.end(fmt.Errorf("the node said nothing for %s", silence))
		case quiet > silence/4:
			go conn.ping(since, silence)
		}
	}
}

func (conn *connection) ping(since int64, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(conn.ctx, timeout)
	defer cancel()
	if conn.ws.Ping(ctx) == nil {
		conn.quietSince.CompareAndSwap(since, int64(time.Since(conn.openedAt)))
	}
}

func (conn *connection) markHeard() { conn.quietSince.Store(int64(time.Since(conn.openedAt)) + 1) }

// progressReader calls heard before each read, so that a long message that is still arriving does not count as silence.
type progressReader struct {
	io.Reader
	heard func()
}

func (p progressReader) Read(buffer []byte) (int, error) {
	p.heard()
	return p.Reader.Read(buffer)
}

// ReadObject implements jsonrpc2.ObjectStream. Notifications bypass the library, which would encode
// their params again.
func (conn *connection) ReadObject(reply any) error {
	for {
		data, err := conn.read()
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
		case message.Method != "" && conn.pushes == nil:
			continue // Without a subscription, this can only be a shutdown. The close follows it.
		case message.Method != "":
			select {
			case conn.pushes <- message.notification:
				continue
			case <-conn.ctx.Done():
				err = conn.ctx.Err() // Reading further would skip this notification.
			}
		case string(message.ID) == "null" && message.Error != nil:
			// The error has no id, so it could belong to any call in flight.
			err = fmt.Errorf("the node could not read a call: %v", asRefusal(message.Error)) //nolint:errorlint // It must not look like a refusal of every call.
		default:
			err = json.Unmarshal(data, reply)
		}
		if err != nil {
			conn.end(err)
		}
		return err
	}
}

func (conn *connection) read() ([]byte, error) {
	conn.markHeard()
	defer conn.quietSince.Store(0)
	_, reader, err := conn.ws.Reader(context.Background())
	if err != nil {
		return nil, err
	}
	return io.ReadAll(progressReader{reader, conn.markHeard})
}

// WriteObject implements jsonrpc2.ObjectStream. A blocked write fails when the connection ends.
func (conn *connection) WriteObject(call any) error {
	data, err := json.Marshal(call)
	if err == nil {
		err = conn.ws.Write(context.Background(), websocket.MessageText, data)
	}
	return err
}

// Close implements jsonrpc2.ObjectStream.
func (conn *connection) Close() error {
	conn.end(ErrClosed)
	return nil
}

// call makes one attempt. Its error is an *Error only if the server refused the call.
func (conn *connection) call(ctx context.Context, method string, params, result any) error {
	err := conn.rpc.Call(ctx, method, params, result)
	if errors.Is(err, jsonrpc2.ErrClosed) {
		<-conn.ctx.Done()
		return fmt.Errorf("the connection was lost: %w", context.Cause(conn.ctx))
	}
	return asRefusal(err)
}

// borrow adds a user. It returns false if the connection is retired or has ended.
func (conn *connection) borrow() bool {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	open := !conn.retired && conn.ctx.Err() == nil
	if open {
		conn.users++
	}
	return open
}

func (conn *connection) giveBack() {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	conn.users--
	if conn.users == 0 && conn.retired {
		conn.end(ErrClosed)
	}
}

// retire makes a borrowed connection accept no new call, and close when its calls in flight are answered.
func (conn *connection) retire() {
	conn.mu.Lock()
	defer conn.mu.Unlock()
	conn.retired = true
}
