package core_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func tooManyBesideAnOldNode(l *ledger) error {
	l.mostItems, l.oldNodes = 0, true
	return l.try(operator, order(alice, "one too many", "sell", "1", "2000")).Err
}

func (l *ledger) cleanups() []core.Cleanup { return get[core.Family](l, super).Cleanups }

// finishCleanups does what a node does in the background, and returns how many steps it took.
func (l *ledger) finishCleanups() (steps int) {
	for ; l.cleanups() != nil; steps++ {
		require.Less(l.t, steps, 100, "the cleanups make no progress")
		l.do(service, &core.ContinueCleanup{Cleanup: l.cleanups()[0]})
	}
	return steps
}

// busyLedger is a ledger in which alice has five orders open, and a transaction can cancel two.
func busyLedger(t *testing.T) *ledger {
	l := newLedger(t)
	for i := range 5 {
		l.do(operator, order(alice, fmt.Sprint("o", i), "sell", "1", "2000"))
	}
	l.mostItems = 2
	return l
}

func TestContinueCleanupRefusals(t *testing.T) {
	newLedger(t).refuses(service, &core.ContinueCleanup{Cleanup: core.Cleanup{Kind: core.CancelOrders, Before: 1}}, nil)
}

func TestOrdersThatWaitToBeCancelledTakeNoFillAndAreNotRevived(t *testing.T) {
	for name, steps := range map[string][2]state{
		"a freeze":                  {frozen(alice), did(as(super), &core.Activate{IDs: ids(alice)})},
		"a disabling":               {disabled(alice), did(operator, setStatus(alice, core.StatusActive))},
		"a disabling of its family": {disabled(super), did(operator, setStatus(super, core.StatusActive))},
	} {
		t.Run(name, func(t *testing.T) {
			l := busyLedger(t)
			require.NoError(t, steps[0](l))
			stoppedBy := l.lastEvent().Author
			assert.Error(t, l.try(as(alice), transfer(alice, super, "1", "")).Err)
			l.fails(operator, report(fill("f", "o4", "1", "2000")), core.OrderClosed)
			require.NoError(t, steps[1](l))
			l.fails(operator, report(fill("f", "o4", "1", "2000")), core.OrderClosed)
			assert.Equal(t, "5 + 5 reserved", l.balance(alice, core.Trading, "ETH"))

			l.do(operator, order(alice, "new", "sell", "1", "2000"))
			l.do(operator, &core.CancelOrder{Reference: "o0"})
			stale := &core.ContinueCleanup{Cleanup: l.cleanups()[0]}
			assert.Equal(t, 2, l.finishCleanups())
			assert.Equal(t, stoppedBy, l.lastEvent().Author)
			assert.Equal(t, "9 + 1 reserved", l.balance(alice, core.Trading, "ETH"))
			l.emits(service, stale)
			l.do(operator, report(fill("f", "new", "1", "2000")))
		})
	}
}

func TestABigFreezeStillCancelsAFewWithdrawalsAtOnce(t *testing.T) {
	l := busyLedger(t)
	l.withdraw(alice, alice, "5")
	l.emits(as(super), &core.Freeze{IDs: ids(alice)}, "status alice: disable frozen", "acl alice: isWithdrawEnabled=false",
		"withdrawal alice: 5 cancelled", "release 6 USDT: alice main reserved -> alice main")
}

func TestWithdrawalsThatWaitToBeCancelledAreNotHandedOut(t *testing.T) {
	for name, c := range map[string]struct {
		stop      state
		handedOut int
	}{
		"a freeze":      {frozen(alice), 1},
		"a loss of KYC": {noKYC(super), 0},
		"the ACL":       {did(as(super), switchWithdrawals(alice, false)), 2},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLedger(t)
			l.mostItems = 2
			for range 3 {
				l.withdraw(alice, alice, "1")
			}
			l.withdraw(super, alice, "2")
			l.withdraw(super, bob, "3")
			require.NoError(t, c.stop(l))
			require.NotEmpty(t, l.cleanups())
			assert.Len(t, l.do(operator, &core.ClaimWithdrawals{}), c.handedOut)
			l.finishCleanups()
			assert.Empty(t, where(l, func(w core.Withdrawal) bool { return w.Status == core.WithdrawalPending }))
		})
	}
}

func TestSignInsThatWaitToBeEndedAreDeadAndLaterOnesAreNot(t *testing.T) {
	l := newLedger(t)
	l.mostItems = 1
	stolen, pay := []core.Request{l.signIn(alice), l.signIn(alice), l.signIn(alice)}, transfer(alice, super, "1", "")
	l.do(as(super), &core.SignOutSubAccounts{IDs: ids(alice)})
	fresh := l.signIn(alice)
	for range 2 {
		for _, thief := range stolen {
			l.fails(thief, pay, core.BadCredentials)
		}
		l.do(fresh, pay)
		l.finishCleanups()
	}
}

func TestAShorterLifetimeIsForGoodWhetherOrNotItTakesSteps(t *testing.T) {
	for _, mostItems := range []int{100, 1} {
		l := newLedger(t)
		l.mostItems = mostItems
		stolen := l.signIn(alice)
		l.wait(time.Hour)
		owner, lengthen := l.signIn(super), &core.SetSecurity{SignInLifetimeSeconds: 86400}
		l.do(owner, &core.SetSecurity{SignInLifetimeSeconds: 1800})
		if mostItems == 1 {
			l.fails(owner, lengthen, core.RateLimited)
			l.finishCleanups()
		}
		l.do(owner, lengthen)
		l.fails(stolen, transfer(alice, super, "1", ""), core.KeyExpired)
	}
}

func TestAFamilyListsAnAccountOnceForEachKindOfCleanup(t *testing.T) {
	l := busyLedger(t)
	for _, accounts := range [][]core.AccountID{ids(alice, bob), ids(alice, invited), ids(alice, invited)} {
		l.do(as(super), &core.Freeze{IDs: accounts})
	}
	var listed []core.View
	for _, c := range l.cleanups() {
		listed = append(listed, c.Accounts)
	}
	assert.Equal(t, []core.View{{bob}, {alice, invited}}, listed)
}
