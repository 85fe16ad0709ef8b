package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func (l *ledger) signed(by core.Request, signature string) core.Request {
	by.Signature = &core.Signature{Digest: core.DigestOf(signature), ExpiresAt: l.now.Add(time.Minute)}
	return by
}

func TestASignedWriteRunsOnce(t *testing.T) {
	for name, c := range map[string]struct {
		firstKey, secondKey string
		want                core.Reason
	}{
		"with no idempotency key":    {want: core.ReplayedSignature},
		"with another one":           {firstKey: "a", secondKey: "b", want: core.ReplayedSignature},
		"with one only on the retry": {secondKey: "b", want: core.ReplayedSignature},
		"with the same one":          {firstKey: "a", secondKey: "a"},
	} {
		l := newLedger(t)
		by := l.signed(as(super), "signature")
		l.do(by, transfer(super, alice, "5", c.firstKey))
		assert.Equal(t, c.want, core.ReasonOf(l.try(by, transfer(super, alice, "5", c.secondKey)).Err), name)
		assert.Equal(t, "1005", l.balance(alice, core.Main, "USDT"), name)
	}
}

func TestASignedWriteThatWasRefusedStaysRefused(t *testing.T) {
	l := newLedger(t)
	by := l.signed(as(bob), "signature")
	l.fails(by, transfer(bob, alice, "5", "key"), core.WithdrawalsDisabled)
	l.do(as(super), switchWithdrawals(bob, true))
	l.fails(by, transfer(bob, alice, "5", "key"), core.WithdrawalsDisabled)
	l.do(l.signed(as(bob), "another"), transfer(bob, alice, "5", "key"))
}

func TestASignedWriteWithAReferenceIsReplayed(t *testing.T) {
	l := newLedger(t)
	by := l.signed(operator, "signature")
	l.do(by, order(alice, "o1", "sell", "1", "2000"))
	assert.True(t, l.emits(by, order(alice, "o1", "sell", "1", "2000")).(core.OrderReceipt).Replayed)
}
