package socket

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/coder/websocket"
)

const (
	// flushBytes is how many bytes are buffered before they are written to the network.
	flushBytes = 64 << 10
	// maxControlBytes bounds the pongs that are buffered for a peer that pings and never reads.
	maxControlBytes = 1 << 20
)

var frameBuffers = sync.Pool{New: func() any { return new([]byte) }}

// bufferedConn is the net.Conn that the WebSocket library is given. The library flushes after every frame.
// Here a write only appends to memory, so it never blocks, and writeLoop sends many frames at once.
type bufferedConn struct {
	net.Conn
	socket *Socket

	// Only the library's reader, one at a time, uses these.
	unread     []byte
	borrowed   *[flushBytes]byte // The pooled buffer that unread points into, if any.
	expectMore bool              // The last read filled its buffer, so more is probably waiting.
}

var readBuffers = sync.Pool{New: func() any { return new([flushBytes]byte) }}

// Read borrows a large buffer while a peer is sending fast, so that one system call fetches many calls.
func (c *bufferedConn) Read(p []byte) (n int, err error) {
	if len(c.unread) == 0 {
		if !c.expectMore {
			n, err = c.Conn.Read(p)
			c.expectMore = n == len(p)
			return n, err
		}
		c.borrowed, _ = readBuffers.Get().(*[flushBytes]byte)
		n, err = c.Conn.Read(c.borrowed[:])
		c.unread, c.expectMore = c.borrowed[:n], n == flushBytes
	}
	n = copy(p, c.unread)
	c.unread = c.unread[n:]
	if len(c.unread) == 0 {
		if c.borrowed != nil {
			readBuffers.Put(c.borrowed)
		}
		c.unread, c.borrowed = nil, nil
		return n, err
	}
	// TLS can return the last bytes and EOF together. Hold the EOF back: the next read of the connection repeats it.
	return n, nil
}

func (c *bufferedConn) Write(p []byte) (int, error) {
	s := c.socket
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.framed == nil {
		s.framed, _ = frameBuffers.Get().(*[]byte)
	}
	if len(*s.framed) > s.queued+maxControlBytes {
		return 0, errors.New("the peer pings and does not read")
	}
	*s.framed = append(*s.framed, p...)
	s.wake()
	return len(p), nil
}

// Close interrupts any read. writeLoop then writes the last frames, and closes the network connection.
func (c *bufferedConn) Close() error {
	s := c.socket
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closing = true
	s.libraryClosed = true
	s.queue = nil
	s.pendingClose = nil
	s.wake()
	return c.SetReadDeadline(time.Now())
}

// wake starts writeLoop if it is not running. The caller holds the mutex.
func (s *Socket) wake() {
	if !s.writing {
		s.writing = true
		go s.writeLoop()
	}
}

// writeLoop is the only writer to the network. It runs while there is something to write.
func (s *Socket) writeLoop() {
	var spare [][]byte
	for {
		s.mu.Lock()
		messages, pendingClose := s.queue, s.pendingClose
		s.queue, s.pendingClose = spare, nil
		if len(messages) == 0 && pendingClose == nil && s.framed == nil {
			// Once the library has closed, writing stays true, so that this loop is never started again.
			libraryClosed := s.libraryClosed
			s.queue, s.writing = nil, libraryClosed
			s.mu.Unlock()
			if libraryClosed {
				s.finish()
			}
			return
		}
		s.mu.Unlock()

		if err := s.write(messages); err != nil {
			s.Cut()
			s.finish()
			return
		}
		clear(messages)
		spare = messages[:0]
		if pendingClose != nil {
			// The library can wait forever on a peer that stalls in the middle of a frame.
			_ = s.raw.SetReadDeadline(time.Now().Add(closeTimeout))
			answer := make(chan error, 1)
			if pendingClose.behind {
				s.closeResult = answer
			}
			go func() { answer <- s.ws.Close(pendingClose.code, pendingClose.reason) }()
		}
	}
}

func (s *Socket) finish() {
	s.mu.Lock()
	s.closing = true
	s.libraryClosed = true
	s.queue = nil
	s.ping.Stop()
	s.mu.Unlock()
	if s.closeResult != nil && <-s.closeResult != nil {
		// The close frame may still sit in the kernel. Once we have closed, anything that the peer sends
		// would reset the connection and lose it, so wait for the peer to close first.
		_ = s.raw.SetReadDeadline(time.Now().Add(stallTimeout))
		_, _ = io.CopyN(io.Discard, s.raw, maxDrainBytes)
	}
	_ = s.raw.Close()
	close(s.closed)
}

func (s *Socket) write(messages [][]byte) error {
	buffered := 0
	for _, message := range messages {
		if s.ws.Write(context.Background(), websocket.MessageText, message) != nil {
			break // The library has already written a close frame, which must still be flushed.
		}
		buffered += len(message)
		if buffered >= flushBytes {
			if err := s.flush(buffered); err != nil {
				return err
			}
			buffered = 0
		}
	}
	return s.flush(buffered)
}

// flush writes the buffered frames. messageBytes is the size of the messages in them.
func (s *Socket) flush(messageBytes int) (err error) {
	s.mu.Lock()
	framed := s.framed
	s.framed = nil
	s.mu.Unlock()
	if framed == nil {
		return nil
	}
	for rest := *framed; len(rest) > 0 && err == nil; {
		var n int
		_ = s.raw.SetWriteDeadline(time.Now().Add(stallTimeout))
		// A TLS connection is unusable after one timeout, so write in pieces, each with its own deadline.
		n, err = s.raw.Write(rest[:min(len(rest), 2*flushBytes)])
		if n > 0 && errors.Is(err, os.ErrDeadlineExceeded) {
			err = nil // It is slow, but it is reading.
		}
		rest = rest[n:]
	}
	*framed = (*framed)[:0]
	if cap(*framed) <= 4*flushBytes {
		frameBuffers.Put(framed)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.queued -= messageBytes
	if s.drained != nil {
		close(s.drained)
		s.drained = nil
	}
	return err
}
