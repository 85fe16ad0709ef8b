package e2e_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestFiftyCallsOverTwoNodesNeverPassAKeysLimit(t *testing.T) {
	l := newLockdown(t, 2)
	l.trust(vaultAddress)
	super, sub := l.Super.ID, l.Subs[0].ID
	l.fund(sub, "1000")
	l.allowWithdrawals(true, sub)

	// Each is worth 7, so 14 fit.
	transfer := func(c *caller) reply { return c.send("transfer", pay(sub, super, "7")) }
	batch := func(c *caller) reply { return c.send("transferBatch", batchOf(2, pay(sub, super, "3.5"))) }
	withdraw := func(c *caller) reply { return c.send("withdraw", codeless(vaultAddress, "6")) }
	for name, kinds := range map[string][]func(*caller) reply{
		"transfers": {transfer}, "batches": {batch}, "withdrawals": {withdraw}, "all three": {transfer, batch, withdraw},
	} {
		top := l.super().newKey(params{"dailyLimit": "100"})
		child := l.rest(0, top).newKey(params{"dailyLimit": "1000"})
		grandchild := l.rest(0, child).newKey(params{"accountId": sub, "scopes": "transfer,withdraw"})
		callers := []*caller{l.ws(0, top), l.rest(1, top), l.rest(0, child), l.ws(1, child), l.ws(1, grandchild)}
		replies := together(50, func(i int) reply { return kinds[i%len(kinds)](callers[i%len(callers)]) })
		assert.Equal(t, map[core.Reason]int{"": 14, core.KeyLimit: 36}, reasons(replies), name)
		assert.Equal(t, "98", l.dailyUsed(top.Key), name)
		shown := get[core.Profile](l.rest(1, child), "getAccount", nil).KeyLimit
		require.NotNil(t, shown, name)
		assert.Equal(t, "98 of 100, 2 left", shown.Used.String()+" of "+shown.Limit.String()+", "+shown.Remaining.String()+" left", name)
		assert.Nil(t, get[core.Profile](l.super(), "getAccount", nil).KeyLimit, name)
		watcher := l.rest(0, child).newKey(params{"accountId": sub, "scopes": "read"})
		assert.Nil(t, get[core.Profile](l.rest(0, watcher), "getAccount", nil).KeyLimit, "a key that cannot spend learns nothing of the others")
		for _, c := range callers {
			assert.Equal(t, "2", c.refused(core.KeyLimit, "transfer", pay(sub, super, "2.01")).Available, name)
		}
	}
}

func TestANodeThatHasCachedASpendingStillObeysTheLimit(t *testing.T) {
	l := newLockdown(t, 2)
	l.trust(vaultAddress)
	top := l.super().newKey(nil)
	bot := l.rest(0, top).newKey(nil)
	here, there := l.ws(0, bot), l.ws(1, bot)
	one := pay(l.Super.ID, l.Subs[0].ID, "1")
	spend := func(times int) { // After 20, the node trusts its cache again.
		for range times {
			here.must("transfer", one)
		}
	}
	limit := func(n int, to string) {
		l.rest(n, l.Super.DemoKey).must("updateApiKey", params{"key": top.Key, "dailyLimit": to})
	}

	spend(20)
	limit(0, "25")
	assert.Equal(t, map[core.Reason]int{"": 25, core.KeyLimit: 25}, reasons(together(50, func(int) reply { return here.send("transfer", one) })))

	limit(1, "100")
	spend(20)
	pending := get[core.WithdrawalReceipt](there, "withdraw", codeless(vaultAddress, "54"))
	here.refused(core.KeyLimit, "transfer", one)

	here.must("cancelWithdrawal", params{"id": pending.ID})
	spend(20)
	l.settle(get[core.WithdrawalReceipt](here, "withdraw", codeless(vaultAddress, "9")).ID, "success")
	spend(25)
	here.refused(core.KeyLimit, "transfer", one)
	assert.Equal(t, "100", l.dailyUsed(top.Key))

	// What is under way counts at any age, and the rest for a day.
	limit(0, "110")
	here.must("withdraw", codeless(vaultAddress, "9"))
	l.sql("UPDATE spendings SET time = time - interval '23 hours 50 minutes'")
	assert.Equal(t, "110", l.dailyUsed(top.Key))
	l.sql("UPDATE spendings SET time = time - interval '12 minutes'")
	assert.Equal(t, "10", l.dailyUsed(top.Key))
	here.must("transfer", pay(l.Super.ID, l.Subs[0].ID, "100"))
}

