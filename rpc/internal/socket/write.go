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
	// flushBytes is how much gathers before it is written.
	flushBytes = 64 << 10
	// maxControlBytes bounds the pongs owed to a peer that pings and never reads.
	maxControlBytes = 1 << 20
)

var frameBuffers = sync.Pool{New: func() any { return new([]byte) }}

// gatheringConn is the connection as the library sees it. The library flushes after every frame; here
// that only appends to memory, so it never blocks, and the pump writes many frames at once.
type gatheringConn struct {
	net.Conn
	socket *Socket

	// Only the library's reader, one at a time, uses these.
	unread   []byte
	borrowed *[flushBytes]byte // What unread is part of, if it came from the pool.
	eager    bool              // The last read filled its buffer, so more is probably waiting.
}

var readBuffers = sync.Pool{New: func() any { return new([flushBytes]byte) }}

// Read borrows a large buffer while a peer is sending fast, so that one system call fetches many calls.
func (c *gatheringConn) Read(p []byte) (n int, err error) {
	if len(c.unread) == 0 {
		if !c.eager {
			n, err = c.Conn.Read(p)
			c.eager = n == len(p)
			return n, err
		}
		c.borrowed, _ = readBuffers.Get().(*[flushBytes]byte)
		n, err = c.Conn.Read(c.borrowed[:])
		c.unread, c.eager = c.borrowed[:n], n == flushBytes
	}
	n = copy(p, c.unread)
	if c.unread = c.unread[n:]; len(c.unread) == 0 {
		if c.borrowed != nil {
			readBuffers.Put(c.borrowed)
		}
		c.unread, c.borrowed = nil, nil
		return n, err
	}
	return n, nil // TLS can give the last bytes and EOF at once. The next read of the connection repeats the EOF.
}

func (c *gatheringConn) Write(p []byte) (int, error) {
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

// Close ends any read at once, and leaves the pump to write the last frames before it hangs up.
func (c *gatheringConn) Close() error {
	s := c.socket
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sealed, s.hangUp, s.queue, s.farewell = true, true, nil, nil
	s.wake()
	return c.SetReadDeadline(time.Now())
}

// wake starts the pump if it is not running. The caller holds the mutex.
func (s *Socket) wake() {
	if !s.pumping {
		s.pumping = true
		go s.pump()
	}
}

// pump is the only writer to the network. It runs while there is something to write.
func (s *Socket) pump() {
	var spare [][]byte
	for {
		s.mu.Lock()
		messages, farewell := s.queue, s.farewell
		s.queue, s.farewell = spare, nil
		if len(messages) == 0 && farewell == nil && s.framed == nil {
			// After a hang-up, pumping stays set, so that no pump starts again.
			hangUp := s.hangUp
			s.queue, s.pumping = nil, hangUp
			s.mu.Unlock()
			if hangUp {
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
		if farewell != nil {
			// The library can wait forever on a peer that stalls in the middle of a frame.
			_ = s.raw.SetReadDeadline(time.Now().Add(closeTimeout))
			answer := make(chan error, 1)
			if farewell.behind {
				s.lateAnswer = answer
			}
			go func() { answer <- s.ws.Close(farewell.code, farewell.reason) }()
		}
	}
}

func (s *Socket) finish() {
	s.mu.Lock()
	s.sealed, s.hangUp, s.queue = true, true, nil
	s.ping.Stop()
	s.mu.Unlock()
	if s.lateAnswer != nil && <-s.lateAnswer != nil {
		// The close frame may still sit in the kernel. Once we have closed, anything that the peer sends
		// would reset the connection and lose it, so wait for the peer to close first.
		_ = s.raw.SetReadDeadline(time.Now().Add(stallTimeout))
		_, _ = io.CopyN(io.Discard, s.raw, maxDrainBytes)
	}
	_ = s.raw.Close()
	close(s.closed)
}

func (s *Socket) write(messages [][]byte) error {
	gathered := 0
	for _, message := range messages {
		if s.ws.Write(context.Background(), websocket.MessageText, message) != nil {
			break // A close frame has gone before it, and is still to be flushed.
		}
		if gathered += len(message); gathered >= flushBytes {
			if err := s.flush(gathered); err != nil {
				return err
			}
			gathered = 0
		}
	}
	return s.flush(gathered)
}

// flush writes the gathered frames, which hold so many bytes of messages.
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
		// A TLS connection is lost with its first timeout, so a slow reader must get a deadline for each piece.
		if n, err = s.raw.Write(rest[:min(len(rest), 2*flushBytes)]); n > 0 && errors.Is(err, os.ErrDeadlineExceeded) {
			err = nil // It is slow, but it is reading.
		}
		rest = rest[n:]
	}
	if *framed = (*framed)[:0]; cap(*framed) <= 4*flushBytes {
		frameBuffers.Put(framed)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.queued -= messageBytes; s.roomy != nil {
		close(s.roomy)
		s.roomy = nil
	}
	return err
}
