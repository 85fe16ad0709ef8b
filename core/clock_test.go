package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestOnlyTheJournalOfOneFamilyKeepsATimeThatWasAhead(t *testing.T) {
	l := newLedger(t)
	expiring := l.newKey(as(super), core.CreateKey{ExpiresAt: l.in(time.Hour)})
	l.wait(core.Day)
	l.deposit(alice, "1", "USDT")
	ahead := l.lastEvent().Time
	l.wait(-core.Day)

	move := &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT"}
	assert.Equal(t, []core.Reason{"", ""}, reasons(l.batch(call(expiring, move), call(as(stranger), move))))
	assert.Equal(t, ahead, l.events[len(l.events)-2].Time)
	assert.Equal(t, l.in(0), l.lastEvent().Time)
	l.withdraw(alice, alice, "1")
}

func TestWhatDependsOnTheTimeIsRefusedWhileTheClocksDisagree(t *testing.T) {
	l := newLedger(t)
	claimed, failed := l.withdraw(alice, alice, "1"), l.withdraw(alice, alice, "1")
	l.do(operator, &core.ClaimWithdrawals{})
	signed := as(super)
	signed.Signature = &core.Signature{Digest: core.DigestOf("once"), ExpiresAt: l.now.Add(time.Minute)}
	calls := []*core.Call{
		call(signed, transfer(super, alice, "1", "")),
		call(as(alice), &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: l.code(alice)}),
		call(anyone, &core.SignIn{AccountID: bob, ProvedHash: password}),
		call(as(super), &core.CreateKey{Scopes: scopes(core.ScopeRead), ExpiresAt: l.in(time.Hour)}),
		call(as(super), &core.CreateSubAccount{Email: "new@example.com"}),
		call(operator, &core.CreateAccount{Email: "newer@example.com"}),
		call(anyone, &core.RequestReset{Email: "nobody@example.com"}),
		call(anyone, &core.Redeem{Kind: core.MailInvitation, Token: l.token(invited), PasswordHash: password}),
		call(operator, settle(claimed, core.WithdrawalSuccess)),
	}
	for skew, says := range map[time.Duration]string{20 * time.Minute: "20m0s ahead of", -time.Hour: "1h0m0s behind"} {
		l.skew = skew
		for _, c := range calls {
			assert.Contains(t, l.fails(c.Request, c.Command, core.Unavailable).Description, says, c.Method)
		}
		l.do(as(super), transfer(super, alice, "1", ""))
		l.do(as(super), &core.Freeze{IDs: ids(bob)})
		l.do(as(super), &core.Activate{IDs: ids(bob)})
		l.do(operator, settle(failed, core.WithdrawalFailed))
	}
	l.skew = 0
	for _, c := range calls {
		l.do(c.Request, c.Command)
	}
}

func TestAKeyHasExpiredOnlyIfBothClocksSaySo(t *testing.T) {
	for _, c := range []struct {
		postgres, node time.Duration // After the key's expiry.
		want           core.Reason
	}{
		{-time.Hour, -time.Minute, ""},
		{time.Hour, -time.Hour, core.Unavailable},
		{-time.Hour, time.Hour, core.Unavailable},
		{time.Hour, time.Minute, core.KeyExpired},
	} {
		l := newLedger(t)
		key := l.newKey(as(super), core.CreateKey{ExpiresAt: l.in(2 * time.Hour)})
		l.wait(2*time.Hour + c.postgres)
		l.skew = c.postgres - c.node
		assert.Equal(t, c.want, core.ReasonOf(l.try(key, transfer(super, alice, "1", "")).Err), c)
	}
}
