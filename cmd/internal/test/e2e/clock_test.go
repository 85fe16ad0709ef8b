package e2e_test

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// venueWithClock is a venue whose database's clock the returned function moves.
func venueWithClock(t *testing.T) (v *venue, shift func(ahead time.Duration)) {
	t.Parallel()
	v = emptyVenue(t)
	require.NoError(t, rig.InstallClock(t.Context(), v.url()))
	v.addNode()
	v.DemoFamily = v.addFamily(3)
	return v, func(ahead time.Duration) { require.NoError(t, rig.ShiftClock(t.Context(), v.url(), ahead)) }
}

func (c *caller) lastEntryTime() time.Time {
	c.t.Helper()
	return get[[]core.Transaction](c, "getTransactions", params{"sort": "desc", "limit": 1})[0].Time.Time
}

func TestAClockThatWasAheadMovesOnlyOneFamilysJournal(t *testing.T) {
	v, shift := venueWithClock(t)
	other := v.addFamily(1)
	shortLived := v.rest(0, v.super().newKey(params{"expiresAt": time.Now().Add(time.Hour)}))

	shift(core.Day)
	v.fund(v.Subs[0].ID, "1")
	shift(0)
	ahead := v.super().lastEntryTime()
	require.Greater(t, time.Until(ahead), 23*time.Hour)

	// Enough at once that the two families share batches.
	callers := []*caller{v.ws(0, v.Super.DemoKey), v.ws(0, other.Super.DemoKey)}
	payments := []params{pay(v.Super.ID, v.Subs[0].ID, "1"), pay(other.Super.ID, other.Subs[0].ID, "1")}
	assert.Equal(t, map[core.Reason]int{"": 200}, reasons(together(200, func(i int) reply { return callers[i%2].send("transfer", payments[i%2]) })))
	assert.Equal(t, ahead, v.super().lastEntryTime(), "a journal's time never falls")
	assert.WithinDuration(t, time.Now(), callers[1].lastEntryTime(), time.Hour)

	shortLived.must("transfer", payments[0])
	v.withdraw(v.Super, "1")
	session := get[core.Session](v.anonymous(), "signIn", params{"email": v.Super.Email, "password": v.Super.Password, "otp": v.code(v.Super.TOTPSecret)})
	assert.WithinDuration(t, time.Now().Add(12*time.Hour), session.ExpiresAt.Time, time.Hour)
}

func TestWhatDependsOnTheTimeIsRefusedWhileTheClocksDisagree(t *testing.T) {
	v, shift := venueWithClock(t)
	paid := v.withdraw(v.Super, "1")
	v.operator().must("operator.claimWithdrawals", nil)
	signedIn := v.restAs(0, v.signIn(v.Super))

	for direction, ahead := range map[string]time.Duration{"ahead of": 20 * time.Minute, "behind": -20 * time.Minute} {
		shift(ahead)
		for _, refused := range []reply{
			v.super().send("withdraw", v.payout(v.Super, "1")),
			v.super().send("createApiKey", params{"label": "x", "scopes": "read", "expiresAt": time.Now().Add(time.Hour)}),
			v.super().send("createSubAccount", params{"email": "late@example.com"}),
			v.anonymous().send("signIn", params{"email": v.Super.Email, "password": v.Super.Password, "otp": v.code(v.Super.TOTPSecret)}),
			v.operator().send("operator.settleWithdrawal", params{"id": paid.ID, "status": "success"}),
			v.signedTransfer(v.Super.DemoKey),
		} {
			assert.Regexp(t, `clock is (19|20)m\d+s `+direction, refusal(t, core.Unavailable, refused).Description)
		}
		v.fund(v.Subs[0].ID, "1")
		signedIn.must("freezeSubAccounts", ids(v.Subs[1].ID))
	}
	assert.Contains(t, v.log.String(), "the clocks of Postgres and of this node disagree")

	shift(core.Day)
	signedIn.refused(core.Unavailable, "getBalances", nil) // It has expired by one clock only.
	shift(20 * time.Second)
	signedIn.must("getBalances", nil)
	require.NoError(t, v.signedTransfer(v.Super.DemoKey).Err())
	assert.Equal(t, "3/0", v.usdt(v.Subs[0].ID))
}

func TestTheRollingLimitStaysRightAfterAWrongClock(t *testing.T) {
	v, shift := venueWithClock(t)
	used := func() string { return v.profile(v.Super.ID).WithdrawalLimit.Used.String() }
	v.settle(v.withdraw(v.Super, "60000").ID, "success")
	cancelled := v.withdraw(v.Super, "5")

	for _, ahead := range []time.Duration{core.Day, -2 * core.Day} {
		shift(ahead)
		v.super().must("cancelWithdrawal", params{"id": cancelled.ID})
		shift(0)
		assert.Equal(t, "60000", used())
		cancelled = v.withdraw(v.Super, "5")
	}
	v.super().must("cancelWithdrawal", params{"id": cancelled.ID})

	// As the first release left them, or a node whose own clock was wrong too.
	v.sql("UPDATE tallies SET time = time + interval '1 day'; UPDATE families SET changed_at = changed_at + interval '1 day' WHERE id <> 0")
	v.settle(v.withdraw(v.Super, "30000").ID, "success")
	v.super().refused(core.WithdrawalLimit, "withdraw", v.payout(v.Super, "10001"))

	shift(23 * time.Hour)
	assert.Equal(t, "90000", used())
	shift(25 * time.Hour)
	assert.Equal(t, "0", used())
}

func TestMailAndThrottlesDoNotWaitForAClockThatWasAhead(t *testing.T) {
	v := newVenue(t, 1)
	wrong := params{"email": v.Super.Email, "password": "not the password"}
	v.anonymous().refused(core.BadCredentials, "signIn", wrong)
	v.sql("UPDATE throttles SET attempts = 1000, ends_at = now() + interval '1 day'")
	v.anonymous().refused(core.BadCredentials, "signIn", wrong)

	v.sql("ALTER TABLE outbox ALTER due_at SET DEFAULT now() + interval '1 day'")
	v.invite("late@example.com")
	assert.NotEmpty(t, v.token("late@example.com"))
}

func (v *venue) signedTransfer(key core.DemoKey) reply {
	const path = "/api/2/sub-acc/transfer"
	body := string(mustHave(json.Marshal(pay(v.Super.ID, v.Subs[0].ID, "1"))))
	return v.request(0, http.MethodPost, path, body, "Authorization", signed(key, http.MethodPost+path+body))
}