func TestFiftyCallsOverTwoNodesNeverPassTheThreshold(t *testing.T) {
	l := newLockdown(t, 2)
	l.trust(vaultAddress)
	approver := l.hire(l.Subs[0], params{"scopes": "approve"})
	l.setPolicy(params{"approvalAbove": "100", "approvalsNeeded": 1})
	l.fund(l.Subs[1].ID, "1000")
	l.allowWithdrawals(true, l.Subs[1].ID)

	callers := []*caller{l.ws(0, l.Super.DemoKey), l.rest(1, l.Super.DemoKey), l.rest(0, l.Subs[1].DemoKey), l.ws(1, l.Subs[1].DemoKey)}
	var waiting []core.RecordID
	for _, got := range together(50, func(i int) reply { return callers[i%4].send("withdraw", codeless(vaultAddress, "6")) }) {
		var receipt core.WithdrawalReceipt
		require.NoError(t, got.Into(&receipt))
		if receipt.Approval != nil {
			waiting = append(waiting, receipt.ID)
		}
	}
	assert.Len(t, waiting, 36, "with its fee each is worth 7, so 14 fit")
	paid := l.claim()
	require.Len(t, paid, 14)

	// What is paid still counts, with its fees. What is cancelled does not.
	for _, w := range paid {
		l.operator().must("operator.settleWithdrawal", params{"id": w.ID, "status": "success"})
	}
	for _, id := range waiting {
		l.as(approver).must("cancelWithdrawal", params{"id": id})
	}
	above := get[core.WithdrawalReceipt](l.super(), "withdraw", codeless(vaultAddress, "1.01"))
	assert.NotNil(t, above.Approval)
	l.super().must("cancelWithdrawal", params{"id": above.ID})
	assert.Nil(t, get[core.WithdrawalReceipt](l.super(), "withdraw", codeless(vaultAddress, "1")).Approval)
}

func TestABotWithdrawsAThousandTimesWithNoCodeUntilItsAddressIsRemoved(t *testing.T) {
	l := newLockdown(t, 2)
	address := l.trust(vaultAddress)
	l.trust("TOther")
	l.setPolicy(params{"trustedAddressesOnly": true, "delaySeconds": longDelay})
	key := l.super().newKey(params{"scopes": "withdraw", "dailyLimit": "5000"})
	bot := l.ws(0, key)
	for range 11 {
		require.Equal(t, map[core.Reason]int{"": 100}, reasons(together(100, func(int) reply { return bot.send("withdraw", codeless(vaultAddress, "1")) })))
	}
	other := get[core.WithdrawalReceipt](bot, "withdraw", codeless("TOther", "1"))
	assert.Equal(t, []string{"997798/2202", "2202"}, []string{l.usdt(l.Super.ID), l.dailyUsed(key.Key)})

	l.owner.must("removeTrustedAddress", l.proved(params{"id": address.ID}))
	var handed []core.RecordID
	eventually(t, "the other address's withdrawal is handed out", func() bool {
		for _, w := range get[[]core.Withdrawal](l.rest(1, l.Operator), claimWithdrawals, params{"limit": 1000}) {
			handed = append(handed, w.ID)
		}
		return handed != nil
	})
	bot.refused(core.AddressNotTrusted, "withdraw", codeless(vaultAddress, "1"))
	l.awaitCleanups()
	assert.Equal(t, []core.RecordID{other.ID}, handed)
	assert.Empty(t, l.claim())
	assert.Equal(t, []string{"999998/2", "2"}, []string{l.usdt(l.Super.ID), l.dailyUsed(key.Key)})
	assert.Equal(t, 1100, l.countRows("withdrawals WHERE status = 'cancelled'"))
	assert.Greater(t, l.countRows("(SELECT DISTINCT xmin::text FROM withdrawals WHERE status = 'cancelled') AS steps"), 1)
}

