package e2e_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/csv"
	"encoding/hex"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (v *venue) clientWith(config client.Config) *client.Client {
	v.t.Helper()
	if config.URLs == nil {
		config.URLs = []string{v.nodes[0].URL}
	}
	c, err := client.Dial(v.t.Context(), config)
	require.NoError(v.t, err)
	v.t.Cleanup(c.Close)
	return c
}

func (v *venue) client(key core.DemoKey, urls ...string) *client.Client {
	v.t.Helper()
	return v.clientWith(client.Config{URLs: urls, Key: key.Key.String(), Secret: key.Secret})
}

func (v *venue) toSub(i int, amount string) client.Transfer {
	return client.Transfer{From: int64(v.Super.ID), To: int64(v.Subs[i].ID), Amount: decimal.RequireFromString(amount), Currency: "USDT"}
}

func failureOf(t *testing.T, err error, reason client.Reason) *client.Error {
	t.Helper()
	require.ErrorIs(t, err, reason)
	failure, ok := errors.AsType[*client.Error](err)
	require.True(t, ok)
	return failure
}

func collect[T any](t *testing.T, rows iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for row, err := range rows {
		require.NoError(t, err)
		all = append(all, row)
	}
	return all
}

func TestTheClientSeesNoDuplicateAndNoGapThroughAKilledNode(t *testing.T) {
	v := newVenue(t, 1)
	doomed := v.realNode()
	c := v.client(v.Super.DemoKey, doomed.URL(), v.nodes[0].URL)
	mirror, err := c.Mirror(t.Context(), client.StreamOptions{})
	require.NoError(t, err)

	const bots, each = 32, 40
	var (
		links    atomic.Int64
		streamed []string
		killed   = make(chan struct{})
	)
	next, stop := iter.Pull2(c.Stream(t.Context(), client.StreamOptions{OnLink: func(error) { links.Add(1) }}))
	defer stop()
	snapshot, err, _ := next()
	require.NoError(t, err)
	paid := later(func() [][]string {
		return together(bots, func(bot int) (ids []string) {
			for n := range each {
				if n == each/2 {
					<-killed // So that the traffic cannot end first, however late the kill.
				}
				receipt, err := c.Transfer(t.Context(), v.toSub(bot%3, "0.01"))
				assert.NoError(t, err)
				ids = append(ids, receipt.TransactionID)
			}
			return ids
		})
	})
	for i := range int64(bots * each) {
		e, err, _ := next()
		require.NoError(t, err)
		require.Equal(t, snapshot.Seq+1+i, e.Seq)
		if streamed = append(streamed, e.Balance.TransactionID); i == bots {
			doomed.Kill()
			close(killed)
		}
	}

	assert.ElementsMatch(t, streamed, slices.Concat(receive(t, paid)...))
	assert.Equal(t, snapshot.Seq+bots*each, v.head())
	assert.GreaterOrEqual(t, links.Load(), int64(3), "it was connected, cut off, and connected again")
	require.NoError(t, mirror.WaitFor(t.Context(), v.head()))
	assert.Equal(t, "999987.2", mirror.Balance(int64(v.Super.ID), client.Main, "usdt").Available.String())
}

func TestTheClientRepeatsOnlyWhatIsSafeToRepeat(t *testing.T) {
	v := newVenue(t, 1)
	link, url := v.front()
	c, sub := v.client(v.Super.DemoKey, url), int64(v.Subs[0].ID)
	// The call reaches the ledger, and its reply is lost.
	loseReply := func(call func() error) error {
		unlock := v.lockFamily(v.Super.ID)
		done := later(call)
		v.awaitLockWaiter()
		link.Set(proxy.Fault{Down: true})
		head := v.head()
		unlock()
		eventually(t, "it has run", func() bool { return v.head() > head })
		link.Set(proxy.Fault{})
		return receive(t, done)
	}

	var receipt client.Receipt
	require.NoError(t, loseReply(func() error { return c.Call(t.Context(), "transfer", pay(v.Super.ID, v.Subs[0].ID, "5"), &receipt) }))
	assert.True(t, receipt.Replayed)
	assert.Equal(t, "5/0", v.usdt(v.Subs[0].ID))
	require.NoError(t, loseReply(func() error { return c.Freeze(t.Context(), sub) }))
	require.ErrorIs(t, loseReply(func() error { return c.Activate(t.Context(), sub) }), client.ErrOutcomeUnknown)
	require.ErrorIs(t, loseReply(func() error {
		_, err := c.CreateKey(t.Context(), client.KeyGrant{Label: "once", Scopes: []string{"read"}})
		return err
	}), client.ErrOutcomeUnknown)
	assert.Len(t, mustHave(c.Keys(t.Context(), int64(v.Super.ID))), 2)
}

