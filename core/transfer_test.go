package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestTransferRefusals(t *testing.T) {
	l := newLedger(t)
	with := func(p core.Payment) *core.Transfer { return &core.Transfer{Payment: p} }
	between := func(payer, payee core.AccountID) *core.Transfer { return with(core.Payment{From: payer, To: payee}) }
	earlier := did(as(super), transfer(super, bob, "5", "key"))
	const invalid, notFound = core.InvalidParameter, core.AccountNotFound
	l.refuses(as(super), transfer(alice, bob, "5", "key"), []refusal{
		{when: "both sides are one account", with: between(alice, alice), want: invalid, at: "toAccountId"},
		{when: "a sub-account spends another's funds", by: as(invited), with: between(alice, bob), want: core.NotSuperAccount, at: "fromAccountId"},
		{when: "the payer is outside the key's accountIds", by: l.employee(super), want: notFound, at: "fromAccountId"},
		{when: "the payee is outside the key's accountIds", by: l.employee(alice), with: between(alice, bob), want: notFound, at: "toAccountId"},
		{when: "the idempotency key was used for another transfer", given: earlier, by: as(super), want: core.IdempotencyConflict, at: "fromAccountId"},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), want: core.NotVerified, says: "KYC"},
		{when: "the caller has not confirmed its email", by: as(invited), with: between(invited, bob), want: core.EmailUnconfirmed},
		{when: "the currency is unknown", with: with(core.Payment{Currency: "XXX"}), want: core.UnknownCurrency, at: "currency"},
		{when: "the amount has too many decimals", with: with(core.Payment{Amount: d("0.001")}), want: invalid, at: "amount"},
		{when: "the payer does not exist", by: as(super), with: between(nobody, 0), want: notFound, at: "fromAccountId"},
		{when: "the payer is disabled", given: disabled(alice), by: as(super), with: between(alice, 0), want: core.AccountDisabled, at: "fromAccountId", final: true},
		{when: "the payee is in another family", with: between(0, stranger), want: notFound, at: "toAccountId"},
		{when: "the payee is disabled", given: disabled(bob), by: as(super), with: between(alice, bob), want: core.AccountDisabled, at: "toAccountId", final: true},
		{when: "a sub-account with withdrawals off pays a sibling", by: as(bob), with: between(bob, invited), want: core.WithdrawalsDisabled},
		{when: "the payer has too little", with: with(core.Payment{Amount: d("1000.01")}), want: core.InsufficientFunds, final: true},
	})
}

func TestWhoMayPayWhom(t *testing.T) {
	l := newLedger(t)
	receipt := l.emits(as(super), transfer(super, invited, "5", ""), "transfer 5 USDT: super main -> invited main")
	assert.Equal(t, core.Receipt{TransactionID: core.RecordID{Family: super, Seq: l.head(super)}, Seq: l.head(super)}, receipt)
	encoded, err := core.Encode(receipt)
	require.NoError(t, err)
	assert.Equal(t, toJSON(t, receipt), string(encoded))

	l.emits(as(bob), transfer(bob, super, "1", ""), "transfer 1 USDT: bob main -> super main")
	l.emits(as(alice), transfer(alice, bob, "2", ""), "transfer 2 USDT: alice main -> bob main")
	l.emits(l.employee(alice, bob), transfer(alice, bob, "3", ""), "transfer 3 USDT: alice main -> bob main")
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	l.emits(as(super), transfer(bob, alice, "1004", ""), "transfer 1004 USDT: bob main -> alice main")
	assert.Equal(t, "0", l.balance(bob, core.Main, "USDT"))
	assert.Equal(t, "1999", l.balance(alice, core.Main, "USDT"))
}

func TestATransferSeesADisablingEarlierInItsBatch(t *testing.T) {
	results := newLedger(t).batch(call(operator, setStatus(bob, core.StatusDisabled)), call(as(super), transfer(super, bob, "1", "")))
	assert.Equal(t, []core.Reason{"", core.AccountDisabled}, reasons(results))
}

// Each transfer of a batch is checked as a single one is.
func TestTransferBatchRefusals(t *testing.T) {
	l := newLedger(t)
	second := func(p core.Payment) *core.TransferBatch {
		return &core.TransferBatch{Transfers: []core.Payment{payment(alice, super, "600"), p}, Idempotent: keyed("key")}
	}
	good, fromSuper := second(payment(alice, bob, "400")), second(payment(super, bob, "1"))
	unknown := core.Payment{From: alice, To: bob, Amount: d("1"), Currency: "XXX"}
	const invalid, notFound = core.InvalidParameter, core.AccountNotFound
	l.refuses(as(super), good, []refusal{
		{when: "both sides are one account", by: as(super), with: second(payment(bob, bob, "1")), want: invalid, at: "transfers[1].toAccountId"},
		{when: "a sub-account spends another's funds", by: as(alice), with: fromSuper, want: core.NotSuperAccount, at: "transfers[1].fromAccountId"},
		{when: "a payer is outside the key's accountIds", by: l.employee(super), want: notFound, at: "transfers[0].fromAccountId"},
		{when: "a payee is outside the key's accountIds", by: l.employee(alice), with: good, want: notFound, at: "transfers[0].toAccountId"},
		{
			when: "the idempotency key was used for another batch", given: did(as(super), fromSuper), by: as(super), with: good,
			want: core.IdempotencyConflict, at: "transfers[1].fromAccountId",
		},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), want: core.NotVerified, at: "transfers[0]", says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), want: core.NotVerified, at: "transfers[0]", says: "KYC"},
		{
			when: "the caller has not confirmed its email", by: as(invited), with: &core.TransferBatch{Transfers: []core.Payment{payment(invited, bob, "1")}},
			want: core.EmailUnconfirmed, at: "transfers[0]",
		},
		{when: "a currency is unknown", with: second(unknown), want: core.UnknownCurrency, at: "transfers[1].currency"},
		{when: "an amount has too many decimals", with: second(payment(alice, stranger, "0.001")), want: invalid, at: "transfers[1].amount"},
		{when: "a payee is in another family", with: second(payment(alice, stranger, "401")), want: notFound, at: "transfers[1].toAccountId"},
		{when: "a payee is disabled", given: disabled(bob), want: core.AccountDisabled, at: "transfers[1].toAccountId", final: true},
		{
			when: "a sub-account with withdrawals off pays a sibling", given: did(as(super), switchWithdrawals(alice, false)), by: as(alice),
			want: core.WithdrawalsDisabled, at: "transfers[1]",
		},
		{when: "earlier transfers left too little", with: second(payment(alice, bob, "401")), want: core.InsufficientFunds, at: "transfers[1]", final: true},
	})
}