func TestALooseningIsAnnouncedWhenItsDelayHasPassed(t *testing.T) {
	l := newLockdown(t, 2)
	l.setPolicy(params{"trustedAddressesOnly": true, "delaySeconds": 1})
	member := l.ws(1, l.Subs[0].DemoKey)
	member.watch(nil)
	announced := func() (p core.Policy) {
		require.NoError(t, json.Unmarshal(l.lastAudited("policy").Record, &p))
		return p
	}

	address := l.trust(vaultAddress)
	pushes := member.expect("trustedAddress", "policy", "policy")
	record := l.lastAudited("policy")
	assert.Equal(t, []any{pushes[2].Params.Seq, "service", "reviewPolicy"}, []any{record.Seq, record.Actor, record.Action})
	assert.False(t, record.Time.Before(address.ActiveAt.Time))
	assert.Empty(t, announced().Pending)
	l.super().must("withdraw", codeless(vaultAddress, "1"))
	assert.Equal(t, []core.TrustedAddress{address}, get[[]core.TrustedAddress](l.sub(0), "getTrustedAddresses", params{"currency": "USDT"}))

	asked := l.setPolicy(params{"trustedAddressesOnly": false})
	assert.Equal(t, []any{true, 1}, []any{asked.TrustedAddressesOnly, len(asked.Pending)})
	member.expect("policy", "policy")
	assert.Equal(t, core.Policy{DelaySeconds: 1, Pending: []core.PendingChange{}}, announced())
	l.withdraw(l.Super, "1")
	assert.Zero(t, l.countRows("families WHERE review_at IS NOT NULL"))
}

func TestAWithdrawalGoesOutOnItsLastApprovalOrCancelsItself(t *testing.T) {
	l := newLockdown(t, 2)
	first, second := l.hire(l.Subs[0], params{"scopes": "approve"}), l.hire(l.Subs[1], params{"scopes": "approve"})
	l.setPolicy(params{"approvalAbove": "0", "approvalsNeeded": 2})
	approved, forgotten := l.withdraw(l.Super, "10"), l.withdraw(l.Super, "20")
	gateway := l.ws(1, l.Operator)
	claim := gateway.conn.Start(claimWithdrawals, params{"wait": 60})

	// Another family's approver does not find it.
	family := l.addFamily(1)
	made := get[core.NewKey](l.restAs(0, l.signIn(family.Super)), "createApiKey",
		params{"label": "staff", "scopes": "approve", "holderAccountId": family.Subs[0].ID, "otp": l.code(family.Super.TOTPSecret)})
	outsider := &employee{account: family.Subs[0], key: made.Key}
	l.clockIn(outsider)
	l.as(outsider).refused(core.WithdrawalNotFound, "approveWithdrawal", params{"id": approved.ID, "otp": l.code(outsider.account.TOTPSecret)})
	l.as(outsider).refused(core.WithdrawalNotFound, "cancelWithdrawal", params{"id": approved.ID})

	l.approve(approved.ID, first, first)
	l.approve(forgotten.ID, second)
	l.answers(`[]`, gateway.send(claimWithdrawals, params{"wait": 1}))
	require.Empty(t, claim)
	l.approve(approved.ID, second)
	assert.Equal(t, "10", withdrawalAmounts(t, receive(t, claim)))
	assert.Equal(t, second.account.ID, *get[[]core.AuditRecord](l.super(), "getAuditLog", params{"sort": "desc", "limit": 2})[1].HolderAccountID)

	desk := l.ws(1, l.Super.DemoKey)
	desk.watch(nil)
	assert.Equal(t, 1, l.countRows("families WHERE review_at <= $1", forgotten.Approval.ExpiresAt.Time))
	l.sql(`UPDATE withdrawals SET approval = approval || '{"expiresAt": "2000-01-01T00:00:00.000Z"}' WHERE status = 'pending';
		UPDATE families SET review_at = now() WHERE review_at IS NOT NULL`)
	pushes := desk.expect("withdrawal", "balance")
	record := l.lastAudited("withdrawal")
	assert.Equal(t, []any{pushes[0].Params.Seq, "service", "reviewPolicy"}, []any{record.Seq, record.Actor, record.Action})
	assert.Equal(t, []any{core.WithdrawalCancelled, "999989/11"}, []any{l.statusOf(forgotten.ID), l.usdt(l.Super.ID)})
	l.as(first).refused(core.WrongState, "approveWithdrawal", params{"id": forgotten.ID, "otp": l.code(first.account.TOTPSecret)})
	assert.Zero(t, l.countRows("families WHERE review_at IS NOT NULL"))
}

