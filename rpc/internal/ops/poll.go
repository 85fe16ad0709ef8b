package ops

import (
	"context"
	"time"
)

const (
	// pollEvery is how often a call that waits on every family looks again. A node hears only of the families that it
	// has sessions in, so no event can wake the call.
	pollEvery = 200 * time.Millisecond
	// maxWait is below the 60 seconds after which many proxies and clients give up.
	maxWait = 55 * time.Second
)

// waitFor returns the context of a long poll, which ends early if the node is about to leave.
func (s *Service) waitFor(ctx context.Context, seconds int) (context.Context, context.CancelFunc) {
	waiting, cancel := context.WithTimeout(ctx, min(time.Duration(seconds)*time.Second, maxWait))
	stop := context.AfterFunc(s.Stopping, cancel)
	return waiting, func() {
		stop()
		cancel()
	}
}

// poll calls try until it is done or fails, for up to some seconds.
func (s *Service) poll(ctx context.Context, seconds int, try func() (done bool, err error)) error {
	waiting, cancel := s.waitFor(ctx, seconds)
	defer cancel()
	for {
		if done, err := try(); done || err != nil {
			return err
		}
		select {
		case <-waiting.Done():
			return nil
		case <-time.After(pollEvery):
		}
	}
}

// IsLongPoll reports whether a call with these parameters may wait for something to happen. Such a call must not
// hold up the others on its connection.
func IsLongPoll(params any) bool {
	switch q := params.(type) {
	case *EventsQuery:
		return q.Wait > 0
	case *engineOrdersQuery:
		return q.Wait > 0
	case *claimParams:
		return q.Wait > 0
	default:
		return false
	}
}