func TestABatchPaysInOrderAndOnce(t *testing.T) {
	l := newLedger(t)
	head := l.head(super)
	command := &core.TransferBatch{Transfers: []core.Payment{payment(super, invited, "5"), payment(invited, bob, "5")}, Idempotent: keyed("key")}
	want := core.BatchReceipt{TransactionIDs: []core.RecordID{{Family: super, Seq: head + 1}, {Family: super, Seq: head + 2}}, Seq: head + 2}
	assert.Equal(t, want, l.emits(as(super), command, "transfer 5 USDT: super main -> invited main", "transfer 5 USDT: invited main -> bob main"))

	want.Replayed = true
	assert.Equal(t, want, l.emits(as(super), command))
	command.Transfers = command.Transfers[:1]
	assert.Equal(t, "transfers", l.fails(as(super), command, core.IdempotencyConflict).Field)
}

func TestMoveFundsRefusals(t *testing.T) {
	l := newLedger(t)
	earlier := did(as(super), transfer(super, bob, "5", "key"))
	of := func(id core.AccountID) *core.MoveFunds { return &core.MoveFunds{AccountID: id} }
	good := &core.MoveFunds{AccountID: alice, From: core.Main, To: core.Trading, Amount: d("5"), Currency: "USDT", Idempotent: keyed("key")}
	l.refuses(as(super), good, []refusal{
		{when: "both wallets are the same", with: &core.MoveFunds{To: core.Main}, want: core.InvalidParameter, at: "to"},
		{when: "a sub-account moves another's funds", by: as(bob), want: core.NotSuperAccount, at: "accountId"},
		{when: "the account is outside the key's accountIds", by: l.employee(bob), want: core.AccountNotFound, at: "accountId"},
		{when: "the idempotency key was used for a transfer", given: earlier, by: as(super), want: core.IdempotencyConflict, at: "method"},
		{when: "the caller has not confirmed its email", by: as(invited), with: of(invited), want: core.EmailUnconfirmed},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "the account is in another family", with: of(stranger), want: core.AccountNotFound, at: "accountId"},
		{when: "the account is disabled", given: disabled(alice), want: core.AccountDisabled, at: "accountId", final: true},
		{when: "the currency is unknown", with: &core.MoveFunds{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the amount has too many decimals", with: &core.MoveFunds{Amount: d("1000.001")}, want: core.InvalidParameter, at: "amount"},
		{when: "the wallet has too little", with: &core.MoveFunds{Amount: d("1000.01")}, want: core.InsufficientFunds, final: true},
	})
}

func TestAnUnverifiedSuperAccountStillMovesItsOwnFunds(t *testing.T) {
	l := newLedger(t)
	require.NoError(t, noTwoFactor(super).reach(l))
	l.emits(as(super), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("5"), Currency: "USDT"}, "move 5 USDT: super main -> super trading")
	assert.Equal(t, "5", l.balance(super, core.Trading, "USDT"))
}

func TestUpToMovesWhatIsThereAndAReplayGivesThatAmount(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "99")
	sweep := func(amount, key string) *core.Transfer {
		return &core.Transfer{Payment: payment(alice, super, amount), Idempotent: keyed(key), UpTo: true}
	}
	assert.Equal(t, "100", l.emits(as(super), sweep("100", ""), "transfer 100 USDT: alice main -> super main").(core.Receipt).Amount)
	first := l.emits(as(super), sweep("5000", "key"), "transfer 800 USDT: alice main -> super main").(core.Receipt)
	assert.Equal(t, "800", first.Amount)
	encoded, err := core.Encode(first)
	require.NoError(t, err)
	assert.Equal(t, toJSON(t, first), string(encoded))
	l.fails(as(super), sweep("5000", ""), core.InsufficientFunds)

	l.deposit(alice, "7", "USDT")
	first.Replayed = true
	assert.Equal(t, first, l.emits(as(super), sweep("5000", "key")))
	assert.Equal(t, "upTo", l.fails(as(super), transfer(alice, super, "5000", "key"), core.IdempotencyConflict).Field)

	move := &core.MoveFunds{From: core.Trading, To: core.Main, Amount: d("11"), Currency: "ETH", UpTo: true}
	assert.Equal(t, "10", l.emits(as(alice), move, "move 10 ETH: alice trading -> alice main").(core.Receipt).Amount)
	l.fails(as(alice), move, core.InsufficientFunds)
}
