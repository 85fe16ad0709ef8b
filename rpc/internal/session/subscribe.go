package session

import (
	"context"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

const (
	maxSubscriptions = 1000
	// paceBytes is how much of a snapshot or a replay is queued ahead of the reader.
	paceBytes = 128 << 10
)

// subject is what a subscription is to. A session has at most one for each.
type subject struct {
	family core.AccountID
	topic  *ops.Topic // Nil for the native stream.
}

// subscribe starts the stream of one family, in place of any that the session had of it.
func (s *session) subscribe(c *call, request *core.Request, p *ops.Subscribe) (ops.Subscribed, error) {
	l := s.login.Load()
	if l == nil {
		return ops.Subscribed{}, s.errClosing()
	}
	if p.Since == nil {
		if err := s.Service.Hub.AdmitSnapshot(); err != nil {
			return ops.Subscribed{}, err
		}
	}

	interest := hub.Interest{Holder: request.Account, Sink: l}
	var (
		snapshot core.Snapshot
		now      core.Time
	)
	err := s.Service.Store.Read(s.ctx, request, func(r *store.Reader) (err error) {
		if interest.View, err = p.Enter(r); err != nil {
			return err
		}
		interest.At, interest.Since, now = r.At, r.At.Seq, core.Time{Time: r.Now}
		if p.Since != nil {
			interest.Since = *p.Since
			return r.At.CheckResume(p.Epoch, *p.Since)
		}
		snapshot, err = r.Snapshot(interest.View)
		return err
	})
	if err != nil {
		return ops.Subscribed{}, err
	}
	var opening [][]byte
	if p.Since == nil {
		opening = snapshot.Pages(interest.At, now)
	}
	result := ops.Subscribed{Epoch: interest.At.Epoch, Seq: interest.Since, Resumed: p.Since != nil, AccountIDs: interest.View}
	return result, s.start(c, nil, interest, opening)
}

// start subscribes, and sends the opening and the events once the call has been answered.
func (s *session) start(c *call, topic *ops.Topic, interest hub.Interest, opening [][]byte) error {
	if c.batch != nil {
		for _, page := range opening {
			c.batch.held.Add(int64(len(page))) // It waits in memory until the whole batch is answered.
		}
	}
	to := subject{interest.At.Family, topic}
	s.unsubscribe(func(of subject) bool { return of == to })
	subscription := s.Service.Hub.Subscribe(interest)
	if err := s.keep(to, subscription); err != nil {
		subscription.Close()
		return err
	}
	c.then = func() { subscription.Start(opening) }
	return nil
}

func (s *session) keep(to subject, subscription *hub.Subscription) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.ended:
		return s.errClosing()
	case len(s.subscriptions) >= maxSubscriptions:
		return core.Refuse(core.LimitReached, "the connection has reached the limit of %d subscriptions; open another", maxSubscriptions)
	case s.subscriptions == nil:
		s.subscriptions = make(map[subject]*hub.Subscription, 1)
	}
	s.subscriptions[to] = subscription
	return nil
}

// unsubscribe ends the subscriptions that match, and returns how far each got.
func (s *session) unsubscribe(match func(subject) bool) (reached []core.Position) {
	var ended []*hub.Subscription
	s.mu.Lock()
	for of, subscription := range s.subscriptions {
		if match(of) {
			ended = append(ended, subscription)
			delete(s.subscriptions, of)
		}
	}
	s.mu.Unlock()
	for _, subscription := range ended {
		reached = append(reached, subscription.Close())
	}
	return reached
}

// Push implements hub.Sink.
func (l *login) Push(frames [][]byte) {
	if s := l.session; s.socket.Send(frames...) > s.MaxBacklogBytes {
		s.socket.Abandon(closeResume, "resume")
		s.end(closeResume, "resume", 0)
	}
}

// Heartbeat implements hub.Sink.
func (l *login) Heartbeat(frame []byte) { l.Push([][]byte{frame}) }

// Room implements hub.Sink.
func (l *login) Room(ctx context.Context) error {
	return l.session.socket.Room(ctx, min(paceBytes, l.session.MaxBacklogBytes))
}
