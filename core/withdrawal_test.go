package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestWithdrawRefusals(t *testing.T) {
	l := newLedger(t)
	l.deposit(alice, "20000", "USDT")
	earlier := did(as(super), transfer(super, bob, "5", "key"))
	of := func(id core.AccountID) *core.Withdraw { return &core.Withdraw{AccountID: id} }
	guessed := tenWrongCodes(as(super), &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: wrongCode})
	spent := did(as(super), &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: l.code(super)})
	good := &core.Withdraw{AccountID: alice, Amount: d("5"), Currency: "USDT", Address: "T1", OTP: l.code(super), Idempotent: keyed("key")}
	l.refuses(as(super), good, []refusal{
		{when: "a sub-account withdraws another's funds", by: as(bob), with: of(alice), want: core.NotSuperAccount, at: "accountId"},
		{when: "the account is outside the key's accountIds", by: l.employee(super), want: core.AccountNotFound, at: "accountId"},
		{when: "the idempotency key was used for a transfer", given: earlier, by: as(super), want: core.IdempotencyConflict, at: "method"},
		{when: "the currency is unknown", with: &core.Withdraw{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the amount has too many decimals", with: &core.Withdraw{Amount: d("0.001")}, want: core.InvalidParameter, at: "amount"},
		{when: "a super account with no 2FA acts for another", given: noTwoFactor(super), by: as(super), want: core.NotVerified, says: "2FA"},
		{when: "a super account without KYC acts for another", given: noKYC(super), by: as(super), want: core.NotVerified, says: "KYC"},
		{when: "the account is in another family", by: as(super), with: of(stranger), want: core.AccountNotFound, at: "accountId"},
		{when: "the account is disabled", given: disabled(alice), by: as(super), with: of(alice), want: core.AccountDisabled, at: "accountId", final: true},
		{when: "the account is frozen", given: frozen(alice), by: as(super), with: of(alice), want: core.AccountFrozen, final: true},
		{when: "the account has not confirmed its email", by: as(super), with: of(invited), want: core.EmailUnconfirmed, final: true},
		{when: "the caller has not confirmed its own", by: as(invited), with: of(invited), want: core.EmailUnconfirmed},
		{when: "the caller's family has not passed KYC", given: noKYC(stranger), by: as(stranger), with: of(stranger), want: core.NotVerified},
		{when: "the sub-account's withdrawals are off", by: as(bob), with: of(bob), want: core.WithdrawalsDisabled},
		{when: "the caller has no 2FA", given: noTwoFactor(alice), by: as(alice), want: core.TwoFactorRequired},
		{when: "the code is missing", without: "OTP", want: core.TwoFactorRequired, at: "otp"},
		{when: "ten codes were wrong", given: guessed, want: core.RateLimited},
		{when: "the code is wrong", with: &core.Withdraw{OTP: wrongCode}, want: core.BadOTP, at: "otp", says: "wrong", guess: true},
		{when: "the code has been used", given: spent, want: core.BadOTP, at: "otp", says: "used"},
		{when: "the currency has no rate", with: &core.Withdraw{Currency: "GEM"}, want: core.NoRate, at: "currency", final: true},
		{when: "the funds cover the amount but not the fee", with: &core.Withdraw{Amount: d("21000")}, want: core.InsufficientFunds, final: true},
		{when: "it is above the family's limit", with: &core.Withdraw{Amount: d("10001")}, want: core.WithdrawalLimit, final: true},
	})
}

func TestAWithdrawalReservesItsAmountAndFeeOnce(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetFees{UserGroup: "default", Withdrawal: []core.WithdrawalTier{{Currency: "USDT", Fixed: d("1"), Rate: d("0.001")}}})
	command := &core.Withdraw{Amount: d("101"), Currency: "USDT", Address: "T1", Network: "tron", OTP: l.code(alice), Idempotent: keyed("key")}
	first := l.emits(as(alice), command,
		"withdrawal alice: 101 pending",
		"reserve 102.11 USDT: alice main -> alice main reserved", // The fee of 1.101 is rounded up.
	).(core.WithdrawalReceipt)
	assert.Equal(t, []any{core.WithdrawalPending, "1.11", l.head(super)}, []any{first.Status, first.Fee.String(), first.Seq})
	w := get[core.Withdrawal](l, first.ID)
	assert.Equal(t, []any{alice, alice, "T1", "tron", "key"}, []any{w.AccountID, w.RequestedBy, w.Address, w.Network, *w.ClientTransferID})

	first.Replayed = true
	assert.Equal(t, first, l.emits(as(alice), command), "a retry works although its code is spent")
	command.Address = "T2"
	assert.Equal(t, "address", l.fails(as(alice), command, core.IdempotencyConflict).Field)
}

