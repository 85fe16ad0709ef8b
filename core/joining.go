package core

import (
	"cmp"
	"crypto/subtle"
	"strings"
	"time"
)

func (t *turn) takeEmail(email Email) error {
	if _, taken := t.TakenEmails.Get(email.Folded()); taken {
		return Refuse(EmailTaken, "%s already has an account; use another address", Quote(string(email))).At("email")
	}
	t.TakenEmails.put(t, email.Folded(), struct{}{})
	return nil
}

// newAccount starts an account with an email that is new to the service. With no family, it heads its own.
func (t *turn) newAccount(family AccountID, email Email) (Account, error) {
	if err := t.takeEmail(email); err != nil {
		return Account{}, err
	}
	id := t.FreshIDs[0]
	assign(t, &t.FreshIDs, t.FreshIDs[1:])
	return Account{Family: cmp.Or(family, id), ID: id, Email: email, CreatedAt: Time{t.Now}, ACLChangedAt: Time{t.Now}}, nil
}

// newFamily starts the family of a new super account.
func (t *turn) newFamily(id AccountID, level int, group string) *Family {
	f := Family{
		ID: id, VerificationLevel: level, UserGroup: cmp.Or(group, defaultUserGroup),
		MaxSubAccounts: defaultMaxSubAccounts, Security: defaultSecurity(),
	}
	t.Families.put(t, id, f)
	t.Heads.put(t, id, 0)
	return &f
}

// CreateAccount is the operator inviting a regular account, which heads an empty family.
type CreateAccount struct {
	Email             Email  `param:"email,required"`
	VerificationLevel int    `param:"verificationLevel,max=100"`
	UserGroup         string `param:"userGroup,max=64"`
}

func (c *CreateAccount) needs(n *Needs, _ *Call) {
	n.Emails = append(n.Emails, c.Email.Folded())
	n.NewAccounts++
}

func (c *CreateAccount) apply(t *turn) (any, error) {
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	a, err := t.newAccount(Venue, c.Email)
	if err != nil {
		return nil, err
	}
	f := t.newFamily(a.ID, c.VerificationLevel, c.UserGroup)
	t.mailLink(&a)
	t.announceStatus(a)
	return a.Dossier(f), nil
}

// CreateSubAccount invites a new member of the caller's family.
type CreateSubAccount struct {
	Email       Email  `param:"email,required"`
	Description string `param:"description,max=1000,empty,verbatim" doc:"Free text about the sub-account."`
}

func (c *CreateSubAccount) needs(n *Needs, _ *Call) {
	n.Emails = append(n.Emails, c.Email.Folded())
	n.NewAccounts++
}

func (c *CreateSubAccount) apply(t *turn) (any, error) {
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	if t.caller.Key.AccountIDs != nil {
		return nil, Refuse(MissingScope, "a key limited by accountIds cannot create accounts")
	}
	if err := t.caller.checkManager(); err != nil {
		return nil, err
	}
	f := t.caller.Family
	if f.SubAccounts >= f.MaxSubAccounts {
		return nil, Refuse(LimitReached, "the family has reached its limit of %d sub-accounts; the venue can raise it", f.MaxSubAccounts)
	}
	a, err := t.newAccount(f.ID, c.Email)
	if err != nil {
		return nil, err
	}
	f.SubAccounts++
	t.Families.put(t, f.ID, f)
	a.Description = c.Description
	t.mailLink(&a)
	t.announceStatus(a)
	return a.Summary(&f), nil
}

// ResendInvitation is a super account mailing a fresh invitation. The earlier one stops working.
type ResendInvitation struct {
	AccountID AccountID `param:"accountId,required" doc:"The sub-account to invite again."`
}

func (c *ResendInvitation) needs(n *Needs, call *Call) { n.Accounts.add(call.member(c.AccountID)) }

func (c *ResendInvitation) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("accountId", []AccountID{c.AccountID})
	if err != nil {
		return nil, err
	}
	return t.reinvite(accounts[0])
}

// Reinvite is the operator's ResendInvitation, for any account.
type Reinvite struct {
	targetOnly
	OnAccount
}

func (c *Reinvite) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	return t.reinvite(a)
}

func (t *turn) reinvite(a Account) (any, error) {
	if a.Confirmed {
		return nil, Refuse(WrongState, "account %d has confirmed its email; for a lost password, call requestPasswordReset", a.ID)
	}
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	t.mailLink(&a)
	t.announceAccount(a, changeInvitation)
	return Done(true), nil
}

// RequestReset mails a reset link to an active account. The answer is the same whether or not the email
// has one. An unconfirmed account gets nothing, or an expired invitation could renew itself.
type RequestReset struct {
	targetOnly
	Email Email `param:"email,required"`
}

// Subject implements Aimed.
func (c *RequestReset) Subject() Subject { return Subject{Email: c.Email} }

func (c *RequestReset) apply(t *turn) (any, error) {
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	if a, err := t.target(0); err == nil && a.checkActive(t.family(a.Family)) == nil {
		// Anyone can ask, so the request is not a change by the account and takes no seq.
		t.mailLink(&a)
		t.Accounts.put(t, a.ID, a)
	}
	return Done(true), nil
}

// Redeem uses a mailed link to set a password: the first one, which confirms the email, or a new one.
type Redeem struct {
	Kind         MailKind
	Token        string
	PasswordHash string
}

// Subject implements Aimed. A token starts with the id of its account.
func (c *Redeem) Subject() Subject {
	var id AccountID
	if prefix, _, _ := strings.Cut(c.Token, "-"); id.UnmarshalText([]byte(prefix)) != nil {
		return Subject{}
	}
	return Subject{Accounts: []AccountID{id}}
}

func (c *Redeem) needs(n *Needs, call *Call) {
	if c.Kind == MailReset {
		n.recovery(call)
	}
	for _, target := range call.Targets {
		n.KeyRings.add(target)
	}
}

// Check refuses a token that is not the account's live link.
func (c *Redeem) Check(a *Account, now time.Time) error {
	digest := DigestOf(c.Token)
	if subtle.ConstantTimeCompare(digest[:], a.Link.Digest) == 0 || !now.Before(a.Link.ExpiresAt.Time) ||
		a.Confirmed != (c.Kind == MailReset) {
		return Refuse(BadToken, "this link is wrong, used, replaced by a later one or expired; ask for a new one").At("token")
	}
	return nil
}

func (c *Redeem) apply(t *turn) (any, error) {
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	a, _ := t.target(0)
	if err := c.Check(&a, t.Now); err != nil {
		return nil, err
	}
	t.caller.Account = a
	if a.Confirmed {
		if err := a.checkEnabled(t.family(a.Family)); err != nil {
			return nil, err
		}
		a.Link = Link{}
		t.setPassword(a, c.PasswordHash)
		if err := t.recover(&a); err != nil {
			return nil, err
		}
	} else {
		a.Confirmed, a.PasswordHash, a.Link = true, c.PasswordHash, Link{}
		t.announceStatus(a)
	}
	return a.Summary(t.family(a.Family)), nil
}
