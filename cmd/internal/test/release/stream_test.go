package release_test

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
)

// cursor is a place in a family's stream.
type cursor struct {
	Epoch   string `json:"epoch"`
	Seq     int64  `json:"seq"`
	Resumed bool   `json:"resumed"`
}

// stream is a subscription to a whole family.
type stream struct {
	node  *node
	conn  *wire.Conn
	start cursor

	mu      sync.Mutex
	events  []json.RawMessage // The notifications that take a seq.
	seqs    []int64
	arrived chan struct{}
}

func (n *node) subscribe(auth string, p params) *stream {
	n.t.Helper()
	s := &stream{node: n, arrived: make(chan struct{}, 1)}
	var err error
	s.conn, err = wire.Dial(n.t.Context(), n.URL(), auth, s.receive)
	require.NoError(n.t, err)
	n.t.Cleanup(s.conn.Close)
	require.NoError(n.t, s.conn.Call(n.t.Context(), "subscribe", p).Into(&s.start), "subscribe on the %s node", n.build)
	return s
}

func (s *stream) receive(frame []byte) {
	push, err := wire.ParsePush(frame)
	if err == nil && !push.Numbered() {
		return
	}
	s.mu.Lock()
	s.events, s.seqs = append(s.events, slices.Clone(frame)), append(s.seqs, push.Params.Seq)
	s.mu.Unlock()
	select {
	case s.arrived <- struct{}{}:
	default:
	}
}

// between waits for the events after since, up to last. They must be the stream's first, each once and in order.
func (s *stream) between(since, last int64) []json.RawMessage {
	t := s.node.t
	t.Helper()
	for timeout := time.After(patience); ; {
		s.mu.Lock()
		events, seqs := s.events, s.seqs
		s.mu.Unlock()
		for i, seq := range seqs {
			require.Equal(t, since+1+int64(i), seq, "the %s node skipped or repeated an event", s.node.build)
		}
		if int64(len(events)) >= last-since {
			return events[:last-since]
		}
		select {
		case <-s.arrived:
		case <-s.conn.Done():
			require.FailNow(t, "the stream ended", "on the %s node: %v", s.node.build, s.conn.Err())
		case <-timeout:
			require.FailNow(t, "an event was not pushed", "the %s node never sent seq %d", s.node.build, last)
		}
	}
}

// head is the end of the stream of the caller's family.
func (n *node) head(auth string) cursor {
	n.t.Helper()
	return get[cursor](n, auth, "getAccount", params{})
}
