package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func (l *ledger) limitedKey(by core.Request, limit string) core.Request {
	return l.newKey(by, core.CreateKey{Label: "bot", DailyLimit: new(d(limit))})
}

// room is what a key is told that it has left.
func (l *ledger) room(by core.Request) string {
	l.t.Helper()
	return l.fails(by, transfer(super, bob, "50000", ""), core.KeyLimit).Available
}

func TestALimitCapsAKeysTransfersInAnyDay(t *testing.T) {
	l := newLedger(t)
	l.deposit(super, "1", "ETH")
	l.deposit(super, "1", "GEM")
	bot := l.limitedKey(as(super), "100")
	l.do(bot, &core.Transfer{Payment: core.Payment{From: super, To: bob, Amount: d("0.01"), Currency: "ETH"}})
	l.fails(bot, &core.Transfer{Payment: core.Payment{From: super, To: bob, Amount: d("1"), Currency: "GEM"}}, core.NoRate)
	l.do(bot, &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("500"), Currency: "USDT"})
	l.wait(time.Hour)

	batch := &core.TransferBatch{Transfers: []core.Payment{payment(super, bob, "50"), payment(bob, super, "30.01")}, Idempotent: keyed("k")}
	assert.Equal(t, "80", l.fails(bot, batch, core.KeyLimit).Available)
	results := l.batch(call(bot, transfer(super, bob, "80", "paid")), call(bot, transfer(super, bob, "0.01", "")), call(bot, transfer(super, bob, "80", "paid")))
	assert.Equal(t, []core.Reason{"", core.KeyLimit, ""}, reasons(results))
	l.do(as(super), transfer(super, bob, "1", ""))

	l.wait(23 * time.Hour)
	assert.Equal(t, "20", l.room(bot))
	assert.True(t, l.try(bot, batch).Replayed, "the refusal is the outcome of its key")
	l.do(as(super), transfer(super, invited, "15", ""))
	l.do(bot, &core.Transfer{Payment: payment(invited, super, "999"), UpTo: true})
	assert.Equal(t, "5", l.room(bot))

	l.skew = time.Hour
	l.fails(bot, transfer(super, bob, "1", ""), core.Unavailable)
}

func TestAWithdrawalCountsWithItsFeeForAsLongAsTheAMLLimitCountsIt(t *testing.T) {
	l := newLedger(t)
	bot := l.limitedKey(as(super), "100")
	assert.Equal(t, "100", l.fails(bot, l.payTo(bot, "T1", "99.01"), core.KeyLimit).Available)
	l.do(as(super), cancelWithdrawal(l.ask(bot, "99")))
	paid, failed := l.ask(bot, "9"), l.ask(bot, "19")
	l.claim()
	l.wait(2 * core.Day)
	assert.Equal(t, "70", l.room(bot))

	l.do(operator, settle(paid, core.WithdrawalSuccess))
	l.do(operator, settle(failed, core.WithdrawalFailed))
	l.wait(core.Day - time.Second)
	assert.Equal(t, "90", l.room(bot))
	l.wait(time.Second)
	assert.Equal(t, "100", l.room(bot))
}

func TestAKeySpendsTheLimitsOfTheKeysThatMadeIt(t *testing.T) {
	l := newLedger(t)
	top := l.newKey(as(super), core.CreateKey{Label: "top"})
	middle := l.limitedKey(top, "1000")
	alices := l.newKey(middle, core.CreateKey{AccountID: alice})
	results := l.batch(
		call(as(super), updateKey(top.Key, core.UpdateKey{DailyLimit: new(d("100"))})),
		call(alices, transfer(alice, super, "60", "")), call(middle, transfer(super, bob, "41", "")))
	assert.Equal(t, []core.Reason{"", "", core.KeyLimit}, reasons(results))
	assert.Equal(t, "40", l.room(l.limitedKey(top, "5000")))

	l.emits(as(super), updateKey(top.Key, core.UpdateKey{Unset: []string{"dailyLimit"}}), "key super: top revoked=false")
	assert.Equal(t, "940", l.room(middle))
	l.do(top, transfer(super, bob, "50000", ""))

	for range 9 {
		middle = l.limitedKey(middle, "1")
	}
	l.fails(middle, &core.CreateKey{Scopes: scopes(core.ScopeRead), DailyLimit: new(d("1"))}, core.LimitReached)
	l.fails(as(super), updateKey(top.Key, core.UpdateKey{DailyLimit: new(d("1"))}), core.LimitReached)
}

func TestAKeyCannotRaiseOrLiftItsOwnLimit(t *testing.T) {
	l := newLedger(t)
	bot, sibling := l.limitedKey(as(super), "100"), l.limitedKey(as(super), "50")
	child := l.limitedKey(bot, "10")
	for _, change := range []core.UpdateKey{{DailyLimit: new(d("100.01"))}, {Unset: []string{"dailyLimit"}}} {
		for _, c := range [][2]core.Request{{bot, bot}, {child, bot}, {child, child}, {bot, sibling}, {sibling, bot}} {
			assert.Equal(t, "dailyLimit", l.fails(c[0], updateKey(c[1].Key, change), core.MissingScope).Field)
		}
	}
	assert.Equal(t, "dailyLimit", l.fails(bot, revokeKey(as(super).Key), core.MissingScope).Field)
	l.do(bot, updateKey(child.Key, core.UpdateKey{Unset: []string{"dailyLimit"}}))
	l.do(bot, updateKey(bot.Key, core.UpdateKey{DailyLimit: new(d("0"))}))
	assert.Equal(t, "0", l.room(child))
}
