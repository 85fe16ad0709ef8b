package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A batch whose rows are all cached need not lock and load first. It is applied to the cache's rows, and saved
// in one round trip, on conditions that Postgres checks under the families' locks:
//
//   - Each family's log still has the cached head, and no one else has its lock.
//   - The callers' keys, the catalogue, the epoch and the master key have not changed, and the time is as we guessed.
//   - No idempotency key, reference or signature has been used. The unique indexes see to that.
//
// If one fails, nothing is saved, and the batch runs the ordinary way. So does a batch with a refusal, since only
// Postgres knows whether that call has an earlier outcome.

// maxGuessAge is how far Postgres's clock may be past the time that a batch guessed, when its save arrives.
const maxGuessAge = 500 * time.Millisecond

// tryWithoutLoading reports whether it committed the batch. With neither that nor an error, nothing has happened.
func (s *Store) tryWithoutLoading(conn *pgx.Conn, t *transaction) (committed bool, err error) {
	known := s.known.Load()
	if known == nil || !t.cached.trusted(known.epoch) {
		return false, nil
	}
	uncached, assumed := t.cached.split(t)
	catalog := s.catalog.Load()
	if !onlyExpectsNothing(uncached, t.jobs) || catalog.epoch != known.epoch || t.needs.Nodes && !s.oldNodesGone() {
		return false, nil
	}
	book := t.openBook()
	book.Epoch, book.Catalog, book.Now = known.epoch, catalog.Catalog, time.Now().Add(known.clockOffset).Truncate(time.Millisecond)
	if !t.cached.fillAuthority(t) {
		return false, nil
	}
	t.cached.fill(t, assumed)
	t.apply()
	if slices.ContainsFunc(t.results, func(r core.Result) bool { return r.Err != nil }) {
		return false, nil
	}
	// A connection that died while it was idle would leave the batch in doubt. The ordinary way finds that out first.
	if !isQuiet(conn.PgConn().Conn()) {
		return false, nil
	}

	var stmts pgx.Batch
	stmts.Queue(begin)
	queueConditions(&stmts, t, known, catalog.Seq)
	s.queueSaves(&stmts, book)
	err = commit(conn, &stmts, book)
	if err == nil || errors.Is(err, errInDoubt) || conn.IsClosed() {
		return err == nil, err
	}
	s.misses.Inc()
	return false, rollBack(conn)
}

// trusted reports whether every family of the batch is cached, and has lately been written by this node alone.
func (l *cacheLease) trusted(epoch string) bool {
	for _, e := range l.entries {
		if !e.usable || e.distrust > 0 || e.epoch != epoch {
			return false
		}
	}
	return true
}

// onlyExpectsNothing reports whether all that is left to load, besides keys, is rows that should not exist.
func onlyExpectsNothing(n *core.Needs, jobs []*job) bool {
	if len(n.Accounts)+len(n.Holdings)+len(n.Parties)+len(n.Balances)+len(n.Tallies) > 0 {
		return false
	}
	if len(n.Orders) == 0 {
		return true
	}
	openedHere := make(map[string]bool, len(jobs))
	for _, j := range jobs {
		if place, opens := j.opens(); opens {
			openedHere[place.reference] = true
		}
	}
	return !slices.ContainsFunc(n.Orders, func(reference string) bool { return !openedHere[reference] })
}

// fillAuthority gives the book its families, its callers' keys and their spendings, and reports whether the cache had them all.
func (l *cacheLease) fillAuthority(t *transaction) bool {
	book := t.book
	book.Families.Expect(len(l.entries))
	book.Heads.Expect(len(l.entries))
	for id, e := range l.entries {
		book.Families.Load(id, e.family)
		book.Heads.Load(id, e.seq)
	}
	for _, k := range l.operatorKeys {
		book.Keys.Load(k.ID, k)
	}
	for _, j := range t.jobs {
		if !l.fillKey(book, j.call.Family, j.call.Key) || j.call.SignIn != 0 && !l.fillKey(book, j.call.Family, j.call.SignIn) {
			return false
		}
	}
	for by := range book.LimitsOfCallers() {
		used, found := l.entries[by.Family].spendings[by.Key]
		if !found {
			return false
		}
		book.Spendings.Load(by, core.Spending{Known: true, Before: used})
	}
	return true
}

