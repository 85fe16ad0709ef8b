package wire

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/coder/websocket"
)

// Conn is a JSON-RPC connection that pipelines. It is safe for concurrent use.
type Conn struct {
	ws     *websocket.Conn
	cork   *corkedConn
	notify func(frame []byte)
	done   chan struct{}

	mu      sync.Mutex
	lastID  int64
	waiting map[int64]func(Reply)
	outbox  [][]byte
	writing bool
	err     error
}

// Open dials a WebSocket at a path of the node, such as /api/2/ws. If the upgrade is refused,
// it also returns the server's reply.
func Open(ctx context.Context, nodeURL, path string, header http.Header) (*websocket.Conn, *Reply, error) {
	ws, _, refused, err := open(ctx, nodeURL, path, header)
	return ws, refused, err
}

func open(ctx context.Context, nodeURL, path string, header http.Header) (*websocket.Conn, *corkedConn, *Reply, error) {
	cork := new(corkedConn)
	transport := &http.Transport{ReadBufferSize: 16 << 10, DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
		var err error
		cork.Conn, err = new(net.Dialer).DialContext(ctx, network, address)
		return cork, err
	}}
	defer transport.CloseIdleConnections()
	options := &websocket.DialOptions{HTTPClient: &http.Client{Transport: transport}, HTTPHeader: header}
	ws, response, err := websocket.Dial(ctx, "ws"+strings.TrimPrefix(nodeURL, "http")+path, options) //nolint:bodyclose // The library does.
	if err != nil {
		if response == nil {
			return nil, nil, nil, err
		}
		return nil, nil, new(ReadResponse(response)), err
	}
	ws.SetReadLimit(-1)
	return ws, cork, nil, nil
}

// Dial connects, logged in unless authorization is empty. notify, which may be nil, gets each
// notification on the reading goroutine, and must not keep the frame.
func Dial(ctx context.Context, nodeURL, authorization string, notify func(frame []byte)) (*Conn, error) {
	header := http.Header{}
	if authorization != "" {
		header.Set("Authorization", authorization)
	}
	ws, cork, refused, err := open(ctx, nodeURL, "/api/2/ws", header)
	if refused != nil {
		return nil, refused.Err()
	}
	if err != nil {
		return nil, err
	}
	c := &Conn{ws: ws, cork: cork, notify: notify, done: make(chan struct{}), waiting: make(map[int64]func(Reply))}
	go c.read() //nolint:gosec // The connection outlives the context of its dial.
	return c, nil
}

// Go sends a call whose params are JSON. done is called once, on the reading goroutine if the connection is
// up. It must not keep the result.
func (c *Conn) Go(method string, params []byte, done func(Reply)) {
	c.mu.Lock()
	if err := c.err; err != nil {
		c.mu.Unlock()
		done(Reply{Broken: err})
		return
	}
	defer c.mu.Unlock()
	c.lastID++
	c.waiting[c.lastID] = done
	message := strconv.AppendInt(append(make([]byte, 0, 64+len(method)+len(params)), `{"jsonrpc":"2.0","id":`...), c.lastID, 10)
	message = append(append(append(message, `,"method":"`...), method...), `","params":`...)
	message = append(append(message, params...), '}')
	c.outbox = append(c.outbox, message)
	if !c.writing {
		c.writing = true
		go c.write()
	}
}

// Start encodes the params and sends a call. It returns a channel that delivers the reply.
func (c *Conn) Start(method string, params Params) <-chan Reply {
	replies := make(chan Reply, 1)
	encoded, err := json.Marshal(params)
	if err != nil {
		replies <- Reply{Broken: err}
		return replies
	}
	c.Go(method, encoded, func(reply Reply) {
		reply.Result = bytes.Clone(reply.Result)
		replies <- reply
	})
	return replies
}

// Call sends a call and waits for its reply.
func (c *Conn) Call(ctx context.Context, method string, params Params) Reply {
	select {
	case reply := <-c.Start(method, params):
		return reply
	case <-ctx.Done():
		return Reply{Broken: ctx.Err()}
	}
}

func (c *Conn) write() {
	for {
		c.mu.Lock()
		messages := c.outbox
		c.outbox, c.writing = nil, len(messages) > 0
		c.mu.Unlock()
		if len(messages) == 0 {
			return
		}
		c.cork.hold()
		for _, message := range messages {
			_ = c.ws.Write(context.Background(), websocket.MessageText, message) // The reader reports a broken connection.
		}
		c.cork.release()
	}
}

func (c *Conn) read() {
	defer close(c.done)
	var buffer bytes.Buffer
	for {
		_, reader, err := c.ws.Reader(context.Background())
		buffer.Reset()
		if err == nil {
			_, err = buffer.ReadFrom(reader)
		}
		if err == nil {
			err = c.dispatch(buffer.Bytes())
		}
		if err != nil {
			c.fail(err)
			return
		}
	}
}

// dispatch relies on the order in which the server writes a message's members, to keep the load
// generator cheap. The tests of JSON-RPC itself use a plain socket.
func (c *Conn) dispatch(message []byte) error {
	rest, isReply := bytes.CutPrefix(message, []byte(`{"jsonrpc":"2.0","id":`))
	if !isReply {
		if c.notify != nil {
			c.notify(message)
		}
		return nil
	}
	digits, rest, _ := bytes.Cut(rest, []byte(","))
	id, _ := strconv.ParseInt(string(digits), 10, 64) // Anything else is no id of ours.
	c.mu.Lock()
	done := c.waiting[id]
	delete(c.waiting, id)
	c.mu.Unlock()
	if done == nil {
		return fmt.Errorf("a reply to no call: %.200s", message)
	}
	if result, ok := bytes.CutPrefix(rest, []byte(`"result":`)); ok {
		done(Reply{Result: result[:len(result)-1]})
		return nil
	}
	raw := bytes.Clone(bytes.TrimPrefix(rest[:len(rest)-1], []byte(`"error":`)))
	var failure struct {
		Code    int     `json:"code"`
		Message string  `json:"message"`
		Data    Refusal `json:"data"`
	}
	err := json.Unmarshal(raw, &failure)
	refusal := &failure.Data
	refusal.Code, refusal.Message, refusal.Raw = failure.Code, failure.Message, raw
	done(Reply{Refusal: refusal})
	return err
}

func (c *Conn) fail(err error) {
	_ = c.ws.CloseNow()
	c.mu.Lock()
	waiting := c.waiting
	c.err, c.waiting = err, nil
	c.mu.Unlock()
	for _, done := range waiting {
		done(Reply{Broken: err})
	}
}

// Done is closed once the connection has ended and every call has had its reply.
func (c *Conn) Done() <-chan struct{} { return c.done }

// Err is why the connection ended. It holds the server's websocket.CloseError, if there was one.
func (c *Conn) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}

// Close drops the connection with no close frame, and waits for the reading goroutine.
func (c *Conn) Close() {
	_ = c.cork.Close()
	<-c.done
}

// corkedConn can gather the library's many small writes into one.
type corkedConn struct {
	net.Conn
	mu       sync.Mutex
	held     bool
	gathered []byte
}

func (c *corkedConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.held {
		return c.Conn.Write(p)
	}
	c.gathered = append(c.gathered, p...)
	return len(p), nil
}

func (c *corkedConn) hold() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = true
}

func (c *corkedConn) release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, _ = c.Conn.Write(c.gathered) // The reader reports a broken connection.
	c.held, c.gathered = false, c.gathered[:0]
}
