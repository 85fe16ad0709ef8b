package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

const (
	// carol is what the invited account is called once it has joined.
	carol = invited
	delay = time.Hour
)

// guarded is a ledger whose owner is signed in, and whose three sub-accounts all have 2FA.
type guarded struct {
	*ledger
	owner core.Request
}

func newGuarded(t *testing.T) *guarded {
	l := newLedger(t)
	l.do(anyone, &core.Redeem{Kind: core.MailInvitation, Token: l.token(carol), PasswordHash: password})
	for _, id := range ids(bob, carol) {
		l.beginTwoFactor(id)
		l.do(as(id), &core.ConfirmTwoFactor{OTP: l.code(id)})
	}
	l.do(l.signIn(super), &core.SetSecurity{SignInLifetimeSeconds: 30 * 24 * 3600})
	return &guarded{l, l.signIn(super)}
}

// lockedDown has the address T1, a delay, and alice and bob as approvers, who must both approve above 100 USDT a day.
func lockedDown(t *testing.T) (g *guarded, byAlice, byBob core.Request) {
	g = newGuarded(t)
	byAlice, byBob = g.staff(alice, core.ScopeApprove), g.staff(bob, core.ScopeApprove, core.ScopeWithdraw)
	g.trust("T1", false)
	g.set(core.SetPolicy{TrustedAddressesOnly: new(true), DelaySeconds: seconds(delay), ApprovalAbove: new(d("100")), ApprovalsNeeded: new(2)})
	return g, byAlice, byBob
}

func (g *guarded) copy() *guarded { return &guarded{g.clone(g.t), g.owner} }

func seconds(span time.Duration) *int { return new(int(span.Seconds())) }

// fresh waits for a code that has not been used.
func (l *ledger) fresh(id core.AccountID) core.OTP {
	l.wait(time.Minute)
	return l.code(id)
}

// staff gives a sub-account a staff key, and returns its session.
func (g *guarded) staff(holder core.AccountID, scopes ...core.Scope) core.Request {
	return g.staffWith(core.CreateKey{HolderAccountID: holder, Scopes: scopes})
}

func (g *guarded) staffWith(command core.CreateKey) core.Request {
	signIn := g.signIn(command.HolderAccountID)
	command.Label, command.OTP = "staff", g.fresh(super)
	return g.use(signIn, g.do(g.owner, &command).(core.NewKey).Key)
}

func (l *ledger) use(signIn core.Request, key core.KeyID) core.Request {
	token := l.do(signIn, &core.UseKey{Key: key}).(core.Session).Token
	text, secret := core.SplitToken(token)
	require.Equal(l.t, key.String(), text)
	session := withKey(key, member(super, super))
	session.HolderID = signIn.Account
	var err error
	session.SignIn, err = core.SignInOf(secret)
	require.NoError(l.t, err)
	return session
}

func (g *guarded) set(command core.SetPolicy) core.Policy {
	g.t.Helper()
	command.OTP = g.fresh(super)
	return g.do(g.owner, &command).(core.Policy)
}

func (g *guarded) trust(address string, automatic bool) core.TrustedAddress {
	g.t.Helper()
	command := &core.AddTrustedAddress{Currency: "USDT", Address: address, Label: "cold", Automatic: automatic, OTP: g.fresh(super)}
	return g.do(g.owner, command).(core.TrustedAddress)
}

func (l *ledger) policy() core.Policy { return new(get[core.Family](l, super)).PolicyAt(l.now) }

// pending lists the fields of the changes that wait.
func (l *ledger) pending() string {
	var fields []string
	for _, change := range l.policy().Pending {
		fields = append(fields, string(change.Field))
	}
	return strings.Join(fields, " ")
}

// payTo is a withdrawal of USDT with a fresh code of whoever calls.
func (l *ledger) payTo(by core.Request, address, amount string) *core.Withdraw {
	return &core.Withdraw{Amount: d(amount), Currency: "USDT", Address: address, OTP: l.fresh(by.Person())}
}

func (l *ledger) ask(by core.Request, amount string) core.RecordID {
	l.t.Helper()
	return l.do(by, l.payTo(by, "T1", amount)).(core.WithdrawalReceipt).ID
}

func approval(id core.RecordID, code core.OTP) *core.ApproveWithdrawal {
	command := &core.ApproveWithdrawal{OTP: code}
	command.ID = id
	return command
}

func (l *ledger) approve(id core.RecordID, approvers ...core.Request) {
	l.t.Helper()
	for _, by := range approvers {
		l.do(by, approval(id, l.fresh(by.HolderID)))
	}
}

func (l *ledger) withdrawal(id core.RecordID) core.Withdrawal { return get[core.Withdrawal](l, id) }

func (l *ledger) claim() int {
	return len(l.do(operator, &core.ClaimWithdrawals{}).([]core.Withdrawal))
}

// service is the store, running a review that is due, or the step of a cleanup.
var service = core.Request{Credential: core.Credential{Member: member(super, 0)}, Access: core.Access{Role: core.ForCommandLine}}

// mailedTo returns who got the notices since there were so many mails.
func (l *ledger) mailedTo(since int) (people []core.AccountID) {
	for _, mail := range l.mail[since:] {
		if mail.Kind == core.MailNotice {
			people = append(people, mail.Account)
		}
	}
	return people
}

// ownersRefusals are the first rows of a command that is the owner's. wrong is that command with a wrong code.
func (g *guarded) ownersRefusals(wrong core.Command, more ...refusal) []refusal {
	return append([]refusal{
		{when: "the caller is an API key", by: as(super), want: core.MissingScope, says: "password sign-in"},
		{when: "it is a sub-account's sign-in", by: g.signIn(alice), want: core.NotSuperAccount},
		{when: "a node of the first release is connected", given: besideAnOldNode, want: core.WrongState},
		{when: "the code is missing", without: "OTP", want: core.TwoFactorRequired, at: "otp"},
		{when: "the code is wrong", with: wrong, want: core.BadOTP, at: "otp", guess: true},
	}, more...)
}
