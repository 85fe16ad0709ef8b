package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/subledger/core"
)

// Reader answers queries about one family, all from one database snapshot. It is valid only inside the
// function given to Read, which must not wait on anything else.
type Reader struct {
	Caller  core.Caller
	Family  core.Family
	At      core.Position
	Now     time.Time
	Catalog *core.Catalog

	ctx  context.Context //nolint:containedctx // A Reader lives no longer than the call that made it.
	conn *pgx.Conn

	hasStandby bool // Commits wait for a synchronous standby.
	beyondLog  bool // It has read something that can change while the family's seq does not.

	pastSeq    *int64 // Of the past balances that it has read.
	statements *statementCache
}

// Read checks the request's authority, and runs query in the same snapshot. query may be run again if a
// connection fails. What it read may be shown only if Read succeeds.
func (s *Store) Read(ctx context.Context, request *core.Request, query func(*Reader) error) error {
	tenant := request.Credential
	if !request.IsOperator() {
		tenant = core.Credential{Member: core.Member{Family: request.Family}}
	}
	leave, err := s.readers.enter(ctx, tenant)
	if err != nil {
		return err
	}
	defer leave()
	return s.readConfirmed(ctx, s.reads, request, query)
}

// readFunc is run in a read's snapshot. refusal is nil if the request is authorised.
type readFunc func(r *Reader, refusal error) error

func (s *Store) readFrom(ctx context.Context, pool *pgxpool.Pool, request *core.Request, query readFunc) error {
	read := func(ctx context.Context, conn *pgx.Conn) error { return s.read(ctx, conn, request, query) }
	const limit = readTimeout + time.Second // Postgres should give up first, which spares the connection.
	return s.explain(s.useForRead(ctx, pool, limit, read))
}

// useForRead is use with two retries. After a failover, one attempt may find its connection dead, and the next a new epoch.
func (s *Store) useForRead(ctx context.Context, pool *pgxpool.Pool, limit time.Duration, read func(context.Context, *pgx.Conn) error) error {
	err := s.use(ctx, pool, limit, read)
	for retries := 2; retries > 0 && worthRetrying(err); retries-- {
		err = s.use(ctx, pool, limit, read)
	}
	return err
}

func (s *Store) read(ctx context.Context, conn *pgx.Conn, request *core.Request, query readFunc) error {
	// A silent connection shows in the first round trip, which is small, and should not cost the whole timeout.
	opening, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()

	var (
		stmts   pgx.Batch
		present core.Book
		r       = &Reader{ctx: ctx, conn: conn, statements: &s.statements}
	)
	stmts.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY`)
	s.queueClockAndCatalog(&stmts, &present)
	queueQuery(&stmts, pgx.RowTo[bool], func(set bool) { r.hasStandby = set }, `SELECT `+standbyIsSet)
	if request.Key != 0 {
		queueQuery(&stmts, keyTable.scanner(), func(k core.Key) { r.Caller.Key = k }, keyByID, int64(request.Key))
		queueQuery(&stmts, accountTable.scanner(), func(a core.Account) { r.Caller.Account = a }, accountByID, request.Account)
		queueQuery(&stmts, familyTable.scanner(), r.use, familyByID, request.Family)
	}
	if request.SignIn != 0 {
		staff := new(core.Staff)
		r.Caller.Staff = staff
		queueQuery(&stmts, keyTable.scanner(), func(k core.Key) { staff.SignIn = k }, keyByID, int64(request.SignIn))
		queueQuery(&stmts, accountTable.scanner(), func(a core.Account) { staff.Holder = a }, accountByID, request.HolderID)
	}
	if err := conn.SendBatch(opening, &stmts).Close(); err != nil {
		return err
	}
	r.Caller.Family, r.At.Epoch, r.Now, r.Catalog = r.Family, present.Epoch, present.Now, present.Catalog

	if request.Access.Role == core.ForAnyone {
		return query(r, nil)
	}
	return query(r, present.Authorize(&r.Caller, request))
}

func (r *Reader) use(f familyRow) { r.Family, r.At.Family, r.At.Seq = f.Family, f.ID, f.seq }

// Enter turns an operator's reader to the family of a super account.
func (r *Reader) Enter(family core.AccountID) error {
	found, err := list(r, familyTable.scanner(), familyByID, family)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return core.ErrAccountsNotFound("superAccountId", family)
	}
	r.use(found[0])
	return nil
}

// View returns the members that a query is about: those named, or all that the caller may see.
func (r *Reader) View(field string, ids []core.AccountID) (core.View, error) {
	if ids == nil {
		return r.Caller.View(), nil
	}
	existing, err := list(r, pgx.RowTo[core.AccountID],
		`SELECT id FROM accounts WHERE family_id = $1 AND id = ANY($2) ORDER BY id`, r.At.Family, int64s(ids))
	if err != nil {
		return nil, err
	}
	return r.Caller.Narrow(field, ids, existing)
}

// Own returns the view of the caller's own account, unless its key is limited to others.
func (r *Reader) Own() (core.View, error) {
	own := core.View{r.Caller.Account.ID}
	return r.Caller.Narrow("accountId", own, own)
}

// list returns all the rows of a query, and never a nil slice.
func list[T any](r *Reader, scan pgx.RowToFunc[T], sql string, args ...any) ([]T, error) {
	rows, _ := r.conn.Query(r.ctx, sql, args...) // Collecting reports the error.
	return pgx.CollectRows(rows, scan)
}