func TestTheClientSaysWhetherACallThatItGaveUpMayHaveRun(t *testing.T) {
	v := newVenue(t, 1)
	link, url := v.front()
	v.fund(v.Subs[0].ID, "9")
	c := v.client(v.Subs[0].DemoKey, url)
	up := client.Transfer{From: int64(v.Subs[0].ID), To: int64(v.Super.ID), Amount: decimal.New(1, 0), Currency: "USDT"}
	send := func(ctx context.Context) <-chan error {
		return later(func() error {
			_, err := c.Transfer(ctx, up)
			return err
		})
	}

	// The caller leaves while it waits. The key in the error settles it.
	ctx, cancel := context.WithCancel(t.Context())
	unlock, done := v.lockFamily(v.Super.ID), send(ctx)
	v.awaitLockWaiter()
	cancel()
	doubt := failureOf(t, receive(t, done), client.ErrOutcomeUnknown)
	assert.ErrorIs(t, doubt, context.Canceled)
	unlock()
	up.ClientTransferID = doubt.ClientTransferID
	assert.True(t, mustHave(c.Transfer(t.Context(), up)).Replayed)
	up.ClientTransferID = ""

	// A retry that is turned away says nothing of the attempt before it.
	unlock, done = v.lockFamily(v.Super.ID), send(t.Context())
	v.awaitLockWaiter()
	link.Set(proxy.Fault{Down: true})
	unlock()
	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	link.Set(proxy.Fault{})
	assert.ErrorIs(t, failureOf(t, receive(t, done), client.ErrOutcomeUnknown), client.ErrAccountFrozen)
	assert.NotErrorIs(t, failureOf(t, receive(t, send(t.Context())), client.ErrAccountFrozen), client.ErrOutcomeUnknown)

	// Nor does one that is turned away because the key no longer reaches the payee.
	key := v.super().newKey(nil)
	narrowed := v.client(key, url)
	unlock = v.lockFamily(v.Super.ID)
	done = later(func() error { return narrowed.Call(t.Context(), "transfer", pay(v.Super.ID, v.Subs[1].ID, "1"), nil) })
	v.awaitLockWaiter()
	link.Set(proxy.Fault{Down: true})
	unlock()
	v.super().must("updateApiKey", params{"key": key.Key, "accountIds": v.Super.ID})
	link.Set(proxy.Fault{})
	assert.ErrorIs(t, failureOf(t, receive(t, done), client.ErrOutcomeUnknown), client.ErrAccountNotFound)

	// It was never sent.
	link.Set(proxy.Fault{Down: true})
	ctx, cancel = context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, failureOf(t, receive(t, send(ctx)), client.ErrUnavailable), context.DeadlineExceeded)
	c.Close()
	assert.ErrorIs(t, receive(t, send(t.Context())), client.ErrClosed)
	assert.Equal(t, "7/0", v.usdt(v.Subs[0].ID))
}

func TestTheClientLeavesANodeThatHasLostTheLedgerAndWaitsOutARateLimit(t *testing.T) {
	v := newVenue(t, 1)
	limited := v.addNode(func(c *node.Config) { c.API.RateLimit = 10 })
	n, toPostgres, _ := v.addLinkedNode()
	c := v.client(v.Super.DemoKey, v.nodes[n].URL, v.nodes[limited].URL)
	toPostgres.Set(proxy.Fault{Down: true})
	for _, err := range together(15, func(int) error {
		_, err := c.Transfer(t.Context(), v.toSub(0, "1"))
		return err
	}) {
		assert.NoError(t, err)
	}
	assert.Equal(t, "15/0", v.usdt(v.Subs[0].ID))
}

func TestTheClientsErrorsWorkWithIsAndAs(t *testing.T) {
	v := newVenue(t, 1)
	c := v.client(v.Super.DemoKey)
	receipt, err := c.Transfer(t.Context(), v.toSub(0, "1000000.5"))
	short := failureOf(t, fmt.Errorf("wrapped: %w", err), client.ErrInsufficientFunds)
	assert.Equal(t, []any{"1000000", 10001, receipt.ClientTransferID}, []any{short.Available.String(), short.Code, short.ClientTransferID})
	assert.Equal(t, []client.Outcome{{ClientTransferID: receipt.ClientTransferID, Refusal: client.ErrInsufficientFunds}},
		mustHave(c.Outcomes(t.Context(), "never, used", receipt.ClientTransferID)))
	assert.Empty(t, mustHave(v.client(v.Subs[0].DemoKey).Outcomes(t.Context(), receipt.ClientTransferID)))

	_, err = c.Transfer(t.Context(), v.toSub(0, "0.0000001"))
	assert.Equal(t, "amount", failureOf(t, err, client.ErrInvalidParameter).Field)
	assert.ErrorIs(t, c.Freeze(t.Context(), make([]int64, 1_100_000)...), client.ErrTooLarge)
	assert.ErrorIs(t, c.Freeze(t.Context(), make([]int64, 200_000)...), client.ErrTooLarge)
	assert.ErrorIs(t, c.Call(t.Context(), "nothing", nil, nil), client.Reason("unknown_method"))
	assert.ErrorIs(t, c.Call(t.Context(), "login", nil, nil), client.ErrInvalidParameter)
	_, err = c.Balances(t.Context(), client.BalanceFilter{AccountIDs: []int64{}})
	assert.ErrorIs(t, err, client.ErrInvalidParameter) // An empty list never means everyone.

	_, err = client.Dial(t.Context(), client.Config{URLs: []string{v.nodes[0].URL}, Key: v.Super.Key.String(), Secret: "wrong"})
	assert.ErrorIs(t, err, client.ErrBadCredentials)
	_, err = client.Dial(t.Context(), client.Config{URLs: []string{"localhost:8083"}, Token: "t"})
	assert.ErrorContains(t, err, "must look like")
}

