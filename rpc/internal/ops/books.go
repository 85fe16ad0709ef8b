package ops

import (
	"cmp"
	"context"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// bookOperations are for closing the books: a family's, and the venue's own.
var bookOperations = []*Operation{
	op("getStatement", "GET /sub-acc/statement", observer, readPast((*statementQuery).ends, getStatement),
		"Shows an account's totals for a period, and a page of its lines with their running balance.").csv(statementColumns),
	op("operator.getBooks", "GET /operator/books", systems, custom[booksQuery, []core.VenueBook](getBooks),
		"Shows, for each currency, what the gateway should hold, what is owed to customers, the fees earned and the net of trades."),
	op("operator.adjust", "POST /operator/adjustments", finance, write[core.Adjust, core.Receipt](),
		"Corrects an account's balance with a new entry, once for each reference.").idempotent(),
}

// The columns of the CSV exports. Programs read them by position, so a new one goes last.
var (
	balanceColumns   = []string{"accountId", "wallet", "currency", "available", "reserved"}
	statementColumns = []string{
		"transactionId", "time", "type", "currency", "amount", "balance", "counterpartyAccountId", "memo", "reference", "clientTransferId",
	}
)

// balancesAsOf says when balances are wanted for, and in what form.
type balancesAsOf struct {
	At     core.Time `param:"at,end" doc:"The balances at this time, inclusive. A date is the end of that day, in UTC."`
	AtSeq  *int64    `param:"atSeq" doc:"The balances just after this seq, in place of at."`
	Format format    `param:"format,oneof=json|csv" doc:"Over REST, csv exports them."`
}

// Validate refuses two points in time.
func (q *balancesAsOf) Validate() error {
	if !q.At.IsZero() && q.AtSeq != nil {
		return core.Invalid("atSeq", "cannot be used with at; give one of them")
	}
	return nil
}

func (q *balancesAsOf) ends() []core.Time {
	if q.At.IsZero() {
		return nil
	}
	return []core.Time{q.At}
}

func (q *balancesAsOf) startExport() *Export { return q.Format.start(Export{}) }

func (q *balancesAsOf) balances(r *store.Reader, view core.View, currency core.Code) ([]core.BalanceRow, error) {
	if err := q.Format.check(); err != nil {
		return nil, err
	}
	switch {
	case q.AtSeq != nil && *q.AtSeq > r.At.Seq:
		return nil, core.Invalid("atSeq", "%d is beyond the family's last event, which is %d", *q.AtSeq, r.At.Seq)
	case q.AtSeq != nil:
		return r.PastBalances(view, currency, *q.AtSeq)
	case q.At.IsZero():
		return r.Balances(view, currency)
	}
	seq, err := r.SeqAt(q.At)
	if err != nil {
		return nil, err
	}
	return r.PastBalances(view, currency, seq)
}

type statementQuery struct {
	AccountID core.AccountID `param:"accountId" doc:"Whose statement. Left out, the caller's. For the operator, the super account's."`
	Currency  core.Code      `param:"currency" doc:"Only this currency."`
	From      core.Time      `param:"from,required,start" doc:"The period's first instant. A date is the start of that day, in UTC."`
	Till      core.Time      `param:"till,required,end" doc:"Its last instant, inclusive. A date is the end of that day, in UTC."`
	After     core.RecordID  `param:"after" doc:"The last transactionId of the page before."`
	Limit     int            `param:"limit,min=1,max=1000" doc:"The most lines to return."`
	Format    format         `param:"format,oneof=json|csv" doc:"Over REST, csv exports every line, or one page if limit is given."`
	ofFamily
}

// Validate refuses a period that ends before it starts.
func (q *statementQuery) Validate() error { return CheckPeriod(q.From, q.Till, "till") }

// ends has the period before too, since the opening balance must be final while the period itself still runs.
func (q *statementQuery) ends() []core.Time {
	return []core.Time{q.Till, {Time: q.From.Add(-time.Nanosecond)}}
}

func (q *statementQuery) startExport() *Export { return q.Format.start(Export{&q.After, &q.Limit}) }

func getStatement(r *store.Reader, q *statementQuery) (s core.Statement, err error) {
	if err := cmp.Or(q.Format.check(), q.enter(r), checkCurrency(r, q.Currency)); err != nil {
		return s, err
	}
	id := cmp.Or(q.AccountID, r.Caller.Account.ID, r.At.Family)
	if _, err := r.View("accountId", []core.AccountID{id}); err != nil {
		return s, err
	}
	page := store.Page{After: q.After, Limit: q.Limit, From: q.From, Till: q.Till}
	s.Lines, err = r.StatementLines(id, q.Currency, page)
	if err == nil && q.Format != exporting {
		s.Summary, err = r.StatementSummary(id, q.Currency, page)
	}
	return s, err
}

type booksQuery struct {
	At core.Time `param:"at,end" doc:"The books at this time, inclusive. A date is the end of that day, in UTC."`
}

func getBooks(ctx context.Context, s *Service, r *core.Request, q *booksQuery) core.Result {
	books, err := s.Store.Books(ctx, r, q.At)
	return core.Result{Value: books, Err: err}
}
