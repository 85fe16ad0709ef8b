// Package socket is the server's side of a WebSocket. It queues outgoing messages, and sends many of them
// in one system call. It must not know what the messages mean.
package socket

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
)

const (
	// stallTimeout is how long a peer may go without accepting any of the data that waits for it.
	stallTimeout = 60 * time.Second
	pingEvery    = 20 * time.Second
	// closeTimeout is how long a peer has to answer a close frame.
	closeTimeout = 5 * time.Second
	// maxDrainBytes is how much of an oversized message is skipped so that the connection can stay open.
	maxDrainBytes = 64 << 20

	// The library's buffers are small, since an idle connection keeps them. Busy reads and writes use pooled ones.
	readBufferBytes  = 384
	writeBufferBytes = 64
)

// ErrTooLarge says that a message was skipped because of its size. The connection can still be used.
var ErrTooLarge = errors.New("the message is too large")

// Socket is one connection. One goroutine may call Read; the other methods are safe for concurrent use,
// and only Room blocks. An idle socket has no goroutine.
type Socket struct {
	ws     *websocket.Conn
	raw    net.Conn
	ping   *time.Timer
	closed chan struct{}

	closeResult chan error // The result of the close handshake after Abandon. Only writeLoop uses it.

	mu            sync.Mutex
	queue         [][]byte // Messages that are yet to be framed.
	queued        int      // Their bytes, and those of the messages being written.
	framed        *[]byte  // Frames that are yet to be written.
	writing       bool
	drained       chan struct{} // Closed the next time that queued falls.
	pendingClose  *closeFrame   // The close frame to send after the queue.
	closing       bool          // Send accepts no more messages.
	libraryClosed bool          // The library is done: close raw once framed is written.
}

type closeFrame struct {
	code   websocket.StatusCode
	reason string
	behind bool // The peer has much left to read before it comes to the close frame.
}

// Accept upgrades a request whose origin the caller has checked. The handler should then return, which
// frees the HTTP server's goroutine and buffers.
func Accept(w http.ResponseWriter, r *http.Request) (*Socket, error) {
	s := &Socket{closed: make(chan struct{})}
	var err error
	s.ws, err = websocket.Accept(hijacker{w, s}, r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return nil, err
	}
	s.ws.SetReadLimit(maxDrainBytes)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ping = time.AfterFunc(pingEvery, s.keepAlive)
	return s, nil
}

// hijacker gives the library a bufferedConn in place of the network connection.
type hijacker struct {
	http.ResponseWriter
	socket *Socket
}

func (h hijacker) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	raw, buffers, err := http.NewResponseController(h.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	h.socket.raw = raw
	early, _ := buffers.Peek(buffers.Reader.Buffered())
	conn := &bufferedConn{Conn: raw, socket: h.socket, unread: bytes.Clone(early)}
	reader := bufio.NewReaderSize(conn, readBufferBytes)
	writer := bufio.NewWriterSize(conn, writeBufferBytes)
	return conn, bufio.NewReadWriter(reader, writer), nil
}

// keepAlive pings, so that proxies see traffic. It does not require a pong, because a healthy client may
// not be reading at the moment. TCP or stallTimeout detects a dead peer.
func (s *Socket) keepAlive() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = s.ws.Ping(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.libraryClosed {
		s.ping.Reset(pingEvery)
	}
}

var messageBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Read waits for a message of at most limit bytes, and passes it to use, which must not keep it.
func (s *Socket) Read(limit int, use func(message []byte)) error {
	// With no context to watch, the library sets up nothing for each read. Closing ends the read.
	_, reader, err := s.ws.Reader(context.Background())
	if err != nil {
		return err
	}
	buffer, _ := messageBuffers.Get().(*bytes.Buffer)
	defer func() {
		buffer.Reset()
		messageBuffers.Put(buffer)
	}()
	if _, err := buffer.ReadFrom(io.LimitReader(reader, int64(limit)+1)); err != nil {
		return err
	}
	if buffer.Len() > limit {
		if _, err := io.Copy(io.Discard, reader); err != nil {
			return err
		}
		return ErrTooLarge
	}
	use(buffer.Bytes())
	return nil
}

// Send queues messages, which must not change afterwards. It returns how many bytes were already waiting.
func (s *Socket) Send(messages ...[]byte) (backlog int) {
	size := 0
	for _, message := range messages {
		size += len(message)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing {
		return 0
	}
	backlog = s.queued
	s.queue = append(s.queue, messages...)
	s.queued += size
	s.wake()
	return backlog
}

// Room waits until at most limit bytes are waiting to be sent.
func (s *Socket) Room(ctx context.Context, limit int) error {
	for {
		s.mu.Lock()
		if s.queued <= limit {
			s.mu.Unlock()
			return nil
		}
		if s.drained == nil {
			s.drained = make(chan struct{})
		}
		drained := s.drained
		s.mu.Unlock()
		select {
		case <-drained:
		case <-s.closed:
			return net.ErrClosed
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Close sends what is queued, and then a close frame. Only the first Close or Abandon counts.
func (s *Socket) Close(code websocket.StatusCode, reason string) { s.close(code, reason, false) }

// Abandon is Close for a peer that cannot keep up: it drops the queue. What the peer does
// receive has no gaps.
func (s *Socket) Abandon(code websocket.StatusCode, reason string) { s.close(code, reason, true) }

func (s *Socket) close(code websocket.StatusCode, reason string, drop bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing {
		return
	}
	s.closing = true
	s.pendingClose = &closeFrame{code: code, reason: reason, behind: drop}
	if drop {
		for _, message := range s.queue {
			s.queued -= len(message)
		}
		s.queue = nil
	}
	s.wake()
}

// Cut closes the connection at once.
func (s *Socket) Cut() {
	_ = s.raw.Close()
	_ = s.ws.CloseNow()
}

// Closed returns a channel that is closed when the connection has closed.
func (s *Socket) Closed() <-chan struct{} { return s.closed }
