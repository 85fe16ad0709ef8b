package store

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/subledger/core"
)

// Heads returns the epoch, and the last seq of each of the families that exists.
// The standby may not have them yet, so they only say where to read.
func (s *Store) Heads(ctx context.Context, families []core.AccountID) (epoch string, heads map[core.AccountID]int64, err error) {
	var ids, seqs []int64
	err = s.ask(ctx, s.stream, func(ctx context.Context, conn *pgx.Conn) error {
		return conn.QueryRow(ctx, `
			SELECT (SELECT epoch FROM epoch), array_agg(id), array_agg(seq) FROM families WHERE id = ANY($1)`, int64s(families),
		).Scan(&epoch, &ids, &seqs)
	})
	heads = make(map[core.AccountID]int64, len(ids))
	for i, id := range ids {
		heads[core.AccountID(id)] = seqs[i]
	}
	return epoch, heads, err
}

// EventsAfter reads the log for one subscriber's replay. It returns the next events that concern the
// view, and the seq up to which it has looked. A position in another history gets resync_required.
func (s *Store) EventsAfter(ctx context.Context, at core.Position, view core.View, limit int) ([]core.Event, int64, error) {
	leave, err := s.readers.enter(ctx, core.Credential{Member: core.Member{Family: at.Family}})
	if err != nil {
		return nil, 0, err
	}
	defer leave()
	events, upTo, err := s.readLog(ctx, s.reads, at, view, limit)
	if err != nil {
		return nil, 0, err
	}
	return events, upTo, nil
}

// Missed is EventsAfter for a gap that all of a family's subscribers wait on. It never queues behind a query.
// If the standby may lack the events, it returns them with the error.
func (s *Store) Missed(ctx context.Context, at core.Position, limit int) ([]core.Event, error) {
	events, _, err := s.readLog(ctx, s.stream, at, nil, limit)
	return events, err
}

func (s *Store) readLog(ctx context.Context, pool *pgxpool.Pool, at core.Position, view core.View, limit int) (events []core.Event, upTo int64, err error) {
	err = s.readConfirmed(ctx, pool, &core.Request{Access: core.Access{Role: core.ForAnyone}}, func(r *Reader) error {
		if err := r.Enter(at.Family); core.ReasonOf(err) == core.AccountNotFound {
			return core.ErrResync("the family is not in this database")
		} else if err != nil {
			return err
		}
		events, upTo, err = r.EventsAfter(at, view, limit)
		return err
	})
	return events, upTo, err
}

// EventsAfter is Store.EventsAfter within the reader's snapshot and family.
func (r *Reader) EventsAfter(at core.Position, view core.View, limit int) (events []core.Event, upTo int64, err error) {
	if err := r.At.CheckResume(at.Epoch, at.Seq); err != nil {
		return nil, 0, err
	}
	page := Page{After: core.RecordID{Family: r.At.Family, Seq: at.Seq}, Limit: limit}
	if events, err = r.Events(view, EventFilter{Page: page}); err == nil && len(events) == page.limit() {
		return events, events[len(events)-1].Seq, nil
	}
	return events, r.At.Seq, err
}
