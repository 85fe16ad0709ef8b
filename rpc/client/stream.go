package client

import (
	"context"
	"errors"
	"iter"
	"slices"
	"time"
)

// StreamOptions says what to follow. Its zero value follows everything that the API key may see, and
// starts with a snapshot.
type StreamOptions struct {
	AccountIDs     []int64
	SuperAccountID int64     // The family, for the operator.
	After          *Position // Resume after this, with no snapshot. &Position{} is the start of history.

	// OnLink, if it is set, is called with nil each time the stream connects, and with the cause each time it
	// disconnects or fails to connect.
	// It runs on the goroutine that reads the stream.
	OnLink func(err error)
}

// pushBuffer is how many notifications may wait for the caller's loop. Further ones wait on the server.
const pushBuffer = 256

// Stream yields a snapshot, and then every change once and in order, on a connection of its own. It
// reconnects and resumes for as long as it takes. The loop may be slow, and may make calls.
//
// If the history cannot be continued, because the database was restored or replaced or the API key now
// sees other accounts, it yields a new snapshot and goes on from there.
//
// It yields an error only as its last item: when ctx ends, the client is closed, or the credentials are refused.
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
			case s.finished:
				return
			case ctx.Err() != nil:
				yield(Event{}, context.Cause(ctx))
				return
			case isFinal(err):
				yield(Event{}, err)
				return
			}
			s.reportConnection(err)
			pause(ctx, s.failures, 0)
			s.failures++
		}
	}
}

type stream struct {
	client  *Client
	options StreamOptions
	yield   func(Event, error) bool

	at       *Position // The position of the last event, snapshot or heartbeat. Nil if a snapshot is needed.
	view     *[]int64  // The accounts that the last subscription covered.
	failures int       // Counted since the last connection that stayed up for longer than Silence.
	finished bool      // Nothing more may be yielded.
}

func (s *stream) reportConnection(err error) {
	if s.options.OnLink != nil {
		s.options.OnLink(err)
	}
}

// follow opens one connection and yields its events. It returns the reason why the connection ended.
func (s *stream) follow(ctx context.Context) error {
	pushes := make(chan notification, pushBuffer)
	conn, err := s.client.connect(ctx, pushes)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer func() {
		if time.Since(conn.openedAt) > s.client.config.Silence {
			s.failures = 0
		}
		if !s.finished && ctx.Err() == nil {
			s.client.skipNode(conn.node)
		}
	}()
	epoch, err := s.subscribe(ctx, conn)
	if err != nil {
		return err
	}
	s.reportConnection(nil)

	snapshot := new(Snapshot)
	for ctx.Err() == nil && !s.finished {
		select {
		case n := <-pushes:
			if err := s.handle(n, epoch, snapshot); err != nil {
				s.finished = true
				s.yield(Event{}, err)
			}
		case <-conn.ctx.Done():
			if len(pushes) > 0 {
				continue // Yield what has already arrived, such as the freeze that closed it.
			}
			return context.Cause(conn.ctx)
		}
	}
	return nil
}

func (s *stream) subscribe(ctx context.Context, conn *connection) (epoch string, err error) {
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
	err = conn.call(ctx, "subscribe", params, &start)
	switch {
	case errors.Is(err, errResync) && s.at != nil:
		s.at = nil
		return s.subscribe(ctx, conn)
	case err != nil:
		return "", err
	case s.at != nil && s.view != nil && !slices.Equal(*s.view, start.AccountIDs):
		s.at = nil // This connection is already replaying, so the snapshot needs another.
		return "", errors.New("the key now sees other accounts")
	}
	s.view = &start.AccountIDs
	return start.Epoch, nil
}

// handle yields the event of a notification. It yields nothing for a heartbeat or a shutdown, and yields a
// snapshot only after its last page.
func (s *stream) handle(n notification, epoch string, snapshot *Snapshot) error {
	e, err := decodeEvent(n, epoch)
	if err != nil || n.Method == "shutdown" {
		return err
	}
	if n.Method == "snapshot" {
		last, err := snapshot.add(n.Params)
		if !last {
			return err
		}
		e.Snapshot, e.Params = snapshot, nil
	}
	s.at = new(e.Position)
	if n.Method != "heartbeat" {
		s.finished = !s.yield(e, nil)
	}
	return nil
}