func (l *cacheLease) fillKey(book *core.Book, family core.AccountID, id core.KeyID) bool {
	if _, loaded := book.Keys.Get(id); loaded {
		return true
	}
	e := l.usable(family)
	if e == nil || e.keys[id].ID == 0 {
		return false
	}
	book.Keys.Load(id, e.keys[id])
	return true
}

// advanceHeads locks each family by updating it, if its log still has the cached head. A family that is locked
// elsewhere fails the batch at once, so that it holds up no other.
const advanceHeads = `
	WITH advanced AS (
		UPDATE families SET seq = head.new_seq, changed_at = head.new_time
		FROM unnest($1::bigint[], $2::bigint[], $3::timestamptz[], $4::bigint[], $5::timestamptz[])
		     AS head (id, seq, time, new_seq, new_time)
		WHERE families.id = head.id AND families.seq = head.seq AND families.changed_at = head.time
		RETURNING 1
	)
	SELECT require_current(count(*) = cardinality($1)) FROM advanced`

// nothingElseChanged comes after the locks, so it sees all that was committed before them.
var nothingElseChanged = `
	SELECT set_config('lock_timeout', '` + writerSettings["lock_timeout"] + `', true), require_current(
		epoch = $1 AND ` + selectMasterKey + ` = $2
		AND NOT EXISTS (SELECT FROM catalog WHERE seq > $3)
		AND clock_timestamp() BETWEEN $4::timestamptz - interval '5 ms' AND $4::timestamptz + $5::interval
		AND (NOT $6::boolean OR NOT ` + hasOldNodes + `)
		AND cardinality($7::bigint[]) = (
			SELECT count(*) FROM unnest($7::bigint[], $8::bigint[], $9::timestamptz[], $10::timestamptz[]) AS n (id, narrowed, created_at, expires_at),
			LATERAL (SELECT FROM keys WHERE id = n.id AND narrowed = n.narrowed AND created_at = n.created_at
			                            AND expires_at IS NOT DISTINCT FROM n.expires_at OFFSET 0) AS unchanged))
	FROM epoch`

func queueConditions(stmts *pgx.Batch, t *transaction, known *knownState, catalogSeq int64) {
	book, heads := t.book, newArrays(5, len(t.families))
	for _, id := range t.families {
		e := t.cached.entries[id]
		seq, _ := book.Heads.Get(id)
		changedAt := e.family.ChangedAt
		if seq != e.seq {
			changedAt = book.JournalTime(id)
		}
		heads[0].addInt(int64(id))
		heads[1].addInt(e.seq)
		heads[2].addTime(e.family.ChangedAt)
		heads[3].addInt(seq)
		heads[4].addTime(changedAt)
	}
	stmts.Queue(`SELECT set_config('lock_timeout', '1ms', true)`)
	stmts.Queue(advanceHeads, asArgs(heads)...)
	if len(t.needs.OperatorKeys) > 0 {
		stmts.Queue(shareOperatorKeys, idArray(t.needs.OperatorKeys))
	}

	keys := newArrays(4, book.Keys.Len())
	for id, k := range book.Keys.All() {
		keys[0].addInt(int64(id))
		keys[1].addInt(int64(k.Narrowed))
		keys[2].addTime(k.CreatedAt)
		keys[3].addTime(k.ExpiresAt)
	}
	stmts.Queue(nothingElseChanged,
		append([]any{known.epoch, string(known.masterKey), catalogSeq, book.Now, maxGuessAge, t.needs.Nodes}, asArgs(keys)...)...)
}

func rollBack(conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	_, err := conn.Exec(ctx, `ROLLBACK`)
	return err
}
