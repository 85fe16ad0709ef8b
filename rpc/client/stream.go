package client

import (
	"context"
	"errors"
	"iter"
	"slices"
	"time"
)

// StreamOptions says what to follow. Its zero value is all that the key may see, starting with a snapshot.
type StreamOptions struct {
	AccountIDs     []int64
	SuperAccountID int64     // The family, for the operator.
	After          *Position // Resume after this, with no snapshot. &Position{} is the start of history.

	// OnLink, if it is set, is told nil each time the stream is connected, and the cause each time it is not.
	// It runs on the goroutine that reads the stream.
	OnLink func(err error)
}

// pushBuffer is how many notifications may wait for the loop. Past it, the server holds them.
const pushBuffer = 256

// Stream yields a snapshot, and then every change once and in order, on a connection of its own. It
// reconnects and resumes for as long as it takes. The loop may be slow, and may make calls.
//
// If the history cannot be continued, because the database was restored or replaced or the key now
// sees other accounts, it yields a new snapshot and goes on from there.
//
// It yields an error only as its last item: when ctx ends, the client is closed, or the key is refused.
func (c *Client) Stream(ctx context.Context, options StreamOptions) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		ctx, cancel := c.during(ctx)
		defer cancel()
		s := &stream{client: c, options: options, yield: yield}
		if options.After != nil {
			s.at = new(*options.After)
		}
		for {
			err := s.follow(ctx)
			switch {
			case s.over:
				return
			case ctx.Err() != nil:
				yield(Event{}, context.Cause(ctx))
				return
			case isFinal(err):
				yield(Event{}, err)
				return
			}
			s.tell(err)
			pause(ctx, s.failures, 0)
			s.failures++
		}
	}
}

type stream struct {
	client  *Client
	options StreamOptions
	yield   func(Event, error) bool

	at       *Position // Of the last event, snapshot or heartbeat. Nil if a snapshot is needed.
	view     *[]int64  // The accounts that the last subscription covered.
	failures int       // Since a link last lasted.
	over     bool      // Nothing more may be yielded.
}

func (s *stream) tell(err error) {
	if s.options.OnLink != nil {
		s.options.OnLink(err)
	}
}

// follow yields what one connection brings, and returns why it ended.
func (s *stream) follow(ctx context.Context) error {
	pushes := make(chan notification, pushBuffer)
	l, err := s.client.connect(ctx, pushes)
	if err != nil {
		return err
	}
	defer l.Close()
	defer func() {
		if time.Since(l.born) > s.client.config.Silence {
			s.failures = 0
		}
		if !s.over && ctx.Err() == nil {
			s.client.passOver(l.node)
		}
	}()
	epoch, err := s.subscribe(ctx, l)
	if err != nil {
		return err
	}
	s.tell(nil)

	snapshot := new(Snapshot)
	for ctx.Err() == nil && !s.over {
		select {
		case n := <-pushes:
			if err := s.take(n, epoch, snapshot); err != nil {
				s.over = true
				s.yield(Event{}, err)
			}
		case <-l.ctx.Done():
			if len(pushes) > 0 {
				continue // Such as the freeze that closed it.
			}
			return context.Cause(l.ctx)
		}
	}
	return nil
}

func (s *stream) subscribe(ctx context.Context, l *link) (epoch string, err error) {
	ctx, cancel := context.WithTimeout(ctx, s.client.config.Patience)
	defer cancel()
	params := struct {
		AccountIDs     []int64 `json:"accountIds,omitzero"`
		SuperAccountID int64   `json:"superAccountId,omitempty"`
		Since          *int64  `json:"since,omitempty"`
		Epoch          string  `json:"epoch,omitempty"`
	}{AccountIDs: s.options.AccountIDs, SuperAccountID: s.options.SuperAccountID}
	if s.at != nil {
		params.Since, params.Epoch = &s.at.Seq, s.at.Epoch
	}
	var start struct {
		Epoch      string  `json:"epoch"`
		AccountIDs []int64 `json:"accountIds"`
	}
	switch err = l.call(ctx, "subscribe", params, &start); {
	case errors.Is(err, errResync) && s.at != nil:
		s.at = nil
		return s.subscribe(ctx, l)
	case err != nil:
		return "", err
	case s.at != nil && s.view != nil && !slices.Equal(*s.view, start.AccountIDs):
		s.at = nil // This connection is already replaying, so the snapshot needs another.
		return "", errors.New("the key now sees other accounts")
	}
	s.view = &start.AccountIDs
	return start.Epoch, nil
}

// take yields a notification, unless it is a signal or a page that is not the snapshot's last.
func (s *stream) take(n notification, epoch string, snapshot *Snapshot) error {
	e, err := decodeEvent(n, epoch)
	if err != nil || n.Method == "shutdown" {
		return err
	}
	if n.Method == "snapshot" {
		if last, err := snapshot.add(n.Params); !last {
			return err
		}
		e.Snapshot, e.Params = snapshot, nil
	}
	if s.at = new(e.Position); n.Method != "heartbeat" {
		s.over = !s.yield(e, nil)
	}
	return nil
}
