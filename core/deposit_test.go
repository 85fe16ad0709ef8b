package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestDepositRefusals(t *testing.T) {
	l := newLedger(t)
	earlier := did(operator, &core.Deposit{OnAccount: on(bob), Amount: d("5"), Currency: "USDT", Reference: "new"})
	l.refuses(operator, &core.Deposit{OnAccount: on(alice), Amount: d("5"), Currency: "USDT", Reference: "new"}, []refusal{
		{when: "the reference belongs to another deposit", given: earlier, want: core.IdempotencyConflict, at: "accountId"},
		{when: "the account does not exist", with: &core.Deposit{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the currency is unknown", with: &core.Deposit{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the amount has too many decimals", with: &core.Deposit{Amount: d("0.001")}, want: core.InvalidParameter, at: "amount"},
		{when: "the family has not passed KYC", given: noKYC(super), want: core.NotVerified},
	})
}

func TestADepositIsCreditedOnceEvenToAFrozenAccount(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	command := &core.Deposit{OnAccount: on(bob), Amount: d("5"), Currency: "USDT", Reference: "new"}
	first := l.emits(operator, command, "deposit 5 USDT: venue custody -> bob main")
	want := core.Receipt{TransactionID: core.RecordID{Family: super, Seq: l.head(super)}, Seq: l.head(super)}
	assert.Equal(t, want, first)

	want.Replayed = true
	assert.Equal(t, want, l.emits(operator, command))
	assert.Equal(t, "1005", l.balance(bob, core.Main, "USDT"))
}

func TestSetDepositAddressRefusals(t *testing.T) {
	l := newLedger(t)
	taken := did(operator, &core.SetDepositAddress{OnAccount: on(stranger), Currency: "ETH", Address: "0x1"})
	l.refuses(operator, &core.SetDepositAddress{OnAccount: on(alice), Currency: "ETH", Address: "0x1"}, []refusal{
		{when: "the account does not exist", with: &core.SetDepositAddress{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the currency is unknown", with: &core.SetDepositAddress{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the family has not passed KYC", given: noKYC(super), want: core.NotVerified},
		{when: "another account has the address", given: taken, want: core.AddressTaken, at: "address", says: "1005"},
	})
}

func TestAnAddressIsTakenOnlyIfAllFourPartsMatch(t *testing.T) {
	l := newLedger(t)
	assign := func(id core.AccountID, currency core.Code, network, paymentID string) *core.SetDepositAddress {
		return &core.SetDepositAddress{OnAccount: on(id), Currency: currency, Network: network, Address: "0x1", PaymentID: paymentID}
	}
	l.do(operator, assign(stranger, "ETH", "", ""))
	l.do(operator, assign(alice, "USDT", "", ""))
	l.do(operator, assign(alice, "ETH", "ARB", ""))
	l.do(operator, assign(alice, "ETH", "", "7"))
	results := l.batch(call(operator, assign(stranger, "ETH", "", "8")), call(operator, assign(bob, "ETH", "", "")), call(operator, assign(super, "ETH", "", "")))
	assert.Equal(t, []core.Reason{"", "", core.AddressTaken}, reasons(results), "an address that was replaced is free")

	// The first release could store such a pair.
	key := core.AddressKey{Holding: core.Holding{Member: as(super).Member, Currency: "ETH"}}
	put(l, key, core.DepositAddress{AccountID: super, Currency: "ETH", Address: "0x1"})
	l.emits(operator, assign(bob, "ETH", "", ""))
}

func TestAnAccountHasOneAddressForEachCurrencyAndNetwork(t *testing.T) {
	l := newLedger(t)
	assign := func(network, address string) *core.SetDepositAddress {
		return &core.SetDepositAddress{OnAccount: on(alice), Currency: "USDT", Network: network, Address: address}
	}
	l.emits(operator, assign("tron", "T1"), "profile alice: depositAddress")
	l.emits(operator, assign("tron", "T1"))
	replaced := l.emits(operator, assign("tron", "T2"), "profile alice: depositAddress")
	assert.Equal(t, core.DepositAddress{AccountID: alice, Currency: "USDT", Network: "tron", Address: "T2"}, replaced)
	added := l.do(operator, assign("ethereum", "0x1"))
	assert.ElementsMatch(t, []any{replaced, added}, where(l, func(core.DepositAddress) bool { return true }))
}
