package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestCreateAccountRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.CreateAccount{Email: "new@example.com"}, []refusal{
		{when: "the email has an account, in any letter case", with: &core.CreateAccount{Email: "ALICE@example.com"}, want: core.EmailTaken, at: "email"},
	})
}

func TestCreateSubAccountRefusals(t *testing.T) {
	l := newLedger(t)
	full := did(operator, &core.SetAccount{OnAccount: on(super), MaxSubAccounts: new(3)})
	l.refuses(as(super), &core.CreateSubAccount{Email: "new@example.com"}, []refusal{
		{when: "the key is limited by accountIds", by: l.employee(super, alice), want: core.MissingScope},
		{when: "the caller is a sub-account", by: as(alice), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "the family is full", given: full, want: core.LimitReached},
		{when: "the email has an account in any family", with: &core.CreateSubAccount{Email: "Stranger@example.com"}, want: core.EmailTaken, at: "email"},
	})
}

func TestANewAccountIsInvitedAndThenConfirmed(t *testing.T) {
	l := newLedger(t)
	dossier := l.emits(operator, &core.CreateAccount{Email: "Head@example.com"}, "status 1006: new").(core.Dossier)
	assert.Equal(t, []any{dossier.ID, "default", 10_000}, []any{dossier.SuperAccountID, dossier.UserGroup, dossier.MaxSubAccounts})

	sub := l.emits(as(super), &core.CreateSubAccount{Email: "Desk@example.com", Description: "desk"}, "status 1007: new invited").(core.AccountSummary)
	assert.Equal(t, []any{"desk", false}, []any{sub.Description, sub.IsWithdrawEnabled})
	mail := l.mail[len(l.mail)-1]
	assert.Equal(t, []any{core.MailInvitation, core.Email("Desk@example.com"), l.in(7 * core.Day)}, []any{mail.Kind, mail.To, mail.ExpiresAt})

	l.do(as(super), &core.Freeze{IDs: ids(sub.ID)})
	l.emits(anyone, &core.Redeem{Kind: core.MailInvitation, Token: l.token(sub.ID), PasswordHash: "first"}, "status 1007: disable frozen")
	assert.Equal(t, "first", l.account(sub.ID).PasswordHash)
}

func TestOneBatchCannotTakeAnEmailTwice(t *testing.T) {
	create := call(as(super), &core.CreateSubAccount{Email: "new@example.com"})
	assert.Equal(t, []core.Reason{"", core.EmailTaken}, reasons(newLedger(t).batch(create, create)))
}

func TestResendInvitationRefusals(t *testing.T) {
	l := newLedger(t)
	to := func(id core.AccountID) *core.ResendInvitation { return &core.ResendInvitation{AccountID: id} }
	l.refuses(as(super), to(invited), []refusal{
		{when: "the caller is a sub-account", by: as(alice), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "it names itself", by: as(super), with: to(super), want: core.InvalidParameter, at: "accountId"},
		{when: "the account is in another family", with: to(stranger), want: core.AccountNotFound, at: "accountId"},
		{when: "the account is outside the key's accountIds", by: l.employee(alice), want: core.AccountNotFound, at: "accountId"},
		{when: "the account is disabled", given: disabled(bob), with: to(bob), want: core.AccountDisabled, at: "accountId"},
		{when: "the account has confirmed its email", with: to(bob), want: core.WrongState},
	})
}

func TestReinviteRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.Reinvite{OnAccount: on(invited)}, []refusal{
		{when: "the account does not exist", with: &core.Reinvite{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the account has confirmed its email", with: &core.Reinvite{OnAccount: on(bob)}, want: core.WrongState},
	})
}

func TestAFreshInvitationVoidsTheOneBefore(t *testing.T) {
	l := newLedger(t)
	old := l.token(invited)
	l.emits(as(super), &core.ResendInvitation{AccountID: invited}, "profile invited: invitation")
	l.fails(anyone, &core.Redeem{Kind: core.MailInvitation, Token: old}, core.BadToken)
	l.emits(anyone, &core.Redeem{Kind: core.MailInvitation, Token: l.token(invited)}, "status invited: active active")
}

// A refusal would tell anyone which emails have an account.
func TestRequestResetRefusals(t *testing.T) {
	newLedger(t).refuses(anyone, &core.RequestReset{Email: "nobody@example.com"}, nil)
}

func TestAResetLinkGoesOnlyToAnActiveAccount(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	for email, mails := range map[core.Email]int{"ALICE@example.com": 1, "bob@example.com": 0, "invited@example.com": 0, "nobody@example.com": 0} {
		before := len(l.mail)
		assert.Equal(t, core.Done(true), l.emits(anyone, &core.RequestReset{Email: email}))
		assert.Len(t, l.mail, before+mails, email)
	}
}

func TestRedeemRefusals(t *testing.T) {
	l := newLedger(t)
	request := &core.RequestReset{Email: "alice@example.com"}
	l.do(anyone, request)
	good := &core.Redeem{Kind: core.MailReset, Token: l.token(alice), PasswordHash: "new"}
	l.refuses(anyone, good, []refusal{
		{when: "the token names no account", with: &core.Redeem{Token: "nonsense"}, want: core.BadToken, at: "token"},
		{when: "the token is wrong", with: &core.Redeem{Token: "1002-guess"}, want: core.BadToken, at: "token"},
		{when: "it has been used", given: did(anyone, good), want: core.BadToken, at: "token"},
		{when: "a reset link is an hour old", given: waited(time.Hour), want: core.BadToken, at: "token"},
		{
			when: "an invitation is seven days old", given: waited(7 * core.Day), with: &core.Redeem{Kind: core.MailInvitation, Token: l.token(invited)},
			want: core.BadToken, at: "token",
		},
		{when: "a reset link is used as an invitation", with: &core.Redeem{Kind: core.MailInvitation, Token: good.Token}, want: core.BadToken, at: "token"},
		{when: "an invitation is used as a reset link", with: &core.Redeem{Token: l.token(invited)}, want: core.BadToken, at: "token"},
		{when: "the account is disabled", given: disabled(alice), want: core.AccountDisabled},
		{when: "the account is frozen", given: frozen(alice), want: core.AccountFrozen},
	})
}

func TestAResetEndsEverySignInAndKeepsTwoFactor(t *testing.T) {
	l := newLedger(t)
	l.signIn(alice)
	l.do(anyone, &core.RequestReset{Email: "alice@example.com"})
	l.emits(anyone, &core.Redeem{Kind: core.MailReset, Token: l.token(alice), PasswordHash: "new"},
		"profile alice: password",
		"key alice: sign-in revoked=true",
	)
	l.fails(anyone, &core.SignIn{AccountID: alice, ProvedHash: "new"}, core.TwoFactorRequired)
}
