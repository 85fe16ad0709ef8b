package session

import (
	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

// follow is subscribe for a topic of another dialect.
func (s *session) follow(c *call, request *core.Request, topic *ops.Topic) error {
	sink := &translation{login: s.login.Load()}
	if sink.login == nil {
		return s.errClosing()
	}
	interest := hub.Interest{Holder: request.Account, Sink: sink}
	var opening [][]byte
	err := s.Service.Store.Read(s.ctx, request, func(r *store.Reader) (err error) {
		if interest.View, err = r.Own(); err != nil {
			return err
		}
		interest.At, interest.Since = r.At, r.At.Seq
		opening, sink.translate, err = topic.Open(r)
		return err
	})
	if err != nil {
		return err
	}
	sink.opening = len(opening)
	return s.start(c, topic, interest, opening)
}

// translation is a hub.Sink that pushes only what its topic makes of the stream.
type translation struct {
	*login
	opening   int // How many frames are still to pass as they are.
	translate ops.Translator
}

// Push implements hub.Sink.
func (t *translation) Push(frames [][]byte) {
	var out [][]byte
	for _, frame := range frames {
		if t.opening > 0 {
			t.opening--
		} else if frame = t.translate(frame); frame == nil {
			continue
		}
		out = append(out, frame)
	}
	if len(out) > 0 {
		t.login.Push(out)
	}
}

// Heartbeat implements hub.Sink.
func (*translation) Heartbeat([]byte) {}
