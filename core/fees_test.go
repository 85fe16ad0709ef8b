package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSetFeesRefusals(t *testing.T) {
	l := newLedger(t)
	trading := func(tiers ...core.TradingTier) *core.SetFees { return &core.SetFees{Trading: tiers} }
	withdrawal := func(tiers ...core.WithdrawalTier) *core.SetFees { return &core.SetFees{Withdrawal: tiers} }
	const invalid = core.InvalidParameter
	l.refuses(operator, &core.SetFees{AccountID: super, Trading: []core.TradingTier{{}}}, []refusal{
		{when: "both a group and an account are named", with: &core.SetFees{UserGroup: "vip"}, want: invalid, at: "userGroup"},
		{when: "the first tier starts above 0", with: trading(core.TradingTier{Volume: d("1"), Maker: d("1")}), want: invalid, at: "trading[0].volume"},
		{when: "the tiers do not rise", with: trading(core.TradingTier{}, core.TradingTier{Maker: d("1")}), want: invalid, at: "trading[1].volume"},
		{when: "a trading rate is 100%", with: trading(core.TradingTier{Taker: d("1")}), want: invalid, at: "trading[0]"},
		{when: "a rebate is 100%", with: trading(core.TradingTier{Maker: d("-1")}), want: invalid, at: "trading[0].maker"},
		{
			when: "a currency's first tier starts above 0", with: withdrawal(core.WithdrawalTier{Currency: "XXX", Volume: d("1")}),
			want: invalid, at: "withdrawal[0].volume",
		},
		{when: "a withdrawal rate is 100%", with: withdrawal(core.WithdrawalTier{Currency: "XXX", Rate: d("1")}), want: invalid, at: "withdrawal[0]"},
		{
			when: "there is a rebate beside an old node", given: besideAnOldNode, with: trading(core.TradingTier{Maker: d("-0.001")}),
			want: core.WrongState, at: "trading[0].maker",
		},
		{when: "a currency is unknown", with: withdrawal(core.WithdrawalTier{Currency: "XXX"}), want: core.UnknownCurrency, at: "withdrawal[0].currency"},
		{when: "a fee has too many decimals", with: withdrawal(core.WithdrawalTier{Currency: "GEM", Fixed: d("0.5")}), want: invalid, at: "withdrawal[0].fixed"},
		{when: "the account does not exist", with: &core.SetFees{AccountID: nobody}, want: core.AccountNotFound, at: "accountId"},
		{when: "the account is a sub-account", with: &core.SetFees{AccountID: alice}, want: invalid, at: "accountId"},
	})
}

func TestFeesComeFromTheFamilyThenItsGroupThenTheDefault(t *testing.T) {
	l := newLedger(t)
	taker := func(rate string) []core.TradingTier { return []core.TradingTier{{Taker: d(rate)}} }
	fees := func() []string { // The taker rate, and the fee to withdraw USDT.
		profile := l.profile(alice)
		return []string{profile.TradingFee.Taker.String(), profile.WithdrawalFees[2].Fixed.String()}
	}
	assert.Equal(t, []string{"0.002", "1"}, fees())

	l.emits(operator, &core.SetFees{UserGroup: "vip", Trading: taker("0.0015")}, "setting venue: fees vip")
	l.do(operator, &core.SetAccount{OnAccount: on(super), UserGroup: "vip"})
	assert.Equal(t, []string{"0.0015", "1"}, fees())

	own := &core.SetFees{AccountID: super, Trading: taker("0.0001"), Withdrawal: []core.WithdrawalTier{{Currency: "USDT", Fixed: d("0.5")}}}
	l.emits(operator, own, "profile super: fees")
	l.emits(operator, own)
	assert.Equal(t, []string{"0.0001", "0.5"}, fees())

	l.do(operator, &core.SetFees{AccountID: super, Trading: []core.TradingTier{}})
	assert.Equal(t, []string{"0.0015", "0.5"}, fees(), "an empty list is removed, and one that is left out stays")
	assert.Equal(t, "0.002", l.catalog.StartingFee().Taker.String())
}
