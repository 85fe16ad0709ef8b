package ops

import (
	"cmp"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// historyOperations page through a family's past, as JSON or as CSV.
var historyOperations = []*Operation{
	op("getTransactions", "GET /sub-acc/transactions", observer, read(getTransactions),
		"Pages through the journal.").csv(transactionColumns),
	op("getOrders", "GET /sub-acc/orders", account(core.ScopeRead), read(getOrders),
		"Pages through orders.").csv(orderColumns),
	op("getTrades", "GET /sub-acc/trades", observer, read(getTrades),
		"Pages through trades.").csv(tradeColumns),
	op("getWithdrawals", "GET /account/withdrawals", account(core.ScopeRead), read(getWithdrawals),
		"Pages through withdrawals.").csv(withdrawalColumns),
	op("getAuditLog", "GET /sub-acc/audit", super(core.ScopeRead), read(getAuditLog),
		"Pages through every change, with who made it, with which key and from where.").csv(auditColumns),
}

// The columns of the CSV exports. Programs read them by position, so a new one goes last.
var (
	transactionColumns = []string{
		"id", "seq", "time", "type", "fromAccountId", "fromWallet", "toAccountId", "toWallet",
		"amount", "currency", "clientTransferId", "reference", "memo",
	}
	orderColumns = []string{
		"id", "createdAt", "updatedAt", "accountId", "reference", "symbol", "side", "status",
		"quantity", "price", "filledQuantity", "reserved", "reservedCurrency", "maxFeeRate", "confirmCancel", "cancelRequested",
	}
	tradeColumns = []string{
		"id", "createdAt", "accountId", "reference", "orderId", "orderReference", "symbol", "side",
		"quantity", "price", "cost", "fee", "feeCurrency", "maker",
	}
	withdrawalColumns = []string{
		"id", "createdAt", "updatedAt", "accountId", "requestedBy", "status",
		"amount", "fee", "currency", "value", "address", "paymentId", "network", "clientTransferId", "txHash", "failureReason", "memo",
		"approval",
	}
	auditColumns = []string{"id", "seq", "time", "action", "actor", "actorAccountId", "key", "ip", "event", "record", "keyKind", "keyLabel", "holderAccountId"}
)

// Listing is the parameters that every history has: which stretch of it, and in what form.
type Listing struct {
	store.Page
	Format format `param:"format,oneof=json|csv" doc:"Over REST, csv exports every row, or one page if limit is given."`
}

func (l *Listing) startExport() *Export { return l.Format.start(Export{&l.After, &l.Limit}) }

// Validate refuses a period that ends before it starts.
func (l *Listing) Validate() error { return CheckPeriod(l.From, l.Till, "till") }

// CheckPeriod refuses a period that ends before it starts, which would otherwise look like an empty history.
// tillName is the parameter that gave the end.
func CheckPeriod(from, till core.Time, tillName string) error {
	if from.IsZero() || till.IsZero() || !from.After(till.Time) {
		return nil
	}
	return core.Invalid("from", "%s is later than %s, which is %s; swap them, or correct one", from, tillName, till)
}

// within returns the members whose history is asked for.
func (l *Listing) within(r *store.Reader, m *members, currency core.Code) (core.View, error) {
	if err := l.Format.check(); err != nil {
		return nil, err
	}
	return m.view(r, currency)
}

// TransactionsQuery is the parameters of getTransactions.
type TransactionsQuery struct {
	members
	Currency         core.Code      `param:"currency"`
	Type             core.EntryType `param:"type" doc:"Only entries of this type."`
	ClientTransferID string         `param:"clientTransferId,max=128,verbatim" doc:"Only the entries made with this idempotency key."`
	Listing
	IDs       []core.RecordID `param:"ids,max=1000" doc:"Only the entries with these ids. Left out, limit is then their number."`
	Reference string          `param:"reference,max=256" doc:"The reference of a deposit or an adjustment, or the id of a withdrawal, order or trade."`
	ofFamily
}

func getTransactions(r *store.Reader, q *TransactionsQuery) ([]core.Transaction, error) {
	if err := q.enter(r); err != nil {
		return nil, err
	}
	view, err := q.within(r, &q.members, q.Currency)
	if err != nil {
		return nil, err
	}
	page := q.Page
	page.Limit = cmp.Or(page.Limit, len(q.IDs))
	events, err := r.EventsAmong(q.IDs, view, store.EventFilter{
		Page: page, EntriesOnly: true, Type: q.Type, Currency: q.Currency, ClientTransferID: q.ClientTransferID, Reference: q.Reference,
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
	if err != nil {
		return nil, err
	}
	return r.AuditRecords(events)
}

type marketQuery struct {
	members
	Symbol core.Code `param:"symbol"`
	Listing
}

func (q *marketQuery) view(r *store.Reader) (core.View, error) {
	if q.Symbol != "" {
		if _, err := r.Catalog.Symbol(q.Symbol); err != nil {
			return nil, err
		}
	}
	return q.within(r, &q.members, "")
}

type tradesQuery struct {
	marketQuery
	ofFamily
	ID        core.RecordID `param:"id" doc:"Only the trade with this id."`
	Reference string        `param:"reference,max=256" doc:"The engine's reference of the trade, or of its order."`
}

func getTrades(r *store.Reader, q *tradesQuery) ([]core.Trade, error) {
	if err := q.enter(r); err != nil {
		return nil, err
	}
	view, err := q.view(r)
	if err != nil {
		return nil, err
	}
	return r.Trades(view, store.BusinessFilter{Page: q.Page, Symbol: q.Symbol, ID: q.ID, Reference: q.Reference})
}

type ordersQuery struct {
	marketQuery
	Status    core.OrderStatus `param:"status" doc:"Only orders with this status."`
	ID        core.RecordID    `param:"id" doc:"Only the order with this id."`
	Reference string           `param:"reference,max=256" doc:"The engine's reference of the order."`
}

func getOrders(r *store.Reader, q *ordersQuery) ([]core.Order, error) {
	view, err := q.view(r)
	if err != nil {
		return nil, err
	}
	return r.Orders(view, store.BusinessFilter{Page: q.Page, Symbol: q.Symbol, Status: string(q.Status), ID: q.ID, Reference: q.Reference})
}

type withdrawalsQuery struct {
	members
	Currency core.Code             `param:"currency"`
	Status   core.WithdrawalStatus `param:"status" doc:"Only withdrawals with this status."`
	Listing
	ID        core.RecordID `param:"id" doc:"Only the withdrawal with this id."`
	Reference string        `param:"reference,max=256,verbatim" doc:"The withdrawal's clientTransferId or txHash."`
}

func getWithdrawals(r *store.Reader, q *withdrawalsQuery) ([]core.Withdrawal, error) {
	view, err := q.within(r, &q.members, q.Currency)
	if err != nil {
		return nil, err
	}
	return r.Withdrawals(view, store.BusinessFilter{Page: q.Page, Currency: q.Currency, Status: string(q.Status), ID: q.ID, Reference: q.Reference})
}
