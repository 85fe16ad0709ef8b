package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestSetEmailRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.SetEmail{OnAccount: on(alice), Email: "new@example.com"}, []refusal{
		{when: "the account does not exist", with: &core.SetEmail{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "another account has the email", with: &core.SetEmail{Email: "Stranger@example.com"}, want: core.EmailTaken, at: "email"},
	})
}

func TestANewEmailTellsTheOldOneAndEndsWhatThatCouldDo(t *testing.T) {
	l := newLedger(t)
	session := l.signIn(alice)
	l.do(anyone, &core.RequestReset{Email: "alice@example.com"})
	link := l.token(alice)

	command := &core.SetEmail{OnAccount: on(alice), Email: "new@example.com"}
	l.emits(operator, command, "status alice: active active", "profile alice: email", "key alice: sign-in revoked=true")
	assert.Equal(t, core.Email("new@example.com"), l.account(alice).Email)
	notice := l.mail[len(l.mail)-1]
	assert.Equal(t, []any{core.MailNotice, core.Email("alice@example.com")}, []any{notice.Kind, notice.To})
	assert.Contains(t, l.token(alice), "changed the email of account 1002")

	l.fails(session, &core.SignOut{}, core.BadCredentials)
	l.fails(anyone, &core.Redeem{Kind: core.MailReset, Token: link}, core.BadToken)
	l.do(as(alice), transfer(alice, super, "1", ""))

	mails := len(l.mail)
	l.emits(operator, command)
	require.Len(t, l.mail, mails, "a repeat sends no mail")
	l.do(operator, &core.SetEmail{OnAccount: on(alice), Email: "New@example.com"})
}
