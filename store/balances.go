package store

import (
	"iter"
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
	loadParties(stmts, book, slices.Collect(maps.Keys(needs.Parties)))
	if len(needs.Holdings) > 0 {
		queueQuery(stmts, scanBalance, use, balancesByHolding, holdingArrays(slices.Collect(maps.Keys(needs.Holdings)))...)
	}
	if len(needs.Balances) > 0 {
		queueQuery(stmts, scanBalance, use, balancesByMember, memberArrays(needs.Balances)...)
	}
}

const givenBalances = `
	SELECT unnest($1::bigint[]) AS family_id, unnest($2::bigint[]) AS account_id, unnest($3::text[]) AS currency,
	       unnest($4::text[]) AS wallet, unnest($5::text[])::numeric AS available, unnest($6::text[])::numeric AS reserved`

func saveBalances(stmts *pgx.Batch, book *core.Book) {
	queueBalances(stmts, book.Balances.Added(), 0,
		`INSERT INTO balances (family_id, account_id, currency, wallet, available, reserved) `+givenBalances)
	queueBalances(stmts, book.Balances.Updated(), book.Balances.Len(), `
		UPDATE balances AS b SET available = n.available, reserved = n.reserved
		FROM (`+givenBalances+`) AS n
		WHERE b.family_id = n.family_id AND b.account_id = n.account_id AND b.currency = n.currency AND b.wallet = n.wallet`)
}

func queueBalances(stmts *pgx.Batch, rows iter.Seq2[core.BalanceKey, core.Balance], expected int, sql string) {
	arrays := newArrays(6, expected)
	for key, b := range rows {
		arrays[0].addInt(int64(key.Family))
		arrays[1].addInt(int64(key.Account))
		arrays[2].addText(string(key.Currency))
		arrays[3].addText(string(key.Wallet))
		arrays[4].addText(core.FormatAmount(b.Available))
		arrays[5].addText(core.FormatAmount(b.Reserved))
	}
	if arrays[0].length > 0 {
		stmts.Queue(sql, asArgs(arrays)...)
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
