package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var withdrawalRecord = record{table: "withdrawals", checks: withdrawalChecks, load: loadWithdrawals, save: saveWithdrawals}

var withdrawalTable = newTable("withdrawals", "family_id, seq", func(w *core.Withdrawal) []column {
	return []column{
		intColumn("family_id", &w.ID.Family),
		intColumn("seq", &w.ID.Seq),
		intColumn("account_id", &w.AccountID),
		intColumn("requested_by", &w.RequestedBy),
		textColumn("status", &w.Status),
		amountColumn("amount", &w.Amount),
		amountColumn("fee", &w.Fee),
		textColumn("currency", &w.Currency),
		amountColumn("value", &w.Value),
		textColumn("address", &w.Address),
		textColumn("payment_id", &w.PaymentID),
		textColumn("network", &w.Network),
		nullableTextColumn("client_transfer_id", &w.ClientTransferID),
		timeColumn("created_at", &w.CreatedAt),
		timeColumn("updated_at", &w.UpdatedAt),
		textColumn("memo", &w.Memo),
		textColumn("tx_hash", &w.TxHash),
		textColumn("failure_reason", &w.FailureReason),
		jsonColumn("approval", &w.Approval),
		jsonColumn("origin", &w.Origin).immutable(),
	}
})

// These are literals, not parameters, so that Postgres can use its partial indexes.
const (
	isPending   = `status = '` + string(core.WithdrawalPending) + `'`
	isUnsettled = `status IN ('` + string(core.WithdrawalPending) + `', '` + string(core.WithdrawalProcessing) + `')`
	isAwaiting  = isPending + ` AND approval IS NOT NULL`
)

const oldestFirst = `created_at, family_id, seq`

var (
	withdrawalByID = withdrawalTable.selectAll + `WHERE family_id = $1 AND seq = $2`

	pendingWithdrawals = itemSearch[core.Withdrawal]{
		table: withdrawalTable, indexed: isUnsettled, filter: isPending, wallet: core.Main, currency: "currency",
	}
	ownPendingWithdrawals = itemSearch[core.Withdrawal]{
		table: withdrawalTable, indexed: isUnsettled, filter: isPending + ` AND requested_by = account_id`, wallet: core.Main, currency: "currency",
	}
	pendingWithdrawalsTo = itemSearch[core.Withdrawal]{
		table: withdrawalTable, indexed: isUnsettled, wallet: core.Main, currency: "currency",
		filter: isPending + ` AND coalesce(cleanup.destination = ARRAY[currency, address, network, payment_id], true)`,
	}
)

func loadWithdrawals(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(w core.Withdrawal) { book.Withdrawals.Load(w.ID, w) }
	for _, id := range needs.Withdrawals {
		queueQuery(stmts, withdrawalTable.scanner(), use, withdrawalByID, id.Family, id.Seq)
	}
	loadClaimable(stmts, needs, use)
	pendingWithdrawals.queue(stmts, book, core.CancelWithdrawals, use)
	ownPendingWithdrawals.queue(stmts, book, core.CancelOwnWithdrawals, use)
	pendingWithdrawalsTo.queue(stmts, book, core.CancelWithdrawalsTo, use)
	loadAwaiting(stmts, book, use)
}

// loadAwaiting reads the pending withdrawals that need approval, or only counts them.
func loadAwaiting(stmts *pgx.Batch, book *core.Book, use func(core.Withdrawal)) {
	if guards := book.Needs.Guards; len(guards) > 0 {
		const awaiting = `WHERE family_id = ANY($1) AND ` + isAwaiting
		queueQuery(stmts, withdrawalTable.scanner(), use, withdrawalTable.selectAll+awaiting, idArray(guards))
		queueQuery(stmts, scanBalance, useBalance(book), `
			SELECT held.* FROM (SELECT DISTINCT family_id, account_id, currency FROM withdrawals `+awaiting+`) AS w (family, account, code),
			LATERAL (`+selectBalances+` WHERE family_id = w.family AND account_id = w.account AND currency = w.code OFFSET 0) AS held`, idArray(guards))
	}
	counted := map[core.AccountID]bool{}
	for to := range book.Needs.Destinations {
		if !counted[to.Family] {
			counted[to.Family] = true
			queueQuery(stmts, pgx.RowTo[int], func(n int) { book.Awaiting.Load(to.Family, n) },
				`SELECT count(*) FROM withdrawals WHERE family_id = $1 AND `+isAwaiting, to.Family)
		}
	}
}

func saveWithdrawals(stmts *pgx.Batch, book *core.Book) {
	withdrawalTable.save(stmts, valuesOf(book.Withdrawals.Changed()))
}

// Withdrawals returns a page of the withdrawals of the accounts in view.
func (r *Reader) Withdrawals(view core.View, filter BusinessFilter) ([]core.Withdrawal, error) {
	return pageOf(r, withdrawalTable, view, filter)
}

// PayoutFilter finds withdrawals in every family.
type PayoutFilter struct {
	Status core.WithdrawalStatus `param:"status" doc:"Only withdrawals with this status. Left out, the unsettled ones."`
	After  core.RecordID         `param:"after"`
	Limit  int                   `param:"limit,min=1,max=1000"`
	core.WithdrawalFilter
}

// Payouts is the custody gateway's list of withdrawals, oldest first. With no status, it lists the unsettled.
func (r *Reader) Payouts(filter PayoutFilter) ([]core.Withdrawal, error) {
	where := matching(filter.WithdrawalFilter)
	andIf(where, `status = ?`, filter.Status)
	if filter.Status == "" {
		where.conditions = append(where.conditions, isUnsettled)
	}
	if filter.After.Seq != 0 {
		last, err := list(r, withdrawalTable.scanner(), withdrawalByID, filter.After.Family, filter.After.Seq)
		if err != nil {
			return nil, err
		}
		if len(last) == 0 { // An empty page would read as the end of the list.
			return nil, core.Invalid("after", "is not the id of a withdrawal; give the last id of the page before")
		}
		where.and(`(`+oldestFirst+`) > (`+where.param(last[0].CreatedAt.Time)+`, `+where.param(filter.After.Family)+`, ?)`, filter.After.Seq)
	}
	sql := withdrawalTable.selectAll + oldest(where, Page{Limit: filter.Limit}.limit())
	return list(r, withdrawalTable.scanner(), sql, where.args...)
}
