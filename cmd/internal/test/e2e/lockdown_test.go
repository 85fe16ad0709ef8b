package e2e_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/core"
)

const (
	vaultAddress = "TVault" // It is trusted, and automatic.
	longDelay    = 3600
)

// lockdown is a venue whose owner is signed in.
type lockdown struct {
	*venue
	owner  *caller
	unread []mail.Message
}

func newLockdown(t *testing.T, nodes int) *lockdown {
	v := newVenue(t, nodes)
	return &lockdown{venue: v, owner: v.restAs(0, v.signIn(v.Super))}
}

func (l *lockdown) setPolicy(p params) core.Policy {
	l.t.Helper()
	return get[core.Policy](l.owner, "setPolicy", l.proved(p))
}

func (l *lockdown) policy() core.Policy { return get[core.Policy](l.super(), "getPolicy", nil) }

func automaticAddress(address string) params {
	return params{"currency": "USDT", "address": address, "label": "ours", "automatic": true}
}

func (l *lockdown) trust(address string) core.TrustedAddress {
	l.t.Helper()
	return get[core.TrustedAddress](l.owner, "addTrustedAddress", l.proved(automaticAddress(address)))
}

// codeless is the parameters of a withdrawal of USDT with no code. Its fee is 1.
func codeless(address, amount string) params {
	return params{"amount": amount, "currency": "USDT", "address": address}
}

func (l *lockdown) approve(id core.RecordID, approvers ...*employee) {
	l.t.Helper()
	for _, e := range approvers {
		l.as(e).must("approveWithdrawal", params{"id": id, "otp": l.code(e.account.TOTPSecret)})
	}
}

func (l *lockdown) claim() []core.Withdrawal {
	l.t.Helper()
	return get[[]core.Withdrawal](l.operator(), claimWithdrawals, params{"limit": 1000})
}

func (l *lockdown) statusOf(id core.RecordID) core.WithdrawalStatus {
	l.t.Helper()
	all := get[[]core.Withdrawal](l.super(), "getWithdrawals", nil)
	at := slices.IndexFunc(all, func(w core.Withdrawal) bool { return w.ID == id })
	require.GreaterOrEqual(l.t, at, 0)
	return all[at].Status
}

func (l *lockdown) dailyUsed(key core.KeyID) string {
	l.t.Helper()
	keys := get[[]core.KeyRecord](l.super(), "getApiKeys", nil)
	return keys[slices.IndexFunc(keys, func(k core.KeyRecord) bool { return k.Key == key })].DailyUsed.String()
}

// mailed waits for a mail to an account that has some text in it, and returns its body. Each mail is found once.
func (l *lockdown) mailed(to core.DemoAccount, text string) string {
	l.t.Helper()
	for {
		at := slices.IndexFunc(l.unread, func(m mail.Message) bool { return m.To == string(to.Email) && strings.Contains(m.Body, text) })
		if at >= 0 {
			body := l.unread[at].Body
			l.unread = slices.Delete(l.unread, at, at+1)
			return body
		}
		l.unread = append(l.unread, receive(l.t, l.mail))
	}
}

// endWaits stands for the delay passing. It backdates the hold and what is pending, and the review then logs the result.
// It does not reach the rows of trusted addresses.
func (l *lockdown) endWaits() {
	l.t.Helper()
	l.sql(`UPDATE families SET review_at = now(), policy = regexp_replace(
		policy::text, '("(activeAt|withdrawalsHeldUntil)": ")[0-9]{4}', '\12000', 'g')::jsonb WHERE policy IS NOT NULL`)
	eventually(l.t, "the policy has been reviewed", func() bool { return l.countRows("families WHERE review_at <= now()") == 0 })
}

// lastAudited returns the newest audit record of an event.
func (l *lockdown) lastAudited(event string) core.AuditRecord {
	l.t.Helper()
	records := get[[]core.AuditRecord](l.super(), "getAuditLog", params{"sort": "desc"})
	at := slices.IndexFunc(records, func(r core.AuditRecord) bool { return r.Event == event })
	require.GreaterOrEqual(l.t, at, 0)
	return records[at]
}

// employee is a sub-account that holds a staff key, and has opened a session with it.
type employee struct {
	account core.DemoAccount
	key     core.KeyID
	signIn  string // The Authorization headers of the holder's own sign-in, and of the key's session.
	session string
}

// hire gives a sub-account a staff key.
func (l *lockdown) hire(holder core.DemoAccount, p params) *employee {
	l.t.Helper()
	made := get[core.NewKey](l.owner, "createApiKey", l.proved(with(params{"label": "staff", "holderAccountId": holder.ID}, p)))
	require.Empty(l.t, made.Secret)
	e := &employee{account: holder, key: made.Key}
	l.clockIn(e)
	return e
}

// clockIn signs the holder in, and opens the key's session.
func (l *lockdown) clockIn(e *employee) {
	l.t.Helper()
	e.signIn = l.signIn(e.account)
	e.session = "Bearer " + get[core.Session](l.restAs(0, e.signIn), "useKey", params{"key": e.key}).Token
}

func (l *lockdown) as(e *employee) *caller { return l.restAs(0, e.session) }
