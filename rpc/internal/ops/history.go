package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// Listing is the parameters that every history has: which stretch of it, and in what form.
type Listing struct {
	store.Page
	Format string `param:"format,oneof=json|csv"`
}

// Statement returns the listing of a history's parameters if they ask for CSV, and otherwise nil.
func Statement(params any) *Listing {
	if query, ok := params.(interface{ listing() *Listing }); ok && query.listing().Format == "csv" {
		return query.listing()
	}
	return nil
}

func (l *Listing) listing() *Listing { return l }

// within returns the members whose history is asked for. REST clears the format before it reads the pages of a statement.
func (l *Listing) within(r *store.Reader, m *members, currency core.Code) (core.View, error) {
	if l.Format == "csv" {
		return nil, core.Invalid("format", "csv is served over REST only; here, leave it out")
	}
	return m.view(r, currency)
}

// TransactionsQuery is the parameters of getTransactions.
type TransactionsQuery struct {
	members
	Currency         core.Code      `param:"currency"`
	Type             core.EntryType `param:"type,oneof=transfer|move|deposit|withdrawal|reserve|release|trade|fee"`
	ClientTransferID string         `param:"clientTransferId,max=128,verbatim"`
	Listing
}

func getTransactions(r *store.Reader, q *TransactionsQuery) ([]core.Transaction, error) {
	view, err := q.within(r, &q.members, q.Currency)
	if err != nil {
		return nil, err
	}
	events, err := r.Events(view, store.EventFilter{
		Page: q.Page, EntriesOnly: true, Type: q.Type, Currency: q.Currency, ClientTransferID: q.ClientTransferID,
	})
	return Each(events, (*core.Event).Transaction), err
}

type auditQuery struct {
	members
	Listing
}

func getAuditLog(r *store.Reader, q *auditQuery) ([]core.AuditRecord, error) {
	view, err := q.within(r, &q.members, "")
	if err != nil {
		return nil, err
	}
	events, err := r.Events(view, store.EventFilter{Page: q.Page})
	return Each(events, (*core.Event).Audit), err
}

type anyAuditQuery struct {
	SuperAccountID core.AccountID `param:"superAccountId"`
	auditQuery
}

func getAnyAuditLog(r *store.Reader, q *anyAuditQuery) ([]core.AuditRecord, error) {
	if err := r.Enter(q.SuperAccountID); err != nil {
		return nil, err
	}
	return getAuditLog(r, &q.auditQuery)
}

type tradesQuery struct {
	members
	Symbol core.Code `param:"symbol"`
	Listing
}

func (q *tradesQuery) view(r *store.Reader) (core.View, error) {
	if q.Symbol != "" {
		if _, err := r.Catalog.Symbol(q.Symbol); err != nil {
			return nil, err
		}
	}
	return q.within(r, &q.members, "")
}

func getTrades(r *store.Reader, q *tradesQuery) ([]core.Trade, error) {
	view, err := q.view(r)
	if err != nil {
		return nil, err
	}
	return r.Trades(view, store.BusinessFilter{Page: q.Page, Symbol: q.Symbol})
}

type ordersQuery struct {
	tradesQuery
	Status string `param:"status,oneof=open|filled|cancelled"`
}

func getOrders(r *store.Reader, q *ordersQuery) ([]core.Order, error) {
	view, err := q.view(r)
	if err != nil {
		return nil, err
	}
	return r.Orders(view, store.BusinessFilter{Page: q.Page, Symbol: q.Symbol, Status: q.Status})
}

type withdrawalsQuery struct {
	members
	Currency core.Code `param:"currency"`
	Status   string    `param:"status,oneof=pending|processing|success|failed|cancelled"`
	Listing
}

func getWithdrawals(r *store.Reader, q *withdrawalsQuery) ([]core.Withdrawal, error) {
	view, err := q.within(r, &q.members, q.Currency)
	if err != nil {
		return nil, err
	}
	return r.Withdrawals(view, store.BusinessFilter{Page: q.Page, Currency: q.Currency, Status: q.Status})
}
