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
	// maxAnonymousBytes is the largest message before login.
	maxAnonymousBytes = 64 << 10
	// maxUnreadBytes is how many bytes of replies a caller may leave unread before the server stops reading its calls.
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
	// afterReply runs once the reply is in the socket's queue.
	afterReply func()
}

// batch gathers the replies of one message.
type batch struct {
	replies    [][]byte
	waiting    int
	held       atomic.Int64 // Bytes.
	afterReply []func()
}

// stream is the jsonrpc2.ObjectStream over a socket.
//
// jsonrpc2.Conn closes the connection with no error message on malformed JSON, on a batch and on some ids.
// It also loses repeated parameters. So the stream parses each message itself. It gives the Conn one
// placeholder request at a time, with an id of its own, and the handler reads the real request from current.
type stream struct {
	socket   *socket.Socket
	dialect  *ops.Dialect
	loggedIn atomic.Bool
	batches  inFlight // The batches whose reply is not yet in the socket's queue.

	// Only the Conn's reading goroutine uses these.
	unread      []envelope
	one         [1]envelope
	batch       *batch
	current     *call
	placeholder []byte

	mu      sync.Mutex
	lastID  uint64
	pending map[uint64]*call

	sending *jsonrpc2.Response // Guarded by the Conn, which sends one message at a time.
}

// ReadObject implements jsonrpc2.ObjectStream.
func (s *stream) ReadObject(v any) error {
	for len(s.unread) == 0 {
		if err := s.readMessage(); err != nil {
			return io.EOF // Any other error would be logged, and a disconnect is normal.
		}
	}
	c := &call{envelope: s.unread[0], op: s.dialect.Find(s.unread[0].method), batch: s.batch}
	s.unread[0] = envelope{} // So that its memory can be freed.
	s.unread = s.unread[1:]
	if c.batch != nil {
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

	s.placeholder = append(s.placeholder[:0], `{"id":`...)
	s.placeholder = strconv.AppendUint(s.placeholder, s.lastID, 10)
	s.placeholder = append(s.placeholder, `,"method":"`...)
	if c.op != nil {
		s.placeholder = append(s.placeholder, c.op.Method...)
	}
	s.placeholder = append(s.placeholder, `"}`...)
	message, ok := v.(json.Unmarshaler)
	if !ok {
		return errors.New("jsonrpc2 no longer reads into a json.Unmarshaler")
	}
	return message.UnmarshalJSON(s.placeholder)
}

func (s *stream) readMessage() error {
	s.current, s.batch = nil, nil
	if err := s.socket.Room(context.Background(), maxUnreadBytes); err != nil {
		return err
	}
	limit, when := input.MaxBytes, ""
	if !s.loggedIn.Load() {
		limit, when = maxAnonymousBytes, " before login"
	}
	var isBatch bool
	err := s.socket.Read(limit, func(message []byte) { s.unread, isBatch = parseMessage(message, s.one[:0]) })
	if errors.Is(err, socket.ErrTooLarge) {
		tooLarge := core.Refuse(core.TooLarge,
			"the message is larger than the limit of %d bytes%s; split it", limit, when)
		s.unread, err = append(s.one[:0], envelope{id: nullID, err: tooLarge}), nil
	}

	// Drop calls that have no id: they get no reply, so the caller would never learn what they changed.
	// The exception is login in other dialects, whose clients send it with no id and wait for an answer.
	answered := s.unread[:0]
	for _, e := range s.unread {
		if e.id != "" || e.method == "login" && s.dialect != ops.Native {
			answered = append(answered, e)
		}
	}
	s.unread = answered
	if isBatch && len(answered) > 0 {
		s.batches.enter()
		s.batch = &batch{replies: make([][]byte, len(answered)), waiting: len(answered)}
	}
	return err
}

// noteResponse is the Conn's OnSend hook, which runs just before WriteObject. It keeps the
// response, so that WriteObject can put the real id in without marshalling and parsing it first.
func (s *stream) noteResponse(_ *jsonrpc2.Request, response *jsonrpc2.Response) { s.sending = response }

// WriteObject implements jsonrpc2.ObjectStream. It only queues: the Conn holds a mutex around it.
func (s *stream) WriteObject(any) error {
	response := s.sending
	s.sending = nil
	s.mu.Lock()
	c := s.pending[response.ID.Num]
	delete(s.pending, response.ID.Num)
	if len(s.pending) == 0 && c.op != nil && !c.op.Queued() {
		s.pending = nil // Free the map, since a client that has subscribed may never call again.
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
	reply = append(reply, prefix...)
	reply = append(reply, c.id...)
	reply = append(reply, member...)
	reply = append(reply, *body...)
	reply = append(reply, '}')

	if c.batch != nil {
		s.addToBatch(c, reply)
		return nil
	}
	s.socket.Send(reply)
	if c.afterReply != nil {
		c.afterReply()
	}
	return nil
}

func (s *stream) addToBatch(c *call, reply []byte) {
	b := c.batch
	b.replies[c.slot] = reply
	b.held.Add(int64(len(reply)))
	if c.afterReply != nil {
		b.afterReply = append(b.afterReply, c.afterReply)
	}
	b.waiting--
	if b.waiting > 0 {
		return
	}
	s.socket.Send(slices.Concat([]byte("["), bytes.Join(b.replies, []byte(",")), []byte("]")))
	s.batches.leave()
	for _, afterReply := range b.afterReply {
		afterReply()
	}
}

// Close implements jsonrpc2.ObjectStream. The session closes the socket, and chooses the close code.
func (*stream) Close() error { return nil }
