package e2e_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestFreezeClosesConnectionsOnTheOtherNodeAndActivateLeavesWithdrawalsOff(t *testing.T) {
	v := newVenue(t, 2)
	a := v.Subs[0]
	v.fund(a.ID, "10")
	v.allowWithdrawals(true, a.ID)
	idle, watching, sibling := v.ws(1, a.DemoKey), v.ws(1, a.DemoKey), v.ws(1, v.Subs[1].DemoKey)
	watching.watch(nil)
	acl := func() bool {
		return get[[]core.ACL](v.super(), "getAcl", params{"subAccountIds": a.ID})[0].IsWithdrawEnabled
	}

	v.super().must("freezeSubAccounts", ids(a.ID))
	v.super().must("transfer", pay(a.ID, v.Subs[1].ID, "4"))
	assert.Equal(t, "6/0", v.usdt(a.ID))
	for _, c := range []*caller{idle, watching} {
		assert.Equal(t, websocket.CloseError{Code: 4001, Reason: "account_frozen"}, c.closed())
	}
	assert.Equal(t, "frozen", watching.expect("status")[0].Params.SubAccountStatus)
	assert.Empty(t, watching.pushes, "it hears of its freeze, and of nothing after")
	sibling.must("getBalances", nil)
	assert.False(t, acl())
	v.rest(1, a.DemoKey).refused(core.AccountFrozen, "getBalances", nil)
	v.wsAs(1, "").refused(core.AccountFrozen, "login", params{"key": a.Key, "secret": a.Secret})

	v.super().must("activateSubAccounts", ids(a.ID))
	v.ws(1, a.DemoKey).must("transfer", pay(a.ID, v.Super.ID, "1"))
	assert.False(t, acl())
	v.sub(0).refused(core.WithdrawalsDisabled, "withdraw", v.payout(a, "1"))
}

func TestTheStateTable(t *testing.T) {
	v := newVenue(t, 1)
	for i, story := range [][]struct {
		step, state string
		events      int64
	}{
		{
			{"activate", "new/invited", 0}, {"freeze", "disable/frozen-invited", 1}, {"freeze", "disable/frozen-invited", 0},
			{"activate", "new/invited", 1}, {"confirm", "active/active", 1}, {"activate", "active/active", 0},
			{"freeze", "disable/frozen", 1}, {"freeze", "disable/frozen", 0}, {"activate", "active/active", 1},
		},
		{{"freeze", "disable/frozen-invited", 1}, {"confirm", "disable/frozen", 1}, {"activate", "active/active", 1}},
	} {
		email := fmt.Sprintf("state%d@example.com", i)
		id := v.invite(email)
		for _, row := range story {
			before := v.head()
			if row.step == "confirm" {
				v.anonymous().must("confirmEmail", params{"token": v.token(email), "password": password})
			} else {
				v.super().must(row.step+"SubAccounts", ids(id))
			}
			assert.Equal(t, row.state, v.state(id), "story %d, %s", i, row.step)
			assert.Equal(t, row.events, v.head()-before, "story %d, %s to %s", i, row.step, row.state)
		}
	}
}

func TestACallOnSeveralIDsIsAllOrNothing(t *testing.T) {
	v := newVenue(t, 1)
	head := v.head()
	assert.Contains(t, v.super().refused(core.AccountNotFound, "freezeSubAccounts", ids(v.Subs[0].ID, 7, 8)).Description, "7, 8")
	v.super().refused(core.InvalidParameter, "freezeSubAccounts", ids(v.Subs[0].ID, v.Super.ID))
	manager := v.rest(0, v.super().newKey(params{"scopes": "manage"}))
	manager.refused(core.MissingScope, "setAcl", params{"acl": []params{
		{"subAccountId": v.Subs[0].ID, "description": "changed"},
		{"subAccountId": v.Subs[1].ID, "description": "", "isWithdrawEnabled": true},
	}})
	assert.Equal(t, head+1, v.head(), "only the key was made")
	assert.Empty(t, v.profile(v.Subs[0].ID).Description)
}

