package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestTheBooksSayWhatIsHeldOwedAndEarned(t *testing.T) {
	l := newLedger(t) // It has taken deposits of 105,000 USDT and 20 ETH.
	l.payOut(alice, "100")
	l.do(operator, adjust(bob, "credit", "0.25", "fees"))
	l.do(operator, adjust(stranger, "debit", "50", "custody"))
	l.do(operator, order(alice, "o", "sell", "1", "2000"))
	l.do(operator, report(fill("f", "o", "1", "2000"))) // It has no other leg, and pays a fee of 4.

	books := core.VenueBooks{}
	for key, balance := range table[core.Balance](l) {
		if k := key.(core.BalanceKey); k.Account == core.Venue {
			books.Add(k.Currency, k.Wallet, balance.(core.Balance).Available)
		}
	}
	assert.JSONEq(t, `[
		{"currency": "ETH", "custody": "20", "customers": "19", "fees": "0", "market": "1"},
		{"currency": "USDT", "custody": "104850", "customers": "106845.25", "fees": "4.75", "market": "-2000"}
	]`, toJSON(t, books.List()))
}
