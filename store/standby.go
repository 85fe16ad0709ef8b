package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

const (
	standbyCheckEvery = 500 * time.Millisecond
	// maxStandbyWait is how long a commit may be seen waiting before the standby counts as lost. With the checks'
	// period it stays under a commit's timeout, so the node knows by the time that the first caller gets 504.
	maxStandbyWait = 1750 * time.Millisecond

	standbyIsSet  = `current_setting('synchronous_standby_names') <> ''`
	standbyAdvice = "bring it back, or clear synchronous_standby_names to run without one"
)

var errStandbyLost = errUnavailable("the ledger's synchronous standby does not confirm commits")

// standby is what a node knows of the synchronous standby.
//
// It goes by whether commits are confirmed, and not by pg_stat_replication. So it needs no privilege, holds for
// any quorum, and notices a standby that is connected but stalled.
type standby struct {
	required atomic.Bool // synchronous_standby_names is set.
	stuck    atomic.Bool // A commit is waiting too long now. Another would only leave one more session waiting.
	lost     atomic.Bool // One was stuck, and none has been confirmed since.

	known     chan struct{} // Closed once the first check has an answer.
	markKnown func()
	alarm     rate.Sometimes
}

func newStandby() *standby {
	known := make(chan struct{})
	return &standby{known: known, markKnown: sync.OnceFunc(func() { close(known) }), alarm: newAlarm()}
}

// replicationState is what the commits that wait for the standby say about it.
type replicationState int

const (
	noStandby    replicationState = iota
	notYetKnown                   // Commits are waiting, and were before we first looked.
	commitsFlow                   // None has waited for long.
	commitsStuck                  // One has.
)

// commitWaits times the commits that wait for the standby, of any node. It uses our clock, as Postgres's may jump.
type commitWaits struct {
	names, level string // synchronous_standby_names and synchronous_commit, at the last check.
	firstCheck   time.Time
	since        map[uint32]time.Time // By transaction id.
}

func (w *commitWaits) check(ctx context.Context, conn *pgx.Conn) (replicationState, error) {
	var waiting []uint32
	err := conn.QueryRow(ctx, `SELECT current_setting('synchronous_standby_names'), current_setting('synchronous_commit')`).
		Scan(&w.names, &w.level)
	if err == nil && w.names != "" {
		err = conn.QueryRow(ctx, `
			SELECT array_agg(backend_xid) FROM pg_stat_activity
			WHERE wait_event = 'SyncRep' AND backend_xid IS NOT NULL AND datname = current_database() AND usename = session_user`,
		).Scan(&waiting)
	}
	if err != nil {
		return notYetKnown, err
	}
	return w.judge(waiting, time.Now()), nil
}

func (w *commitWaits) judge(waiting []uint32, now time.Time) replicationState {
	if w.firstCheck.IsZero() {
		w.firstCheck = now
	}
	since, oldest := make(map[uint32]time.Time, len(waiting)), now
	for _, xid := range waiting {
		seen, found := w.since[xid]
		if !found {
			seen = now
		}
		since[xid] = seen
		if seen.Before(oldest) {
			oldest = seen
		}
	}
	w.since = since

	switch {
	case w.names == "":
		return noStandby
	case now.Sub(oldest) >= maxStandbyWait:
		return commitsStuck
	case len(waiting) > 0 && oldest.Equal(w.firstCheck):
		return notYetKnown
	default:
		return commitsFlow
	}
}

// watchStandby keeps s.standby current until ctx ends.
func (s *Store) watchStandby(ctx context.Context) {
	var waits commitWaits
	ticker := time.NewTicker(standbyCheckEvery)
	defer ticker.Stop()
	for {
		s.checkStandby(ctx, &waits)
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (s *Store) checkStandby(ctx context.Context, waits *commitWaits) {
	var state replicationState
	oldLevel := waits.level
	err := s.use(ctx, s.stream, askTimeout, func(ctx context.Context, conn *pgx.Conn) (err error) {
		state, err = waits.check(ctx, conn)
		return err
	})
	if err != nil {
		s.reportStandbyFault(err)
		s.standby.markKnown()
		return
	}
	if oldLevel != "" && oldLevel != waits.level {
		s.resetPools() // A session fixes its level as it connects, and remote_apply must take effect.
	}

	s.standby.required.Store(state != noStandby)
	s.standby.stuck.Store(state == commitsStuck)
	switch state {
	case noStandby:
		s.confirmed.forget()
		s.standbyIsBack("synchronous_standby_names was cleared, so writes go on without a standby")
	case commitsStuck:
		if !s.standby.lost.Swap(true) {
			s.log.Warn("the synchronous standby is lost: it does not confirm commits, so writes get 503; "+standbyAdvice,
				"synchronous_standby_names", waits.names)
		}
		s.standby.markKnown()
	case commitsFlow:
		s.barriers.next() // It shows a loss before any caller meets it, and is the proof of a return.
	case notYetKnown:
	}
}

// reportStandbyFault logs an error that will not pass, such as a missing privilege. An outage is logged by the calls
// that it fails.
func (s *Store) reportStandbyFault(err error) {
	if core.ReasonOf(err) == core.Internal && !unreachable(err) {
		s.standby.alarm.Do(func() { s.log.Error("this node cannot check the synchronous standby", "error", err) })
	}
}

func (s *Store) standbyIsBack(message string) {
	if s.standby.lost.Swap(false) {
		s.log.Info(message)
	}
	s.standby.markKnown()
}

// awaitStandbyCheck lets a node that starts during a loss refuse its first write, instead of leaving it in doubt.
func (s *Store) awaitStandbyCheck(ctx context.Context) {
	select {
	case <-s.standby.known:
	case <-ctx.Done():
	case <-time.After(2 * askTimeout):
	}
}

// requireStandby is for a command that commits on a connection of its own. It refuses if those commits would hang.
func requireStandby(ctx context.Context, conn *pgx.Conn) error {
	var waits commitWaits
	state, err := waits.check(ctx, conn)
	for err == nil && state == notYetKnown {
		time.Sleep(standbyCheckEvery)
		state, err = waits.check(ctx, conn)
	}
	if err == nil && state == commitsFlow {
		bounded, cancel := context.WithTimeout(ctx, askTimeout)
		defer cancel()
		err = guarded(conn, func() error {
			_, err := conn.Exec(bounded, `SELECT `+writeToWAL)
			return err
		})
	}
	if state == commitsStuck || state == commitsFlow && errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the synchronous standby (%s) does not confirm commits; %s", waits.names, standbyAdvice)
	}
	return err
}
