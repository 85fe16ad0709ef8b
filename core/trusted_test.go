package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAddTrustedAddressRefusals(t *testing.T) {
	g := newGuarded(t)
	g.do(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20", AddressPattern: new("T.")})
	g.trust("T1", false)
	full := func(l *ledger) error {
		for seq := range int64(999) {
			id := core.RecordID{Family: super, Seq: 5000 + seq}
			put(l, id, core.TrustedAddress{ID: id})
		}
		return nil
	}
	rows := g.ownersRefusals(&core.AddTrustedAddress{OTP: wrongCode},
		refusal{when: "the currency is unknown", with: &core.AddTrustedAddress{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		refusal{when: "it has no such network", with: &core.AddTrustedAddress{Network: "tron"}, want: core.InvalidParameter, at: "network"},
		refusal{when: "the address does not fit", with: &core.AddTrustedAddress{Address: "0x1"}, want: core.InvalidParameter, at: "address"},
		refusal{when: "the family has it already", with: &core.AddTrustedAddress{Address: "T1", Network: "trc20"}, want: core.AddressTaken, at: "address"},
		refusal{when: "the family has a thousand", given: full, want: core.LimitReached},
	)
	g.refuses(g.owner, &core.AddTrustedAddress{Currency: "USDT", Address: "T2", Label: "cold", OTP: g.fresh(super)}, rows)
}

func TestAWithdrawalByAnyMemberMustMatchAnActiveAddressInAllFourParts(t *testing.T) {
	g, _, _ := lockedDown(t)
	mails := len(g.mail)
	added := g.do(g.owner, &core.AddTrustedAddress{Currency: "USDT", Address: "T2", Network: "tron", PaymentID: "7", OTP: g.fresh(super)}).(core.TrustedAddress)
	assert.Equal(t, []any{g.in(delay), ids(super, alice, bob)}, []any{added.ActiveAt, g.mailedTo(mails)})
	assert.Contains(t, g.token(super), `"T2" for USDT, with the network "tron" and the paymentId "7"`)
	to := func(by core.Request, where core.Destination) *core.Withdraw {
		return &core.Withdraw{
			Amount: d("1"), Currency: where.Currency, Address: where.Address, Network: where.Network, PaymentID: where.PaymentID, OTP: g.fresh(by.Account),
		}
	}
	assert.Contains(t, g.fails(as(super), to(as(super), added.Destination), core.AddressNotTrusted).Description, "only from "+added.ActiveAt.String())

	g.wait(delay)
	for _, by := range []core.Request{as(super), as(alice)} {
		for _, change := range []func(*core.Destination){
			func(d *core.Destination) { d.Currency = "ETH" }, func(d *core.Destination) { d.Address = "t2" },
			func(d *core.Destination) { d.Network = "" }, func(d *core.Destination) { d.PaymentID = "" },
		} {
			other := added.Destination
			change(&other)
			g.fails(by, to(by, other), core.AddressNotTrusted)
		}
		g.do(by, to(by, added.Destination))
	}
	g.ask(as(stranger), "1")
}

func TestOnlyAnActiveAutomaticAddressNeedsNoCode(t *testing.T) {
	g := newGuarded(t)
	g.trust("T1", false)
	g.set(core.SetPolicy{DelaySeconds: seconds(delay)})
	g.trust("T2", true)
	to := func(address string) *core.Withdraw {
		return &core.Withdraw{Amount: d("1"), Currency: "USDT", Address: address}
	}
	g.fails(as(alice), to("T2"), core.TwoFactorRequired)
	g.wait(delay)
	g.fails(as(alice), to("T1"), core.TwoFactorRequired)
	g.fails(as(stranger), to("T2"), core.TwoFactorRequired)
	g.fails(as(bob), to("T2"), core.WithdrawalsDisabled)
	for range 3 {
		g.do(as(alice), to("T2"))
	}
	require.NoError(t, noTwoFactor(alice).reach(g.ledger))
	g.fails(as(alice), to("T2"), core.TwoFactorRequired)
}

func TestRemoveTrustedAddressRefusals(t *testing.T) {
	g := newGuarded(t)
	id := g.trust("T1", false).ID
	rows := g.ownersRefusals(&core.RemoveTrustedAddress{OTP: wrongCode},
		refusal{
			when: "it is another family's", with: &core.RemoveTrustedAddress{ID: core.RecordID{Family: stranger, Seq: id.Seq}},
			want: core.AddressNotFound, at: "id",
		},
	)
	g.refuses(g.owner, &core.RemoveTrustedAddress{ID: id, OTP: g.fresh(super)}, rows)
}

func TestRemovingAnAddressCancelsWhatIsPendingToItHoweverMuch(t *testing.T) {
	for _, mostItems := range []int{100, 1} {
		g := newGuarded(t)
		g.mostItems = mostItems
		first, second := g.ask(as(alice), "1"), g.ask(as(super), "2")
		elsewhere := g.do(as(alice), g.payTo(as(alice), "T2", "3")).(core.WithdrawalReceipt).ID
		g.do(g.owner, &core.RemoveTrustedAddress{ID: g.trust("T1", false).ID, OTP: g.fresh(super)})
		assert.Equal(t, 1, g.claim())
		g.finishCleanups()
		assert.Equal(t, []core.WithdrawalStatus{"cancelled", "cancelled", "processing"},
			[]core.WithdrawalStatus{g.withdrawal(first).Status, g.withdrawal(second).Status, g.withdrawal(elsewhere).Status})
	}
}

func TestRemovingAnAddressEndsItsWait(t *testing.T) {
	g, _, _ := lockedDown(t)
	id := g.trust("T2", false).ID
	g.emits(g.owner, &core.RemoveTrustedAddress{ID: id, OTP: g.fresh(super)}, "trustedAddress super: T2 removed=true", "policy super:")
	assert.Empty(t, g.pending())
	g.wait(2 * time.Hour)
	g.fails(as(super), g.payTo(as(super), "T2", "1"), core.AddressNotTrusted)
}
