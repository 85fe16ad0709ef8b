package e2e_test

import (
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// These mark what belongs to the first sub-account, so that a leak shows.
const privateText, privateAmount = "PRIVATE", "4242.424242"

// scene is a family with a record of every kind, all of its first sub-account.
type scene struct {
	*venue
	conn                       *pgx.Conn
	invited                    core.AccountID
	pending, claimed, rejected core.RecordID
	awaiting, trusted          core.RecordID
	held                       core.KeyID // The last sub-account holds it.
	superToken                 string
	serial                     int

	actor      *kind
	owner      core.DemoAccount // Whose password sign-in is being tried.
	ownerToken string
}

// exec is sql without a new connection, which would cost the matrix more than its calls do.
func (s *scene) exec(statement string, args ...any) {
	s.t.Helper()
	_, err := s.conn.Exec(s.t.Context(), statement, args...)
	require.NoError(s.t, err)
}

func (s *scene) fresh() string {
	s.serial++
	return fmt.Sprint("fresh", s.Super.ID, "-", s.serial)
}

func (s *scene) stream() params {
	return params{"superAccountId": s.Super.ID, "accountIds": s.Subs[0].ID, "since": 0}
}

func (s *scene) codeOwner() core.DemoAccount {
	if s.actor.name == "the sub-account itself" {
		return s.Subs[0]
	}
	if s.actor.staff {
		return s.Subs[4]
	}
	return s.Super
}

// staffToken gives the last sub-account a staff key, and returns a session of it.
func (s *scene) staffToken(scopes []string) string {
	s.held = s.restAs(0, s.superToken).newKey(s.proved(params{"holderAccountId": s.Subs[4].ID, "scopes": scopes})).Key
	return "Bearer " + get[core.Session](s.restAs(0, s.signIn(s.Subs[4])), "useKey", params{"key": s.held}).Token
}

// guard makes every further withdrawal need approval, and gives the scene two of those and a trusted address.
func (s *scene) guard() {
	owner := s.restAs(0, s.superToken)
	owner.newKey(s.proved(params{"holderAccountId": s.Subs[1].ID, "scopes": "approve"}))
	owner.must("setPolicy", s.proved(params{"approvalAbove": "0", "approvalsNeeded": 1}))
	s.trusted = get[core.TrustedAddress](owner, "addTrustedAddress", matrix["addTrustedAddress"].params(s)).ID
	s.awaiting = s.withdraw(s.Super, "1").ID
}

func (s *scene) signInParams() params {
	return params{"email": s.Subs[1].Email, "password": s.Subs[1].Password, "otp": s.code(s.Subs[1].TOTPSecret)}
}

func (s *scene) spareKey() core.KeyID {
	return s.sub(0).newKey(params{"label": privateText, "scopes": "keys"}).Key
}

// webhook is for events that the scene never has, and its URL is the node's own.
func (s *scene) webhook() params {
	return params{"url": s.nodes[0].URL + "/" + privateText, "accountIds": s.Subs[0].ID, "methods": "trade"}
}

// spareWebhook replaces the first sub-account's webhooks with a new one.
func (s *scene) spareWebhook() core.RecordID {
	s.exec("DELETE FROM webhooks")
	return get[core.NewWebhook](s.sub(0), "createWebhook", s.webhook()).ID
}

func (s *scene) spareOperatorKey() core.KeyID {
	return get[core.DemoKey](s.operator(), "operator.createKey", params{"label": "spare", "scopes": "keys"}).Key
}

func (s *scene) clearTwoFactor() {
	s.restAs(0, s.ownerToken).send("disableTwoFactor", params{"otp": s.code(s.owner.TOTPSecret)}) // It may be off already.
}

func (s *scene) restoreTwoFactor() {
	vault := s.config().API.Vault
	s.exec("UPDATE accounts SET otp_secret = $1 WHERE id = $2", vault.Seal(fmt.Sprint("2FA secret of account ", s.Super.ID), s.Super.TOTPSecret), s.Super.ID)
}

func newScene(v *venue) *scene {
	v.DemoFamily = v.addFamily(5)
	s := &scene{venue: v, conn: v.connect(), invited: v.invite(fmt.Sprint("invited", v.Super.ID, "@example.com"))}
	a := s.Subs[0]
	s.fund(a.ID, privateAmount)
	s.fundTrading(a.ID, "100", "USDT")
	s.super().must("setAcl", params{"subAccountIds": a.ID, "isWithdrawEnabled": true, "description": privateText})
	s.super().must("transfer", matrix["transfer"].params(s))
	s.claimed = s.withdraw(a, "1").ID
	for _, method := range []string{"claimWithdrawals", "setDepositAddress", "deposit", "openOrder", "reportFills"} {
		s.operator().must("operator."+method, matrix["operator."+method].params(s))
	}
	s.rejected = s.withdraw(a, "1").ID
	s.operator().must("operator.rejectWithdrawal", matrix["operator.rejectWithdrawal"].params(s))
	s.superToken = s.signIn(s.Super)
	s.guard()
	s.pending = get[core.WithdrawalReceipt](s.sub(0), "withdraw", with(s.payout(a, "1"), params{"address": privateText})).ID
	s.super().must("freezeSubAccounts", ids(s.Subs[2].ID))
	return s
}
