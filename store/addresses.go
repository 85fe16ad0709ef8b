package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var addressRecord = record{table: "deposit_addresses", checks: addressChecks, load: loadAddresses, save: saveAddresses}

type addressRow struct {
	family core.AccountID
	core.DepositAddress
}

var addressTable = newTable("deposit_addresses", "family_id, account_id, currency, network", func(a *addressRow) []column {
	return []column{
		intColumn("family_id", &a.family),
		intColumn("account_id", &a.AccountID),
		textColumn("currency", &a.Currency),
		textColumn("network", &a.Network),
		textColumn("address", &a.Address),
		textColumn("payment_id", &a.PaymentID),
	}
})

// addressLocks is the class of the advisory locks on addresses: any number that other programs are unlikely to use.
const addressLocks = 0x5ab1ed9e

var addressesByMember = byMember(addressTable.selectAll + ofMember)

func loadAddresses(stmts *pgx.Batch, book *core.Book) {
	use := func(a addressRow) {
		holding := core.Holding{Member: core.Member{Family: a.family, Account: a.AccountID}, Currency: a.Currency}
		book.Addresses.Load(core.AddressKey{Holding: holding, Network: a.Network}, a.DepositAddress)
	}
	if members := book.Needs.Addresses; len(members) > 0 {
		queueQuery(stmts, addressTable.scanner(), use, addressesByMember, memberArrays(members)...)
	}
	for _, a := range book.Needs.AddressOwners {
		// No family's lock covers an address, and no unique index can, so it has a lock of its own.
		stmts.Queue(`SELECT pg_advisory_xact_lock($1::integer, hashtext($2::text || $3::text))`, addressLocks, a.Address, a.PaymentID)
		queueQuery(stmts, addressTable.scanner(), use, addressTable.selectAll+`WHERE address = $1 AND payment_id = $2`, a.Address, a.PaymentID)
	}
}

func saveAddresses(stmts *pgx.Batch, book *core.Book) {
	addressTable.save(stmts, rowsOf(book.Addresses.Changed(), func(key core.AddressKey, a core.DepositAddress) addressRow {
		return addressRow{key.Family, a}
	}))
}

// DepositAddresses returns the addresses of the accounts in view.
func (r *Reader) DepositAddresses(view core.View, currency core.Code) ([]core.DepositAddress, error) {
	where := r.inFamily("account_id", view)
	andIf(where, `currency = ?`, currency)
	rows, err := list(r, addressTable.scanner(), addressTable.selectAll+where.String()+` ORDER BY account_id, currency, network`, where.args...)
	return convert(rows, func(a addressRow) core.DepositAddress { return a.DepositAddress }), err
}