func TestARefusedWithdrawalDoesNotSpendItsCode(t *testing.T) {
	l := newLedger(t)
	l.fails(as(alice), &core.Withdraw{Amount: d("1000"), Currency: "USDT", OTP: l.code(alice)}, core.InsufficientFunds)
	l.do(as(alice), &core.Withdraw{Amount: d("999"), Currency: "USDT", OTP: l.code(alice)})
}

func TestCancelWithdrawalRefusals(t *testing.T) {
	l := newLedger(t)
	own, bySuper, theirs := l.withdraw(alice, alice, "10"), l.withdraw(super, alice, "20"), l.withdraw(stranger, stranger, "30")
	const notFound = core.WithdrawalNotFound
	l.refuses(as(super), cancelWithdrawal(own), []refusal{
		{when: "the withdrawal does not exist", with: cancelWithdrawal(core.RecordID{Family: super, Seq: 1}), want: notFound, at: "id"},
		{when: "it is another family's", with: cancelWithdrawal(theirs), want: notFound, at: "id"},
		{when: "it is a sibling's", by: as(bob), want: notFound, at: "id"},
		{when: "it is outside the key's accountIds", by: l.employee(bob), want: notFound, at: "id"},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), want: core.NotVerified, says: "KYC"},
		{when: "the account is disabled", given: disabled(alice), by: as(super), want: core.AccountDisabled, at: "id"},
		{when: "a sub-account cancels what its super account asked for", by: as(alice), with: cancelWithdrawal(bySuper), want: core.NotSuperAccount},
		{when: "the gateway has claimed it", given: did(operator, &core.ClaimWithdrawals{}), want: core.WrongState},
	})
}

func TestCancellingAWithdrawalReturnsTheFundsAndTheLimit(t *testing.T) {
	l := newLedger(t)
	id := l.withdraw(alice, alice, "10")
	cancelled := l.emits(as(alice), cancelWithdrawal(id),
		"withdrawal alice: 10 cancelled",
		"release 11 USDT: alice main reserved -> alice main",
	)
	assert.Equal(t, "0", l.profile(alice).WithdrawalLimit.Used.String())
	assert.Equal(t, cancelled, l.emits(as(alice), cancelWithdrawal(id)))
}

func TestIncludeFeeTakesTheFeeOutOfTheAmount(t *testing.T) {
	l := newLedger(t)
	command := &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: l.code(alice), IncludeFee: true, Idempotent: keyed("key")}
	assert.Contains(t, l.fails(as(alice), command, core.InvalidParameter).Description, "does not cover the fee of 1 USDT")

	command.Amount = d("1000")
	first := l.emits(as(alice), command,
		"withdrawal alice: 999 pending",
		"reserve 1000 USDT: alice main -> alice main reserved",
	).(core.WithdrawalReceipt)
	assert.Equal(t, []string{"999", "1", "999"}, []string{first.Amount.String(), first.Fee.String(), l.profile(alice).WithdrawalLimit.Used.String()})
	first.Replayed = true
	assert.Equal(t, first, l.emits(as(alice), command))
	command.IncludeFee = false
	assert.Equal(t, "includeFee", l.fails(as(alice), command, core.IdempotencyConflict).Field)
}