func TestARetryOnAnotherNodeGetsWhatThePolicyFirstAnswered(t *testing.T) {
	l := newLockdown(t, 2)
	signIn := l.signIn(l.Super)
	twice := func(method string, p params) {
		p = l.proved(p)
		first := l.restAs(0, signIn, "Idempotency-Key", method).must(method, p)
		assert.JSONEq(t, string(first), string(l.restAs(1, signIn, "Idempotency-Key", method).must(method, p)))
	}
	twice("createApiKey", params{"label": "staff", "scopes": "approve", "holderAccountId": l.Subs[0].ID})
	twice("addTrustedAddress", automaticAddress(vaultAddress))
	twice("setPolicy", params{"trustedAddressesOnly": true, "approvalAbove": "0", "approvalsNeeded": 1})

	key := l.super().newKey(params{"dailyLimit": "10"})
	asked := keyed(with(codeless(vaultAddress, "10"), params{"includeFee": true, "memo": "rent"}), "asked")
	first := get[core.WithdrawalReceipt](l.rest(0, key), "withdraw", asked)
	require.NotNil(t, first.Approval)
	refused := map[core.Reason]params{
		core.KeyLimit: keyed(codeless(vaultAddress, "1"), "too much"), core.AddressNotTrusted: keyed(codeless("TLater", "1"), "too soon"),
	}
	for reason, p := range refused {
		l.rest(0, key).refused(reason, "withdraw", p)
	}

	l.super().must("cancelWithdrawal", params{"id": first.ID})
	l.trust("TLater")
	first.Replayed = true
	assert.Equal(t, first, get[core.WithdrawalReceipt](l.ws(1, key), "withdraw", asked))
	for reason, p := range refused {
		assert.True(t, l.ws(1, key).refused(reason, "withdraw", p).Replayed)
	}
	assert.Equal(t, "0", l.dailyUsed(key.Key))
}

func TestALongerDelayIsStoredWithTheAddressesThatWait(t *testing.T) {
	l := newLockdown(t, 1)
	l.setPolicy(params{"trustedAddressesOnly": true, "delaySeconds": longDelay})
	address := l.trust(vaultAddress)
	l.setPolicy(params{"delaySeconds": 2 * longDelay})
	address.ActiveAt.Time = address.CreatedAt.Add(2 * longDelay * time.Second)
	assert.Equal(t, []core.TrustedAddress{address}, get[[]core.TrustedAddress](l.super(), "getTrustedAddresses", nil))
	assert.Contains(t, l.super().refused(core.AddressNotTrusted, "withdraw", codeless(vaultAddress, "1")).Description, address.ActiveAt.String())

	l.setAccount(l.Super.ID, params{"status": "disable"})
	l.setAccount(l.Super.ID, params{"status": "active"})
	assert.Empty(t, get[[]core.TrustedAddress](l.super(), "getTrustedAddresses", nil))
	l.super().refused(core.WithdrawalsHeld, "withdraw", l.payout(l.Super, "1"))
}
