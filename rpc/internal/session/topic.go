package session

import (
	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

// subscribeTopic starts a subscription to a topic of another dialect, such as /api/3.
func (s *session) subscribeTopic(c *call, request *core.Request, topic *ops.Topic) error {
	sink := &translatingSink{login: s.login.Load()}
	if sink.login == nil {
		return s.errClosing()
	}
	interest := hub.Interest{Holder: request.Person(), Sink: sink}
	var opening [][]byte
	err := s.Service.Store.Read(s.ctx, request, func(r *store.Reader) (err error) {
		interest.View, err = r.Own()
		if err != nil {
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

// translatingSink is a hub.Sink that converts each frame to its topic's format, and drops those that have none.
type translatingSink struct {
	*login
	opening   int // How many opening frames are still to come. They are already in the topic's format.
	translate ops.Translator
}

// Push implements hub.Sink.
func (t *translatingSink) Push(frames [][]byte) {
	var out [][]byte
	for _, frame := range frames {
		if t.opening > 0 {
			t.opening--
			out = append(out, frame)
			continue
		}
		if translated := t.translate(frame); translated != nil {
			out = append(out, translated)
		}
	}
	if len(out) > 0 {
		t.login.Push(out)
	}
}

// Heartbeat implements hub.Sink.
func (*translatingSink) Heartbeat([]byte) {}
