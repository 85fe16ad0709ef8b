package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Accounts returns the members in view with ids above after, by id. A limit of 0 returns them all.
func (r *Reader) Accounts(view core.View, after core.AccountID, limit int) ([]core.Account, error) {
	where := r.inFamily("id", view)
	andIf(where, `id > ?`, after)
	sql := selectAccounts + where.String() + ` ORDER BY id LIMIT nullif(` + where.param(limit) + `::integer, 0)`
	return list(r, scanAccount, sql, where.args...)
}

// AccountFilter finds accounts in any family. Its zero fields match everything.
type AccountFilter struct {
	AccountID      core.AccountID `param:"accountId"`
	SuperAccountID core.AccountID `param:"superAccountId"`
	Email          core.Email     `param:"email"`
	After          core.Cursor    `param:"after"`
	Limit          int            `param:"limit,min=1,max=1000"`
}

// FindAccounts is the operator's search, by id.
func (r *Reader) FindAccounts(filter AccountFilter) ([]core.Dossier, error) {
	where := new(clause)
	andIf(where, `id = ?`, filter.AccountID)
	andIf(where, `family_id = ?`, filter.SuperAccountID)
	andIf(where, `folded_email = ?`, filter.Email.Folded())
	andIf(where, `id > ?`, int64(filter.After))
	sql := selectAccounts + where.String() + ` ORDER BY id LIMIT ` + where.param(Page{Limit: filter.Limit}.limit())
	accounts, err := list(r, scanAccount, sql, where.args...)
	if err != nil {
		return nil, err
	}
	rows, err := list(r, scanFamily, selectFamilies+`WHERE id = ANY($1)`,
		convert(accounts, func(a core.Account) int64 { return int64(a.Family) }))
	if err != nil {
		return nil, err
	}
	families := make(map[core.AccountID]*core.Family, len(rows))
	for i := range rows {
		families[rows[i].ID] = &rows[i].Family
	}
	return convert(accounts, func(a core.Account) core.Dossier { return a.Dossier(families[a.Family]) }), nil
}

// Balances returns the balances in view, by account, currency and wallet.
func (r *Reader) Balances(view core.View, currency core.Code) ([]core.BalanceRow, error) {
	where := r.inFamily("account_id", view)
	where.and(`account_id <> ?`, core.Venue)
	andIf(where, `currency = ?`, currency)
	return list(r, func(row pgx.CollectableRow) (b core.BalanceRow, err error) {
		err = row.Scan((*int64)(&b.AccountID), (*string)(&b.Wallet), (*string)(&b.Currency), &b.Available, &b.Reserved)
		return b, err
	}, `SELECT account_id, wallet, currency, available::text, reserved::text FROM balances `+
		where.String()+` ORDER BY account_id, currency, wallet`, where.args...)
}

// Keys returns the API keys of the accounts in view, oldest first.
func (r *Reader) Keys(view core.View) ([]core.Key, error) {
	where := r.inFamily("account_id", view)
	where.and(`kind <> ?`, core.KindSignIn)
	return list(r, scanKey, selectKeys+where.String()+` ORDER BY created_at, id`, where.args...)
}

// DepositAddresses returns the addresses of the accounts in view.
func (r *Reader) DepositAddresses(view core.View, currency core.Code) ([]core.DepositAddress, error) {
	where := r.inFamily("account_id", view)
	andIf(where, `currency = ?`, currency)
	rows, err := list(r, scanAddress, selectAddresses+where.String()+` ORDER BY account_id, currency, network`, where.args...)
	return convert(rows, func(a addressRow) core.DepositAddress { return a.DepositAddress }), err
}

// Tally returns the family's rolling totals.
func (r *Reader) Tally() (tally core.Tally, err error) {
	var trip pgx.Batch
	queueTally(&trip, r.At.Family, func(t core.Tally) { tally = t })
	err = r.conn.SendBatch(r.ctx, &trip).Close()
	return tally, err
}

// Snapshot returns the state of the accounts in view, as of r.At.
func (r *Reader) Snapshot(view core.View) (s core.Snapshot, err error) {
	s.Family = r.Family
	if s.Accounts, err = r.Accounts(view, 0, 0); err != nil {
		return s, err
	}
	if s.Balances, err = r.Balances(view, ""); err != nil {
		return s, err
	}
	where := r.inFamily("account_id", view)
	if s.Orders, err = list(r, scanOrder, selectOrders+where.String()+` AND `+isOpen+` ORDER BY seq`, where.args...); err != nil {
		return s, err
	}
	s.Withdrawals, err = list(r, scanWithdrawal, selectWithdrawals+where.String()+` AND `+isUnsettled+` ORDER BY seq`, where.args...)
	return s, err
}
