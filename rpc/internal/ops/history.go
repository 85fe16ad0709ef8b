package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// TransactionsQuery is the parameters of getTransactions.
type TransactionsQuery struct {
	members
	Currency         core.Code      `param:"currency"`
	Type             core.EntryType `param:"type,oneof=transfer|move|deposit|withdrawal|reserve|release|trade|fee"`
	ClientTransferID string         `param:"clientTransferId,max=128,verbatim"`
	store.Page
	Format string `param:"format,oneof=json|csv"`
}

func getTransactions(r *store.Reader, q *TransactionsQuery) ([]core.Transaction, error) {
	if q.Format == "csv" {
		return nil, core.Invalid("format", "csv is served over REST only; here, leave it out")
	}
	view, err := q.view(r, q.Currency)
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
	store.Page
}

func getAuditLog(r *store.Reader, q *auditQuery) ([]core.AuditRecord, error) {
	view, err := q.view(r, "")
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
	store.Page
}

func (q *tradesQuery) view(r *store.Reader) (core.View, error) {
	if q.Symbol != "" {
		if _, err := r.Catalog.Symbol(q.Symbol); err != nil {
			return nil, err
		}
	}
	return q.members.view(r, "")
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
	store.Page
}

func getWithdrawals(r *store.Reader, q *withdrawalsQuery) ([]core.Withdrawal, error) {
	view, err := q.view(r, q.Currency)
	if err != nil {
		return nil, err
	}
	return r.Withdrawals(view, store.BusinessFilter{Page: q.Page, Currency: q.Currency, Status: q.Status})
}