func TestFreezeCancelsWhatIsPendingInOneTransaction(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0]
	v.fund(a.ID, "100")
	v.fundTrading(a.ID, "3000", "USDT")
	v.allowWithdrawals(true, a.ID)
	claimed := v.withdraw(a, "10")
	v.operator().must("operator.claimWithdrawals", nil)
	v.withdraw(a, "20")
	v.operator().must("operator.openOrder", order(a.ID, "o", "buy", "1", "2000"))
	desk := v.ws(0, v.Super.DemoKey)
	desk.watch(nil)

	v.super().must("freezeSubAccounts", ids(a.ID))
	pushes := desk.expect("status", "acl", "order", "balance", "withdrawal", "balance")
	assert.Equal(t, []string{"cancelled", "cancelled"}, []string{pushes[2].Params.Status, pushes[4].Params.Status})
	assert.Equal(t, []string{"3000/0", "89/11"}, []string{v.held(a.ID, "trading", "USDT"), v.usdt(a.ID)})

	v.operator().refused(core.OrderClosed, "operator.reportFills", fills(fill("f", "o", "1", "2000", true)))
	v.operator().refused(core.AccountFrozen, "operator.openOrder", order(a.ID, "o2", "buy", "1", "2000"))
	v.anonymous().refused(core.AccountFrozen, "signIn", params{"email": a.Email, "password": a.Password, "otp": v.code(a.TOTPSecret)})
	v.settle(claimed.ID, "success") // The gateway already had it.
	assert.Equal(t, "89/0", v.usdt(a.ID))
}

func TestAFreezeThatRacesFillsTransfersAndWithdrawalsIsFinal(t *testing.T) {
	v := newVenue(t, 2)
	v.DemoFamily = v.addFamily(5)
	for _, a := range v.Subs {
		v.fund(a.ID, "10000")
		v.fundTrading(a.ID, "100000", "USDT")
		v.allowWithdrawals(true, a.ID)
		start := v.profile(a.ID)
		payouts := []params{v.payout(a, "1"), v.payout(a, "2")}

		// Each racer goes on until it is refused, and the freeze comes once all are under way.
		var racers, started sync.WaitGroup
		race := func(step func(i int) error) {
			started.Add(1)
			racers.Go(func() {
				began := sync.OnceFunc(started.Done)
				defer began()
				for i := 0; i < 5000 && step(i) == nil; i++ {
					began()
				}
			})
		}
		for n := range v.nodes {
			own, engine := v.rest(n, a.DemoKey), v.rest(n, v.Operator)
			race(func(int) error { return own.send("transfer", pay(a.ID, v.Super.ID, "0.01")).Err() })
			race(func(i int) error {
				reference := fmt.Sprint(a.ID, "-", n, "-", i)
				if err := engine.send("operator.openOrder", order(a.ID, reference, "buy", "0.002", "2000")).Err(); err != nil {
					return err
				}
				return engine.send("operator.reportFills", fills(fill(reference, reference, "0.001", "2000", false))).Err()
			})
			racers.Go(func() {
				started.Wait()
				own.send("withdraw", payouts[n])
			})
		}
		started.Wait()
		v.rest(1, v.Super.DemoKey).must("freezeSubAccounts", ids(a.ID))
		racers.Wait()

		frozen, byIt := false, 0
		for p := (params{"accountIds": a.ID, "after": core.RecordID{Family: v.Super.ID, Seq: start.Seq}, "limit": 1000}); ; {
			page := get[[]core.AuditRecord](v.super(), "getAuditLog", p)
			if len(page) == 0 {
				break
			}
			for _, change := range page {
				if change.Action == "freezeSubAccounts" {
					frozen = true
					continue
				}
				byIt++
				require.False(t, frozen, "%s has seq %d, after the freeze", change.Action, change.Seq)
			}
			p["after"] = page[len(page)-1].ID
		}
		assert.True(t, frozen)
		assert.Positive(t, byIt)
		for _, row := range get[[]core.BalanceRow](v.super(), "getBalances", params{"accountIds": a.ID}) {
			assert.Equal(t, "0", row.Reserved)
		}
	}
}

func TestAWriteQueuedBeforeAFreezeCommitsIsRefusedAfterIt(t *testing.T) {
	v := newVenue(t, 2)
	a := v.Subs[0]
	v.fund(a.ID, "10")
	bot := v.ws(1, a.DemoKey)

	// The freeze holds the lock, uncommitted, while the transfer arrives. No event tells the node of it.
	conn := v.connect()
	_, err := conn.Exec(t.Context(), v.fill(`BEGIN; SELECT FROM families WHERE id = SUPER FOR NO KEY UPDATE;
		UPDATE accounts SET frozen = true WHERE id = SUB0`))
	require.NoError(t, err)
	queued := bot.conn.Start("transfer", pay(a.ID, v.Super.ID, "1"))
	v.awaitLockWaiter()
	_, err = conn.Exec(t.Context(), "COMMIT")
	require.NoError(t, err)

	refusal(t, core.AccountFrozen, receive[wire.Reply](t, queued))
	assert.Equal(t, "10/0", v.usdt(a.ID))
	v.sql("UPDATE accounts SET frozen = false") // The log has no freeze.
}
