package session

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/jsonrpc2"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/socket"
)

const (
	// maxStrangerBytes is the largest message before login.
	maxStrangerBytes = 64 << 10
	// maxUnreadBytes is how much may wait for a caller before its further calls are left unread.
	maxUnreadBytes = 8 << 20
	// maxBatchReplyBytes is how much a batch's reply may hold before its remaining calls are refused.
	maxBatchReplyBytes = 16 << 20
)

// call is a request between its arrival and its reply.
type call struct {
	envelope
	op    *ops.Operation // Nil if there is no such method.
	batch *batch
	slot  int
	trace ops.Trace
	// then runs once the reply is in the socket's queue.
	then func()
}

// batch gathers the replies of one message.
type batch struct {
	replies [][]byte
	waiting int
	held    atomic.Int64 // Bytes.
	then    []func()
}

// stream is the jsonrpc2.ObjectStream over a socket.
//
// jsonrpc2.Conn hangs up without a word on malformed JSON, on a batch and on some ids, and it loses a
// parameter's duplicates. So the stream parses each message once itself, and shows the Conn one plain
// request at a time, under a stand-in id. The handler takes the rest of the request from current.
type stream struct {
	socket   *socket.Socket
	dialect  *ops.Dialect
	loggedIn atomic.Bool
	batches  flight // Those whose reply is not yet in the socket's queue.

	// Only the Conn's reading goroutine uses these.
	unread  []envelope
	one     [1]envelope
	batch   *batch
	current *call
	plain   []byte

	mu      sync.Mutex
	lastID  uint64
	pending map[uint64]*call

	sending *jsonrpc2.Response // Guarded by the Conn, which sends one message at a time.
}

// ReadObject implements jsonrpc2.ObjectStream.
func (s *stream) ReadObject(v any) error {
	for len(s.unread) == 0 {
		if err := s.readMessage(); err != nil {
			return io.EOF // Any other error would be logged, and a client going away is no news.
		}
	}
	c := &call{envelope: s.unread[0], op: s.dialect.Find(s.unread[0].method), batch: s.batch}
	if s.unread[0], s.unread = (envelope{}), s.unread[1:]; c.batch != nil {
		c.slot = len(c.batch.replies) - len(s.unread) - 1
	}
	s.current = c

	s.mu.Lock()
	s.lastID++
	if s.pending == nil {
		s.pending = make(map[uint64]*call)
	}
	s.pending[s.lastID] = c
	s.mu.Unlock()

	s.plain = append(strconv.AppendUint(append(s.plain[:0], `{"id":`...), s.lastID, 10), `,"method":"`...)
	if c.op != nil {
		s.plain = append(s.plain, c.op.Method...)
	}
	s.plain = append(s.plain, `"}`...)
	message, ok := v.(json.Unmarshaler)
	if !ok {
		return errors.New("jsonrpc2 no longer reads into a json.Unmarshaler")
	}
	return message.UnmarshalJSON(s.plain)
}

func (s *stream) readMessage() error {
	s.current, s.batch = nil, nil
	if err := s.socket.Room(context.Background(), maxUnreadBytes); err != nil {
		return err
	}
	limit, when := input.MaxBytes, ""
	if !s.loggedIn.Load() {
		limit, when = maxStrangerBytes, " before login"
	}
	var isBatch bool
	err := s.socket.Read(limit, func(message []byte) { s.unread, isBatch = parseMessage(message, s.one[:0]) })
	if errors.Is(err, socket.ErrTooLarge) {
		tooLarge := core.Refuse(core.TooLarge, "the message is larger than the limit of %d bytes%s; split it", limit, when)
		s.unread, err = append(s.one[:0], envelope{id: nullID, err: tooLarge}), nil
	}

	// A call with no id gets no reply, so running it could only change something unseen. But the clients of
	// other dialects log in that way, and wait for an answer.
	answered := s.unread[:0]
	for _, e := range s.unread {
		if e.id != "" || e.method == "login" && s.dialect != ops.Native {
			answered = append(answered, e)
		}
	}
	if s.unread = answered; isBatch && len(answered) > 0 {
		s.batches.enter()
		s.batch = &batch{replies: make([][]byte, len(answered)), waiting: len(answered)}
	}
	return err
}

// noteResponse is the Conn's OnSend hook, which runs just before WriteObject. It saves marshalling the
// response only to take it apart again for its real id.
func (s *stream) noteResponse(_ *jsonrpc2.Request, response *jsonrpc2.Response) { s.sending = response }

// WriteObject implements jsonrpc2.ObjectStream. It only queues: the Conn holds a mutex around it.
func (s *stream) WriteObject(any) error {
	response := s.sending
	s.sending = nil
	s.mu.Lock()
	c := s.pending[response.ID.Num]
	if delete(s.pending, response.ID.Num); len(s.pending) == 0 && c.op != nil && !c.op.Queued() {
		s.pending = nil // A desk that has subscribed may never call again.
	}
	s.mu.Unlock()

	member, body := `,"result":`, response.Result
	if response.Error != nil {
		member, body = `,"error":`, response.Error.Data
	}
	prefix := `{"jsonrpc":"2.0","id":`
	if c.id == "" {
		prefix = `{"jsonrpc":"2.0"`
	}
	reply := make([]byte, 0, len(prefix)+len(c.id)+len(member)+len(*body)+1)
	reply = append(append(append(append(append(reply, prefix...), c.id...), member...), *body...), '}')

	if c.batch != nil {
		s.gather(c, reply)
		return nil
	}
	s.socket.Send(reply)
	if c.then != nil {
		c.then()
	}
	return nil
}

func (s *stream) gather(c *call, reply []byte) {
	b := c.batch
	b.replies[c.slot] = reply
	b.held.Add(int64(len(reply)))
	if c.then != nil {
		b.then = append(b.then, c.then)
	}
	if b.waiting--; b.waiting > 0 {
		return
	}
	s.socket.Send(slices.Concat([]byte("["), bytes.Join(b.replies, []byte(",")), []byte("]")))
	s.batches.leave()
	for _, then := range b.then {
		then()
	}
}

// Close implements jsonrpc2.ObjectStream. The session closes the socket, with a code of its choosing.
func (*stream) Close() error { return nil }
