package store

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// identity is the state behind a request's credential, and the verdict on it.
type identity struct {
	caller  core.Caller
	at      core.Position
	refusal error

	hasStandby bool
	lastWriter uint32 // The transaction that last changed the family's row.
}

// Identify only checks the request's authority. It never queues behind a query, nor waits for the standby.
func (s *Store) Identify(ctx context.Context, request *core.Request) (caller core.Caller, at core.Position, err error) {
	found, err := s.identities.ask(ctx, *request)
	return found.unless(s.explain(err))
}

// IdentifyConfirmed is Identify for an answer that an account will be shown. Like Read, it answers, even with a
// refusal, only once the standby has all that it saw.
func (s *Store) IdentifyConfirmed(ctx context.Context, request *core.Request) (caller core.Caller, at core.Position, err error) {
	found, err := s.identities.ask(ctx, *request)
	if err != nil || !found.hasStandby || s.confirmed.hasSeq(found.at) {
		return found.unless(s.explain(err))
	}
	if !s.confirmed.hasTransaction(found.at.Epoch, found.lastWriter) {
		err = s.awaitBarrier(ctx, found.at.Epoch)
	}
	if err == nil {
		s.confirmed.add(found.at)
	}
	return found.unless(err)
}

// unless returns the caller, unless the lookup failed or the request is refused.
func (id *identity) unless(failure error) (core.Caller, core.Position, error) {
	if err := cmp.Or(failure, id.refusal); err != nil {
		return core.Caller{}, core.Position{}, err
	}
	return id.caller, id.at, nil
}

var familiesWithWriter = `SELECT ` + familyTable.selectList + `, xmin FROM families WHERE id = ANY($1)`

// identifyAll checks many requests against one snapshot, in one round trip.
func (s *Store) identifyAll(ctx context.Context, requests []core.Request) (found []identity, err error) {
	keyIDs := convert(requests, func(r core.Request) int64 { return int64(r.Key) })
	accountIDs := convert(requests, func(r core.Request) int64 { return int64(r.Account) })
	familyIDs := convert(requests, func(r core.Request) int64 { return int64(r.Family) })
	for i := range requests {
		if r := &requests[i]; r.SignIn != 0 {
			keyIDs, accountIDs = append(keyIDs, int64(r.SignIn)), append(accountIDs, int64(r.HolderID))
		}
	}
	err = s.useForRead(ctx, s.control, askTimeout, func(ctx context.Context, conn *pgx.Conn) error {
		var (
			stmts      pgx.Batch
			present    core.Book
			hasStandby bool
			writer     uint32
			keys       = map[core.KeyID]core.Key{}
			accounts   = map[core.AccountID]core.Account{}
			families   = map[core.AccountID]familyRow{}
			writers    = map[core.AccountID]uint32{}
		)
		stmts.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY`)
		s.queueClockAndCatalog(&stmts, &present)
		queueQuery(&stmts, pgx.RowTo[bool], func(set bool) { hasStandby = set }, `SELECT `+standbyIsSet)
		queueQuery(&stmts, keyTable.scanner(), func(k core.Key) { keys[k.ID] = k }, keysByID, keyIDs)
		queueQuery(&stmts, accountTable.scanner(), func(a core.Account) { accounts[a.ID] = a }, accountsByID, accountIDs)
		queueQuery(&stmts, familyTable.scanner(&writer), func(f familyRow) { families[f.ID], writers[f.ID] = f, writer },
			familiesWithWriter, familyIDs)
		stmts.Queue(`COMMIT`)
		if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
			return err
		}

		found = make([]identity, len(requests))
		for i := range requests {
			request, id := &requests[i], &found[i]
			id.at.Epoch, id.hasStandby = present.Epoch, hasStandby
			if request.Key != 0 {
				family := families[request.Family]
				id.caller = core.Caller{Key: keys[request.Key], Account: accounts[request.Account], Family: family.Family}
				id.at.Family, id.at.Seq, id.lastWriter = family.ID, family.seq, writers[request.Family]
			}
			if request.SignIn != 0 {
				id.caller.Staff = &core.Staff{Holder: accounts[request.HolderID], SignIn: keys[request.SignIn]}
			}
			if request.Access.Role != core.ForAnyone {
				id.refusal = present.Authorize(&id.caller, request)
			}
		}
		return nil
	})
	return found, err
}
