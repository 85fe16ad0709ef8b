package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// matching starts a clause on the withdrawals that a gateway's filter picks.
func matching(filter core.WithdrawalFilter) *clause {
	where := new(clause)
	andIf(where, `currency = ?`, filter.Currency)
	andIf(where, `lower(network) = lower(?)`, filter.Network)
	andIf(where, `family_id + 0 = ?`, filter.SuperAccountID) // The + 0 keeps the query off the family's whole history.
	return where
}

// claimable starts a clause on the withdrawals that a claim would be handed.
func claimable(filter core.WithdrawalFilter) *clause {
	where := matching(filter)
	where.conditions = append(where.conditions, isPending,
		`(approval IS NULL OR jsonb_array_length(approval -> 'approvedBy') >= (approval ->> 'needed')::integer)`)
	return where
}

// claimableNow is claimable before any lock is taken. A family whose lock has been held for a second is passed over,
// or it would hold up everyone's withdrawals. So is one whose withdrawals are being cancelled in steps.
func claimableNow(filter core.WithdrawalFilter) *clause {
	where := claimable(filter)
	where.conditions = append(where.conditions, `
		(SELECT xmax FROM families WHERE id = family_id) <> ALL (ARRAY(
			SELECT backend_xid FROM pg_stat_activity WHERE backend_xid IS NOT NULL AND xact_start < now() - interval '1 second'))`,
		`family_id <> ALL (ARRAY(`+familiesCancellingWithdrawals+`))`)
	return where
}

// oldest is SQL for the first few withdrawals of a clause, after a select list.
func oldest(where *clause, limit int) string {
	return where.String() + ` ORDER BY ` + oldestFirst + ` LIMIT ` + where.param(limit)
}

func loadClaimable(stmts *pgx.Batch, needs *core.Needs, use func(core.Withdrawal)) {
	if len(needs.Claimable) == 0 {
		return
	}
	for filter := range needs.ClaimFilters {
		where := claimable(filter)
		// The + 0 keeps the query on the index that is in this order, and off each account's whole history.
		where.and(`account_id + 0 = ANY(?)`, memberArrays(needs.Claimable)[1])
		sql := withdrawalTable.selectAll + oldest(where, needs.MostClaimed)
		queueQuery(stmts, withdrawalTable.scanner(), use, sql, where.args...)
	}
}

// ClaimHasAnswer reports whether a claim would now be handed a withdrawal, be refused for a hold, or repeat an earlier one.
func (r *Reader) ClaimHasAnswer(request *core.Request, claim *core.ClaimWithdrawals) (ready bool, err error) {
	var needs core.Needs
	needs.Add(&core.Call{Request: *request, Command: claim})
	where := claimableNow(claim.WithdrawalFilter)
	sql := `SELECT ` + withdrawalsAreHeld + ` OR EXISTS (SELECT FROM withdrawals ` + where.String() + `)`
	for _, key := range needs.Outcomes {
		sql += ` OR EXISTS (SELECT FROM outcomes WHERE family_id = 0 AND account_id = 0 AND digest = ` + where.param(uuid(key.Digest)) + `)`
	}
	err = r.conn.QueryRow(r.ctx, sql, where.args...).Scan(&ready)
	return ready, err
}
