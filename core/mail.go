package core

import "time"

// MailKind says what a mail, and the link in it, is for.
type MailKind string

// The kinds of mail.
const (
	MailInvitation MailKind = "invitation"
	MailReset      MailKind = "reset"
	MailNotice     MailKind = "notice" // It has no link. In place of a token it has a subject, a line break and a text.
)

const (
	invitationLifetime = 7 * 24 * time.Hour
	resetLifetime      = time.Hour
	noticeLifetime     = 7 * 24 * time.Hour // How long the mail is tried.
)

// Link is the single-use token that was last mailed to an account. Only its digest is kept. It
// confirms an unconfirmed account, and resets the password of a confirmed one.
type Link struct {
	Digest    []byte
	ExpiresAt Time
}

// Mail is a message for the outbox, which is written in the same transaction as its cause.
type Mail struct {
	Member
	Kind        MailKind
	To          Email
	SealedToken []byte
	ExpiresAt   Time
}

func mailPurpose(id AccountID) string { return "link for account " + id.text() }

// Token decrypts the token to send.
func (m *Mail) Token(v *Vault) (string, error) { return v.Open(mailPurpose(m.Account), m.SealedToken) }

// mailLink replaces the account's link, and queues the new one.
func (t *turn) mailLink(a *Account) {
	kind, lifetime := MailInvitation, invitationLifetime
	if a.Confirmed {
		kind, lifetime = MailReset, resetLifetime
	}
	token := a.ID.text() + "-" + newSecret()
	digest := DigestOf(token)
	a.Link = Link{digest[:], Time{t.Now.Add(lifetime)}}
	appendTo(t, &t.Mail, Mail{
		Member: a.member(), Kind: kind, To: a.Email, SealedToken: t.Vault.Seal(mailPurpose(a.ID), token), ExpiresAt: a.Link.ExpiresAt,
	})
}

// notify queues a plain mail to an account. A node of the first release would send it as an invitation.
// The subject is one line, and holds no user's text.
func (t *turn) notify(a *Account, subject, text string) {
	appendTo(t, &t.Mail, Mail{
		Member: a.member(), Kind: MailNotice, To: a.Email,
		SealedToken: t.Vault.Seal(mailPurpose(a.ID), subject+"\n"+text), ExpiresAt: Time{t.Now.Add(noticeLifetime)},
	})
}