func TestTheClientsTypedMethodsLoseNothing(t *testing.T) {
	s := newScene(newVenue(t, 1, noMail))
	ctx, sub := t.Context(), int64(s.Subs[0].ID)
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	owner := s.clientWith(client.Config{Token: s.signIn(s.Super)[len("Bearer "):], URLs: []string{"ws" + s.nodes[0].URL[len("http"):] + "/api/2/ws"}})
	grant := client.KeyGrant{
		AccountID: int64(s.Super.ID), Label: "signed", Scopes: []string{"read", "transfer", "withdraw", "manage"}, IPs: []string{"127.0.0.1"},
		ExpiresAt: time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC), PublicKey: hex.EncodeToString(public),
	}
	key := mustHave(owner.CreateKey(ctx, grant))
	assert.Equal(t, grant, key.KeyGrant)
	c := s.clientWith(client.Config{Key: key.Key, PrivateKey: private})
	assert.Equal(t, grant.Scopes, c.Identity().Scopes)

	made := mustHave(c.CreateSubAccount(ctx, "made@example.com", "new"))
	assert.Equal(t, made, mustHave(c.Account(ctx, made.ID)).Account)
	assert.Contains(t, mustHave(c.SubAccounts(ctx)),
		client.Account{ID: made.ID, Email: "made@example.com", Status: "new", SubAccountStatus: "invited", Description: "new"})
	acl := []client.ACL{{SubAccountID: made.ID, IsWithdrawEnabled: true, Description: "x"}}
	assert.Equal(t, acl, mustHave(c.SetACL(ctx, client.ACLChange{SubAccountID: made.ID, IsWithdrawEnabled: new(true), Description: "x"})))
	assert.Equal(t, acl, mustHave(c.ACL(ctx, made.ID)))
	assert.Equal(t, sub, mustHave(c.DepositAddresses(ctx, sub))[0].AccountID)

	payout := mustHave(c.Withdraw(ctx, client.Payout{Amount: decimal.New(3, 0), Currency: "USDT", Address: "A", OTP: s.code(s.Super.TOTPSecret)}))
	cancelled := mustHave(c.CancelWithdrawal(ctx, payout.ID))
	assert.Equal(t, "1 cancelled", payout.Fee.String()+" "+cancelled.Status)
	assert.Equal(t, []client.Withdrawal{cancelled}, collect(t, c.Withdrawals(ctx, client.Filter{Status: "cancelled"})))
	assert.Equal(t, collect(t, c.Orders(ctx, client.Filter{}))[0].ID, collect(t, c.Trades(ctx, client.Filter{Symbol: "ETHUSDT"}))[0].OrderID)
	move := mustHave(c.MoveFunds(ctx, client.Move{From: client.Main, To: client.Trading, Amount: decimal.New(1, -18), Currency: "ETH"}))
	assert.Equal(t, move.TransactionID, mustHave(c.Outcomes(ctx, move.ClientTransferID))[0].ID)
	eth := mustHave(c.Balances(ctx, client.BalanceFilter{AccountIDs: []int64{int64(s.Super.ID)}, Currency: "ETH"}))
	assert.Equal(t, "999999.999999999999999999", eth[0].Available.String())
	assert.Equal(t, key.Key, collect(t, c.AuditLog(ctx, client.Filter{NewestFirst: true}))[0].Key)

	batch := mustHave(c.TransferBatch(ctx, client.Batch{Transfers: slices.Repeat([]client.Transfer{s.toSub(3, "1")}, 150), ClientTransferID: "=1+1"}))
	filter := client.Filter{AccountIDs: []int64{int64(s.Subs[3].ID)}, From: time.Now().Add(-time.Hour)}
	var statement bytes.Buffer
	require.NoError(t, c.Statement(ctx, filter, &statement))
	lines := mustHave(csv.NewReader(&statement).ReadAll())[1:]
	walked := collect(t, c.Transactions(ctx, filter))
	require.Equal(t, [2]int{150, 150}, [2]int{len(walked), len(lines)})
	for i, tx := range walked {
		assert.Equal(t, []string{tx.ID, tx.ID, "'=1+1"}, []string{batch.TransactionIDs[i], lines[i][0], lines[i][10]})
	}
	assert.ErrorIs(t, owner.Statement(ctx, client.Filter{Currency: "XXX"}, &statement), client.ErrUnknownCurrency)

	require.NoError(t, owner.RevokeKey(ctx, key.Key))
	_, err = c.Balances(ctx, client.BalanceFilter{})
	assert.ErrorIs(t, err, client.ErrBadCredentials)
}
