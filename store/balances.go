package store

import (
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// Every transfer reads and writes balances, so their SQL is written by hand.
var balanceRecord = record{table: "balances", checks: balanceChecks, load: loadBalances, save: saveBalances}

// Amounts travel as text, which both sides read exactly.
const selectBalances = `SELECT family_id, account_id, currency, wallet, available::text, reserved::text FROM balances `

type balanceRow struct {
	core.BalanceKey
	core.Balance
}

func scanBalance(row pgx.CollectableRow) (b balanceRow, err error) {
	var available, reserved string
	err = row.Scan((*int64)(&b.Family), (*int64)(&b.Account), (*string)(&b.Currency), (*string)(&b.Wallet), &available, &reserved)
	if err == nil {
		b.Available, err = decimal.NewFromString(available)
	}
	b.Reserved = decimal.Zero
	if err == nil && reserved != "0" {
		b.Reserved, err = decimal.NewFromString(reserved)
	}
	return b, err
}

type partyRow struct {
	core.Member
	core.Party
}

func scanParty(row pgx.CollectableRow) (p partyRow, err error) {
	err = row.Scan((*int64)(&p.Family), (*int64)(&p.Account), &p.Disabled)
	return p, err
}

var (
	balancesByHolding = lookup(`$1::bigint[], $2::bigint[], $3::text[]`, `family, account, code`,
		selectBalances+ofMember+`AND currency = n.code`)
	balancesByMember = byMember(selectBalances + ofMember)
	partiesByMember  = byMember(`SELECT family_id, id, disabled FROM accounts ` + ofFamily + `AND id = n.account`)
)

func useBalance(book *core.Book) func(balanceRow) {
	return func(b balanceRow) { book.Balances.Load(b.BalanceKey, b.Balance) }
}

func holdingArrays(holdings []core.Holding) []any {
	return []any{
		convert(holdings, func(h core.Holding) int64 { return int64(h.Family) }),
		convert(holdings, func(h core.Holding) int64 { return int64(h.Account) }),
		convert(holdings, func(h core.Holding) string { return string(h.Currency) }),
	}
}

// loadParties reads all that a transfer needs of each side: its balances, and whether it is disabled.
func loadParties(stmts *pgx.Batch, book *core.Book, parties []core.Holding) {
	if len(parties) == 0 {
		return
	}
	arrays := holdingArrays(parties)
	queueQuery(stmts, scanParty, func(p partyRow) { book.Parties.Load(p.Member, p.Party) }, partiesByMember, arrays[:2]...)
	queueQuery(stmts, scanBalance, useBalance(book), balancesByHolding, arrays...)
}

func loadBalances(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, useBalance(book)
	book.Parties.Expect(len(needs.Parties))
	book.Balances.Expect(len(needs.Holdings) + 2*len(needs.Parties))
	if len(needs.Holdings) > 0 {
		queueQuery(stmts, scanBalance, use, balancesByHolding, holdingArrays(slices.Collect(maps.Keys(needs.Holdings)))...)
	}
	if len(needs.Balances) > 0 {
		queueQuery(stmts, scanBalance, use, balancesByMember, memberArrays(needs.Balances)...)
	}
}

func saveBalances(stmts *pgx.Batch, book *core.Book) {
	var (
		families, accounts                       []int64
		currencies, wallets, available, reserved []string
	)
	for key, b := range book.Balances.Changed() {
		families, accounts = append(families, int64(key.Family)), append(accounts, int64(key.Account))
		currencies, wallets = append(currencies, string(key.Currency)), append(wallets, string(key.Wallet))
		available, reserved = append(available, core.FormatAmount(b.Available)), append(reserved, core.FormatAmount(b.Reserved))
	}
	if len(families) > 0 {
		stmts.Queue(`
			INSERT INTO balances (family_id, account_id, currency, wallet, available, reserved)
			SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::text[]),
			       unnest($5::text[])::numeric, unnest($6::text[])::numeric
			ON CONFLICT (family_id, account_id, currency, wallet)
			DO UPDATE SET available = excluded.available, reserved = excluded.reserved`,
			families, accounts, currencies, wallets, available, reserved)
	}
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
