package store

import (
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// The addresses that a family's policy trusts. The policy itself is in the family's row.
var trustedRecord = record{
	table: "trusted_addresses", checks: []check{ifTable("trusted_addresses", checkTrustedAddresses)}, load: loadTrusted, save: saveTrusted,
}

var trustedTable = newTable("trusted_addresses", "family_id, seq", func(a *core.TrustedAddress) []column {
	return []column{
		intColumn("family_id", &a.ID.Family),
		intColumn("seq", &a.ID.Seq),
		textColumn("currency", &a.Currency),
		textColumn("address", &a.Address),
		textColumn("network", &a.Network),
		textColumn("payment_id", &a.PaymentID),
		textColumn("label", &a.Label),
		boolColumn("automatic", &a.Automatic),
		timeColumn("created_at", &a.CreatedAt),
		timeColumn("active_at", &a.ActiveAt),
	}
})

var trustedByAddress = lookup(`$1::bigint[], $2::text[]`, `family, wanted`, trustedTable.selectAll+`WHERE family_id = n.family AND address = n.wanted`)

func loadTrusted(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(a core.TrustedAddress) { book.Trusted.Load(a.ID, a) }
	if len(needs.Guards) > 0 {
		queueQuery(stmts, trustedTable.scanner(), use, trustedTable.selectAll+`WHERE family_id = ANY($1)`, idArray(needs.Guards))
	}
	var (
		families  []int64
		addresses []string
	)
	for to := range needs.Destinations {
		families, addresses = append(families, int64(to.Family)), append(addresses, to.Address)
	}
	if families != nil {
		queueQuery(stmts, trustedTable.scanner(), use, trustedByAddress, families, addresses)
	}
}

func saveTrusted(stmts *pgx.Batch, book *core.Book) {
	var kept []core.TrustedAddress
	for id, a := range book.Trusted.Changed() {
		if a.Removed {
			stmts.Queue(`DELETE FROM trusted_addresses WHERE family_id = $1 AND seq = $2`, id.Family, id.Seq)
		} else {
			kept = append(kept, a)
		}
	}
	trustedTable.save(stmts, slices.Values(kept))
}

// TrustedAddresses returns the family's trusted addresses, oldest first, with those that still wait.
func (r *Reader) TrustedAddresses(currency core.Code) ([]core.TrustedAddress, error) {
	where := r.inFamily("", nil)
	andIf(where, `currency = ?`, currency)
	return list(r, trustedTable.scanner(), trustedTable.selectAll+where.String()+` ORDER BY seq`, where.args...)
}
