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
	// sendAheadBytes is how much of a snapshot or a replay is queued ahead of the reader.
	sendAheadBytes = 128 << 10
)

// subscriptionKey identifies a subscription. A session has at most one subscription for each key.
type subscriptionKey struct {
	family core.AccountID
	topic  *ops.Topic // Nil for the native stream.
}

// subscribe starts the stream of one family, and replaces the session's previous subscription to that family.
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

	interest := hub.Interest{Holder: request.Person(), Sink: l}
	opening, err := s.findStart(request, p, &interest)
	if err != nil {
		return ops.Subscribed{}, err
	}
	result := ops.Subscribed{
		Epoch: interest.At.Epoch, Seq: interest.Since, Resumed: p.Since != nil, AccountIDs: interest.View,
	}
	return result, s.start(c, nil, interest, opening)
}

// findStart checks the request's authority, and sets the interest's view and positions. Unless the request resumes,
// it returns the frames of a snapshot.
func (s *session) findStart(request *core.Request, p *ops.Subscribe, interest *hub.Interest) (opening [][]byte, err error) {
	if p.Since != nil && p.IsCallersOwn(request.Credential) {
		// The clients of a lost node all resume at once, and these checks share round trips.
		caller, at, err := s.Service.Store.IdentifyConfirmed(s.ctx, request)
		if err != nil {
			return nil, err
		}
		interest.View, interest.At, interest.Since = caller.View(), at, *p.Since
		return nil, at.CheckResume(p.Epoch, *p.Since)
	}

	var (
		snapshot core.Snapshot
		now      core.Time
	)
	err = s.Service.Store.Read(s.ctx, request, func(r *store.Reader) (err error) {
		interest.View, err = p.Enter(r)
		if err != nil {
			return err
		}
		interest.At, interest.Since = r.At, r.At.Seq
		now = core.Time{Time: r.Now}
		if p.Since != nil {
			interest.Since = *p.Since
			return r.At.CheckResume(p.Epoch, *p.Since)
		}
		snapshot, err = r.Snapshot(interest.View)
		return err
	})
	if err != nil || p.Since != nil {
		return nil, err
	}
	return snapshot.Pages(interest.At, now), nil
}

// start subscribes. The opening frames and the events are sent after the call has been answered.
func (s *session) start(c *call, topic *ops.Topic, interest hub.Interest, opening [][]byte) error {
	if c.batch != nil {
		for _, page := range opening {
			c.batch.held.Add(int64(len(page))) // It waits in memory until the whole batch is answered.
		}
	}
	target := subscriptionKey{interest.At.Family, topic}
	s.unsubscribe(func(key subscriptionKey) bool { return key == target })
	subscription := s.Service.Hub.Subscribe(interest)
	if err := s.addSubscription(target, subscription); err != nil {
		subscription.Close()
		return err
	}
	c.afterReply = func() { subscription.Start(opening) }
	return nil
}

func (s *session) addSubscription(target subscriptionKey, subscription *hub.Subscription) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.ended:
		return s.errClosing()
	case len(s.subscriptions) >= maxSubscriptions:
		return core.Refuse(core.LimitReached,
			"the connection has reached the limit of %d subscriptions; open another", maxSubscriptions)
	case s.subscriptions == nil:
		s.subscriptions = make(map[subscriptionKey]*hub.Subscription, 1)
	}
	s.subscriptions[target] = subscription
	return nil
}

// unsubscribe ends the subscriptions that match, and returns how far each got.
func (s *session) unsubscribe(match func(subscriptionKey) bool) (reached []core.Position) {
	var ended []*hub.Subscription
	s.mu.Lock()
	for key, subscription := range s.subscriptions {
		if match(key) {
			ended = append(ended, subscription)
			delete(s.subscriptions, key)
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
	s := l.session
	backlog := s.socket.Send(frames...)
	if backlog > s.MaxBacklogBytes {
		s.socket.Abandon(closeResume, "resume")
		s.end(closeResume, "resume", 0)
	}
}

// Heartbeat implements hub.Sink.
func (l *login) Heartbeat(frame []byte) { l.Push([][]byte{frame}) }

// Room implements hub.Sink.
func (l *login) Room(ctx context.Context) error {
	return l.session.socket.Room(ctx, min(sendAheadBytes, l.session.MaxBacklogBytes))
}
