package e2e_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// tooMany is more items than a call cancels in its own transaction.
const tooMany = 2100

// submitMany runs commands on an account past the API, which shares their commits and so is quick.
func (v *venue) submitMany(n int, request core.Request, target core.AccountID, command func(i int) core.Command) {
	v.t.Helper()
	var done sync.WaitGroup
	errs := make([]error, n)
	for i := range n {
		call := &core.Call{Request: request, Command: command(i), Targets: []core.Member{{Family: v.Super.ID, Account: target}}}
		done.Add(1)
		v.nodes[0].Store.Submit(call, func(r core.Result) {
			errs[i] = r.Err
			done.Done()
		})
		if i%500 == 499 {
			done.Wait()
		}
	}
	done.Wait()
	for _, err := range errs {
		require.NoError(v.t, err)
	}
}

// openOrders opens n sells of 0.01 ETH, with the references prefix0, prefix1 and so on.
func (v *venue) openOrders(account core.AccountID, prefix string, n int, tune ...func(*core.OpenOrder)) {
	v.t.Helper()
	v.fundTrading(account, "100", "ETH")
	engine := core.Request{Credential: core.Credential{Key: v.Operator.Key}, Method: "operator.openOrder", Access: core.Access{Role: core.ForOperator}}
	v.submitMany(n, engine, account, func(i int) core.Command {
		o := &core.OpenOrder{
			OnAccount: core.OnAccount{AccountID: account}, Reference: fmt.Sprint(prefix, i), Symbol: "ETHUSDT", Side: "sell",
			Quantity: decimal.New(1, -2), Price: decimal.New(2000, 0),
		}
		for _, change := range tune {
			change(o)
		}
		return o
	})
}

func (v *venue) awaitCleanups() {
	v.t.Helper()
	v.awaitCount("the cleanups have ended", "families WHERE cleanups IS NOT NULL", func(n int) bool { return n == 0 })
}

func TestABigFreezeIsFinalAtOnceAndAnotherNodeFinishesIt(t *testing.T) {
	v := newVenue(t, 1)
	busy, quiet := v.Subs[0].ID, v.Subs[1].ID
	v.openOrders(busy, "busy", tooMany)
	v.openOrders(quiet, "quiet", 2)
	before := v.head()

	v.super().must("freezeSubAccounts", ids(busy))
	v.nodes[0].stop()
	v.nodes[0] = v.nodes[v.addNode()]

	v.sub(0).refused(core.AccountFrozen, "getBalances", nil)
	last := fmt.Sprint("busy", tooMany-1)
	v.operator().refused(core.OrderClosed, "operator.reportFills", fills(fill("f1", last, "0.01", "2000", true)))
	v.super().must("activateSubAccounts", ids(busy))
	v.operator().refused(core.OrderClosed, "operator.reportFills", fills(fill("f1", last, "0.01", "2000", true)))
	v.operator().must("operator.openOrder", order(busy, "afterwards", "sell", "1", "2000"))

	v.awaitCleanups()
	assert.Equal(t, "99/1", v.held(busy, "trading", "ETH"))
	assert.Equal(t, "99.98/0.02", v.held(quiet, "trading", "ETH"))
	v.operator().must("operator.reportFills", fills(fill("f2", "afterwards", "1", "2000", true)))

	const byTheFreeze = "events WHERE family_id = $1 AND seq > $2 AND action = 'freezeSubAccounts' AND actor_key = $3"
	assert.Equal(t, 1+2*tooMany, v.countRows(byTheFreeze, v.Super.ID, before, int64(v.Super.Key)), "the audit trail names the freeze for each step")
	assert.Greater(t, v.countRows("(SELECT DISTINCT xmin::text FROM "+byTheFreeze+") AS steps", v.Super.ID, before, int64(v.Super.Key)), 3)
}

func TestDisablingABigFamilyAnnouncesEveryMemberAndCancelsEverything(t *testing.T) {
	v := newVenue(t, 1)
	v.openOrders(v.Subs[2].ID, "o", tooMany)
	// Members with no history of their own, which verify would miss.
	const extra = core.MembersPerStep + 50
	v.faulty = true
	v.sql(`
		INSERT INTO accounts (family_id, id, email, folded_email, confirmed, frozen, disabled, withdraw_enabled, description,
		                      created_at, acl_changed_at, password_hash, otp_guesses)
		SELECT %d, n, n || '@example.com', n || '@example.com', true, false, false, false, '', now(), now(), '', 0
		FROM generate_series(100001, 100000 + %d) AS n`, v.Super.ID, extra)

	v.setAccount(v.Super.ID, params{"status": "disable"})
	v.sub(2).refused(core.AccountDisabled, "getBalances", nil)
	v.awaitCleanups()
	assert.Equal(t, "100/0", v.held(v.Subs[2].ID, "trading", "ETH"))
	const announced = "events WHERE type = 'status' AND record ->> 'status' = 'disable'"
	assert.Equal(t, extra+4, v.countRows(announced))
	assert.Equal(t, extra+4, v.countRows("(SELECT DISTINCT to_account FROM "+announced+") AS members"))
	assert.NotContains(t, v.log.String(), "level=ERROR")
}

func TestAFreezeEndsMoreSignInsThanOneTransactionTakes(t *testing.T) {
	v := newVenue(t, 1)
	stolen := v.restAs(0, v.signIn(v.Subs[0]))
	v.faulty = true // These sign-ins have no events.
	v.sql(`
		INSERT INTO keys (id, family_id, account_id, kind, label, scopes, expires_at, material, made_by, created_at, narrowed)
		SELECT n, family_id, account_id, kind, label, scopes, expires_at, material, 0, created_at, 0
		FROM keys, generate_series(1, %d) AS n WHERE kind = 'signIn'`, tooMany)

	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	v.super().must("activateSubAccounts", ids(v.Subs[0].ID))
	stolen.refused(core.BadCredentials, "getBalances", nil)
	v.awaitCleanups()
	stolen.refused(core.BadCredentials, "getBalances", nil)
	assert.Zero(t, v.countRows("keys WHERE kind = 'signIn' AND expires_at > created_at"))
}

func TestLosingKYCCancelsThePendingWithdrawalsOfTheWholeFamily(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "100")
	v.allowWithdrawals(true, v.Subs[0].ID)
	claimed := v.withdraw(v.Super, "5")
	v.operator().must("operator.claimWithdrawals", nil)
	v.withdraw(v.Super, "7")
	v.withdraw(v.Subs[0], "10")

	v.setAccount(v.Super.ID, params{"verificationLevel": 0})
	assert.Empty(t, get[[]core.Withdrawal](v.operator(), "operator.claimWithdrawals", nil))
	assert.Equal(t, "100/0", v.usdt(v.Subs[0].ID))
	unsettled := get[[]core.Withdrawal](v.operator(), "operator.getWithdrawals", nil)
	require.Len(t, unsettled, 1)
	assert.Equal(t, claimed.ID, unsettled[0].ID, "what the gateway has claimed is still its to settle")
}
