package e2e_test

import (
	"iter"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (v *venue) signedInClient(a core.DemoAccount) *client.Client {
	v.t.Helper()
	session, err := client.SignIn(v.t.Context(), client.Config{URLs: []string{v.nodes[0].URL}}, string(a.Email), a.Password, v.code(a.TOTPSecret))
	require.NoError(v.t, err)
	return v.clientWith(client.Config{Token: session.Token})
}

func TestTheClientWorksWithAStaffKey(t *testing.T) {
	v, ctx := newVenue(t, 1), t.Context()
	_, err := client.SignIn(ctx, client.Config{URLs: []string{v.nodes[0].URL}}, string(v.Super.Email), v.Super.Password, "")
	assert.Equal(t, "otp", failureOf(t, err, client.ErrTwoFactorRequired).Field)
	owner, holder, holderID := v.signedInClient(v.Super), v.signedInClient(v.Subs[0]), int64(v.Subs[0].ID)
	grant := client.KeyGrant{Label: "desk", Scopes: []string{"read", "transfer"}, DailyLimit: new(decimal.NewFromInt(10))}
	key := mustHave(owner.CreateStaffKey(ctx, holderID, grant, v.code(v.Super.TOTPSecret)))
	assert.Equal(t, []any{"staff", holderID, ""}, []any{key.Kind, key.HolderAccountID, key.Secret})

	staff := v.clientWith(client.Config{Token: mustHave(holder.UseKey(ctx, key.Key)).Token})
	mustHave(staff.Transfer(ctx, v.toSub(1, "6")))
	_, err = staff.Transfer(ctx, v.toSub(1, "6"))
	assert.Equal(t, "4", failureOf(t, err, client.ErrKeyLimit).Available.String())
	assert.Equal(t, "6", mustHave(holder.HeldKeys(ctx))[0].DailyUsed.String())
	trail := collect(t, staff.AuditLog(ctx, client.Filter{NewestFirst: true}))
	assert.Equal(t, []any{"desk", holderID}, []any{trail[0].KeyLabel, trail[0].HolderAccountID})

	lifted := mustHave(owner.UpdateKey(ctx, key.Key, client.KeyChange{Unset: []string{"dailyLimit"}}, v.code(v.Super.TOTPSecret)))
	assert.Nil(t, lifted.DailyLimit)
	mustHave(staff.Transfer(ctx, v.toSub(1, "6")))

	mirror := mustHave(staff.Mirror(ctx, client.StreamOptions{}))
	require.NoError(t, holder.SignOut(ctx))
	eventually(t, "the mirror has ended with the sign-in", func() bool { return mirror.Err() != nil })
	_, err = staff.Balances(ctx, client.BalanceFilter{})
	require.ErrorIs(t, err, client.ErrBadCredentials)
}

func TestTheClientSetsAndFollowsAPolicy(t *testing.T) {
	v, ctx := newVenue(t, 1), t.Context()
	owner, holder, bot := v.signedInClient(v.Super), v.signedInClient(v.Subs[0]), v.client(v.Super.DemoKey)
	code := func() string { return v.code(v.Super.TOTPSecret) }
	mirror := mustHave(bot.Mirror(ctx, client.StreamOptions{}))
	_, start := mirror.Snapshot()

	key := mustHave(owner.CreateStaffKey(ctx, int64(v.Subs[0].ID), client.KeyGrant{Label: "approver", Scopes: []string{"approve"}}, code()))
	approver := v.clientWith(client.Config{Token: mustHave(holder.UseKey(ctx, key.Key)).Token})
	vault := mustHave(owner.AddTrustedAddress(ctx, client.AddressGrant{Currency: "USDT", Address: vaultAddress, Label: "ours", Automatic: true}, code()))
	assert.Equal(t, []client.TrustedAddress{vault}, mustHave(bot.TrustedAddresses(ctx)))
	tight := mustHave(owner.SetPolicy(ctx, client.PolicyChange{
		TrustedAddressesOnly: new(true), DelaySeconds: new(longDelay), ApprovalAbove: new(decimal.Zero), ApprovalsNeeded: new(1),
	}, code()))
	loosened := mustHave(owner.SetPolicy(ctx, client.PolicyChange{DelaySeconds: new(0), Unset: []string{"approvalAbove"}}, code()))
	require.Len(t, loosened.Pending, 2)
	assert.Equal(t, loosened, mustHave(bot.Policy(ctx)))
	assert.Equal(t, tight, mustHave(approver.CancelPolicyChange(ctx)))

	payout := client.Payout{Amount: decimal.NewFromInt(5), Currency: "USDT", Address: "TElsewhere"}
	_, err := bot.Withdraw(ctx, payout)
	require.ErrorIs(t, err, client.ErrAddressNotTrusted)
	payout.Address = vaultAddress
	receipt := mustHave(bot.Withdraw(ctx, payout))
	require.NoError(t, mirror.WaitFor(ctx, receipt.Seq))
	copied, _ := mirror.Snapshot()
	assert.Equal(t, receipt.Approval, copied.Withdrawals[0].Approval)
	assert.True(t, copied.Withdrawals[0].AwaitsApproval())
	approved := mustHave(approver.ApproveWithdrawal(ctx, receipt.ID, v.code(v.Subs[0].TOTPSecret)))
	assert.False(t, approved.AwaitsApproval())
	assert.Equal(t, []int64{int64(v.Subs[0].ID)}, approved.Approval.ApprovedBy)

	require.NoError(t, owner.RemoveTrustedAddress(ctx, vault.ID, code()))
	require.ErrorIs(t, owner.RevokeKey(ctx, key.Key), client.ErrTwoFactorRequired)
	require.NoError(t, owner.RevokeKeyWithOTP(ctx, key.Key, code()))
	security := mustHave(owner.SetSecurity(ctx, client.Security{SignInLifetimeSeconds: 600}, code()))
	assert.Equal(t, &security, mustHave(bot.Account(ctx, 0)).Security)

	policies, addresses := policyEvents(t, bot.Stream(ctx, client.StreamOptions{After: &start}), v.head())
	assert.Equal(t, []client.Policy{tight, loosened, tight}, policies[len(policies)-3:])
	removed := vault
	removed.Removed = true
	assert.Equal(t, []client.TrustedAddress{vault, removed}, addresses)
}

// policyEvents reads a stream up to a seq.
func policyEvents(t *testing.T, stream iter.Seq2[client.Event, error], last int64) (policies []client.Policy, addresses []client.TrustedAddress) {
	for e, err := range stream {
		require.NoError(t, err)
		if e.Policy != nil {
			policies = append(policies, *e.Policy)
		}
		if e.TrustedAddress != nil {
			addresses = append(addresses, *e.TrustedAddress)
		}
		if e.Seq >= last {
			break
		}
	}
	return policies, addresses
}
