package core_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestSetNetworkRefusals(t *testing.T) {
	l := newLedger(t)
	for i := range 100 {
		l.do(operator, &core.SetNetwork{Currency: "GEM", Network: fmt.Sprint("net", i)})
	}
	const invalid = core.InvalidParameter
	l.refuses(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20"}, []refusal{
		{when: "the currency is unknown", with: &core.SetNetwork{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "it has a hundred networks", with: &core.SetNetwork{Currency: "GEM"}, want: core.LimitReached},
		{when: "the fee has too many decimals", with: &core.SetNetwork{WithdrawalFee: new(d("0.001"))}, want: invalid, at: "withdrawalFee"},
		{when: "the minimum has too many", with: &core.SetNetwork{MinWithdrawal: new(d("0.001"))}, want: invalid, at: "minWithdrawal"},
		{when: "the pattern is no expression", with: &core.SetNetwork{AddressPattern: new("T(")}, want: invalid, at: "addressPattern", says: "RE2"},
		{when: "the pattern has slashes", with: &core.SetNetwork{AddressPattern: new("/^T.+$/i")}, want: invalid, at: "addressPattern", says: "slashes"},
	})
}

func TestANetworkStartsEnabledAndKeepsWhatAChangeLeavesOut(t *testing.T) {
	l := newLedger(t)
	l.emits(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20", WithdrawalFee: new(d("2"))}, "setting venue: networks USDT")
	l.do(operator, &core.SetNetwork{Currency: "USDT", Network: "ERC20", WithdrawalsEnabled: new(false)})
	l.do(operator, &core.SetNetwork{Currency: "USDT", Network: "trc20", MinWithdrawal: new(d("10"))})
	l.emits(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20"})
	l.do(operator, &core.SetCurrency{Currency: "USDT", Name: "Tether", Precision: 2})

	listed := l.catalog.ListedCurrencies()
	require.Len(t, listed, 3)
	assert.JSONEq(t, `[]`, toJSON(t, listed[0].Networks))
	assert.JSONEq(t, `[
		{"network": "TRC20", "withdrawalFee": "2", "minWithdrawal": "10", "addressPattern": "", "withdrawalsEnabled": true},
		{"network": "ERC20", "withdrawalFee": "0", "minWithdrawal": "0", "addressPattern": "", "withdrawalsEnabled": false}
	]`, toJSON(t, listed[2].Networks))
}

func TestAWithdrawalMustFitANetwork(t *testing.T) {
	l := newLedger(t)
	ask := func(network, address, amount string) *core.Withdraw {
		l.wait(time.Minute)
		return &core.Withdraw{Amount: d(amount), Currency: "USDT", Network: network, Address: address, OTP: l.code(alice)}
	}
	l.do(operator, &core.SetNetwork{
		Currency: "USDT", Network: "TRC20", WithdrawalFee: new(d("2")), MinWithdrawal: new(d("10")), AddressPattern: new("T[0-9]|T[0-9]{3}"),
	})
	only := l.do(as(alice), ask("", "T123", "10")).(core.WithdrawalReceipt)
	assert.Equal(t, []string{"3", "TRC20"}, []string{only.Fee.String(), get[core.Withdrawal](l, only.ID).Network})

	l.do(operator, &core.SetNetwork{Currency: "USDT", Network: "ERC20", WithdrawalsEnabled: new(false)})
	for _, c := range []struct{ network, address, amount, field, says string }{
		{"", "T1", "10", "network", `is required, since USDT has several; choose from "TRC20", "ERC20"`},
		{"tron", "T1", "10", "network", `"tron" is not a network of USDT`},
		{"erc20", "T1", "10", "network", "switched off"},
		{"TRC20", "hello world", "10", "address", `"hello world" is not an address on the network "TRC20"`},
		{"TRC20", "T1234", "10", "address", "T1234"},
		{"TRC20", "xT1", "10", "address", "xT1"},
		{"TRC20", "T1", "9.99", "amount", "the least on the network"},
	} {
		got := l.fails(as(alice), ask(c.network, c.address, c.amount), core.InvalidParameter)
		assert.Equal(t, c.field, got.Field, c)
		assert.Contains(t, got.Description, c.says)
	}
	named := l.do(as(alice), ask("trc20", "T1", "10")).(core.WithdrawalReceipt)
	assert.Equal(t, "TRC20", get[core.Withdrawal](l, named.ID).Network)

	short := ask("TRC20", "T1", "12.99")
	short.IncludeFee = true
	assert.Contains(t, l.fails(as(alice), short, core.InvalidParameter).Description, "would get 9.99")
}

func TestARetryGetsItsResultAfterTheNetworksHaveChanged(t *testing.T) {
	l := newLedger(t)
	command := &core.Withdraw{Amount: d("5"), Currency: "USDT", Address: "hello world", OTP: l.code(alice), Idempotent: keyed("key")}
	first := l.do(as(alice), command).(core.WithdrawalReceipt)
	l.do(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20", WithdrawalsEnabled: new(false)})
	first.Replayed = true
	assert.Equal(t, first, l.emits(as(alice), command))
}
