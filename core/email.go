package core

import "fmt"

// SetEmail is the operator giving an account another email. Whoever reads that mailbox can then reset the password,
// so the old address is told, and nothing that it was sent or signed in to still works.
type SetEmail struct {
	OnAccount
	Email Email `param:"email,required" doc:"The account's new address."`
}

func (c *SetEmail) needs(n *Needs, call *Call) {
	n.recovery(call)
	n.Emails = append(n.Emails, c.Email.Folded())
	for _, target := range call.Targets {
		n.KeyRings.add(target)
	}
}

func (c *SetEmail) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	if a.Email == c.Email {
		return a.Dossier(t.family(a.Family)), nil
	}
	if a.Email.Folded() != c.Email.Folded() {
		if err := t.takeEmail(c.Email); err != nil {
			return nil, err
		}
	}
	if err := t.requireNewNodes("", true); err != nil {
		return nil, err
	}
	t.notify(&a, "Your account's email was changed", fmt.Sprintf(
		"The venue changed the email of account %d at %s, and ended its sign-ins.\nThis address no longer belongs to the account.\n\n"+
			"If you did not ask for this, contact the venue now.\n", a.ID, Time{t.Now}))
	a.Email, a.Link = c.Email, Link{}
	t.announceStatus(a)
	t.announceProfile(&a, profileRecord{Change: changeEmail})
	t.endOtherSignIns(&a)
	t.revokeHeldKeys(&a)
	return a.Dossier(t.family(a.Family)), t.recover(&a)
}
