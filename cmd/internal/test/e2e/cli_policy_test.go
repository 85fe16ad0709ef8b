package e2e_test

import (
	"bufio"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// asShown is a time as the command line prints it.
func asShown(at core.Time) string { return at.UTC().Format("2006-01-02 15:04:05Z") }

func TestTheCommandLineSaysWhatOnlyWaits(t *testing.T) {
	l := newLockdown(t, 1)
	term := l.terminal()
	owner := term.signedIn(l.Super)
	proved := func() string { return owner + term.otp(l.Super) }
	approver := l.hire(l.Subs[0], params{"scopes": "read,approve"})
	term.refusesEitherWay("policy set --approval-above 5"+proved(), client.ErrInvalidParameter, "approvalsNeeded")
	term.refusesEitherWay("policy set --approvals 2"+proved(), client.ErrInvalidParameter, "approvalsNeeded")
	l.super().must("freezeSubAccounts", ids(l.Subs[0].ID))
	term.refusesEitherWay("policy set --approvals 1"+proved(), client.ErrInvalidParameter, "approvalsNeeded")
	l.super().must("activateSubAccounts", ids(l.Subs[0].ID))
	term.shows(2, "policy set --delay 8d"+owner, "from 0 to 7d")
	term.prompts(0, "security set --sign-in-lifetime 90m"+owner, "IP allow-list any A sign-in lasts 1h30m")
	term.prompts(1, "policy set --trusted-only on --approval-above 5 --approvals 1 --delay 1h"+owner, "only on Delay 1h Approvals 1 needed above 5 USDT")

	const loosen, add = "policy set --approval-above off --delay 0", "trusted add usdt TNew --label new --payment-id 7"
	term.shows(0, loosen+owner+" --dry-run", "The shorter delay would not count at once", "Lifting the threshold would not")
	term.shows(0, loosen+proved(), "Not in force yet", "Delay 1h Approvals 1 needed", ": delay: none", ": approval above: off")
	term.shows(0, add+owner+" --dry-run", "wait for the delay of 1h")
	term.shows(0, add+proved(), "Not trusted yet")
	term.refusesEitherWay(add+proved(), client.Reason(core.AddressTaken), "address")
	l.operator().must("operator.setNetwork", params{"currency": "ETH", "network": "ERC20", "addressPattern": "0x.+"})
	term.refusesEitherWay("trusted add ETH TNew --label new"+proved(), client.ErrInvalidParameter, "address")
	term.shows(0, "keys create late --holder SUB1 --scopes read,approve"+proved(), "cannot approve yet")
	pending := l.policy().Pending
	require.Len(t, pending, 4)
	term.shows(0, "trusted", "waits until "+asShown(pending[2].ActiveAt)+" USDT - TNew 7 off new")
	term.shows(0, "keys", pending[3].Value+" cannot approve yet: that waits until "+asShown(pending[3].ActiveAt))
	term.shows(0, "policy", "Waiting until "+asShown(pending[0].ActiveAt), "TNew with the payment id 7 for USDT", "which SUB1 holds")
	for _, to := range []string{"TNew --payment-id 7", "TOther"} {
		term.refusesEitherWay("withdraw 1 USDT --address "+to, client.ErrAddressNotTrusted, "address")
	}

	term.refusesEitherWay("policy cancel", client.ErrMissingScope, "")
	term.refusesEitherWay("policy cancel --use-key late"+term.signedIn(l.Subs[1]), client.ErrMissingScope, "")
	term.prompts(0, "policy cancel --use-key staff"+term.signedIn(l.Subs[0]), "Cancelled: delay: none", "Cancelled: the trusted address")
	assert.Empty(t, l.policy().Pending)
	term.shows(0, "policy cancel"+owner, "Nothing was waiting")

	term.prompts(1, "security set --ips 127.0.0.1"+owner, "IP allow-list 127.0.0.1")
	term.shows(0, "security set --ips any"+proved(), "IP allow-list any A sign-in lasts 1h30m")
	term.shows(0, "keys revoke "+approver.key.String()+owner+" --dry-run", "needs a 2FA code")
	term.prompts(1, "keys revoke "+approver.key.String()+owner, "Revoked")
	term.prompts(0, "keys revoke "+l.Subs[2].Key.String()+owner, "Revoked")

	l.operator().must("operator.resetTwoFactor", params{"accountId": l.Super.ID})
	l.Super.TOTPSecret = ""
	l.enrol(&l.Super)
	term.shows(0, "policy", "Withdrawals held until "+asShown(l.policy().HeldUntil))
	term.refusesEitherWay("withdraw 1 USDT --address TOther", client.ErrWithdrawalsHeld, "")
}

func TestTheCommandLineWithdrawsWithApprovals(t *testing.T) {
	l := newLockdown(t, 1)
	term := l.terminal()
	l.hire(l.Subs[0], params{"scopes": "read,approve"})
	second := l.hire(l.Subs[1], params{"scopes": "read,approve"})
	vault := l.trust(vaultAddress)
	l.setPolicy(params{"approvalAbove": "100", "approvalsNeeded": 2})
	me := term.signedIn(l.Subs[0])
	staff := me + " --use-key staff"

	const small, large = "withdraw 10 USDT --address " + vaultAddress, "withdraw 95 USDT --id large --address " + vaultAddress
	term.shows(0, small+" --dry-run", "needs no 2FA code")
	term.prompts(0, small, "is pending")
	term.shows(0, large+" --dry-run", "It would await 2 approvals")
	term.prompts(0, large, "awaits approval: 95 USDT", "cancelled unless it has 2 approvals by")
	term.shows(0, large, "Already asked", "It needed approval")
	made := get[[]core.Withdrawal](l.super(), "getWithdrawals", nil)
	free, awaiting := made[0].ID.String(), made[1].ID.String()
	term.shows(0, "withdrawals", "SUPER pending 10", "SUPER pending, awaits approval (0 of 2) until "+asShown(made[1].Approval.ExpiresAt))

	term.shows(2, "withdrawals aprove "+awaiting, "did you mean approve")
	term.shows(3, "withdrawals approve "+awaiting+me, "add --use-key")
	term.refusesEitherWay("withdrawals approve "+free+staff, client.ErrWrongState, "")
	term.refusesEitherWay("withdrawals cancel "+free+staff, client.ErrMissingScope, "")
	term.prompts(1, "withdrawals approve "+awaiting+staff, "To approve withdrawal "+awaiting+" of 95 USDT from SUPER to TVault", "(1 of 2)")
	term.prompts(0, "withdrawals approve "+awaiting+staff, "(1 of 2)")
	term.shows(0, "withdrawals approve "+awaiting+staff+" --dry-run", "would not approve")
	l.approve(made[1].ID, second)
	term.shows(0, "withdrawals", "pending, approved by SUB0,SUB1")
	l.setPolicy(params{"delaySeconds": longDelay})
	l.hire(l.Subs[2], params{"scopes": "read,approve"})
	term.refusesEitherWay("withdrawals cancel "+awaiting+term.signedIn(l.Subs[2])+" --use-key staff", client.ErrMissingScope, "")
	term.shows(0, "withdrawals cancel "+awaiting+staff, "Cancelled withdrawal "+awaiting)

	owner := term.signedIn(l.Super)
	term.refusesEitherWay("trusted remove "+free+owner, client.Reason(core.AddressNotFound), "id")
	term.prompts(1, "trusted remove "+vault.ID.String()+owner, "Removed TVault for USDT")
	assert.Equal(t, "1000000/0", l.usdt(l.Super.ID))
}

func TestWatchDescribesThePolicyStaffAndApprovals(t *testing.T) {
	l := newLockdown(t, 1)
	term := l.terminal()
	cmd := term.line("watch --since 0")
	lines := bufio.NewScanner(mustHave(cmd.StdoutPipe()))
	require.NoError(t, cmd.Start())
	l.hire(l.Subs[0], params{"scopes": "approve", "dailyLimit": "5"})
	l.setPolicy(params{"approvalAbove": "0", "approvalsNeeded": 1, "delaySeconds": longDelay})
	added := l.trust("TNew")
	l.owner.must("cancelPolicyChange", nil)
	l.withdraw(l.Super, "1")
	for _, part := range []string{
		`held by SUB0, "staff": may approve, with a daily limit of 5`,
		"policy: trusted addresses only off, delay 1h, approvals 1 needed above 0",
		"with no code for a withdrawal: waits until " + asShown(added.ActiveAt),
		"waiting until " + asShown(added.ActiveAt) + ": the trusted address " + added.ID.String(),
		"with no code for a withdrawal: removed",
		": pending, awaits approval (0 of 1)",
	} {
		for found := false; !found; found = strings.Contains(lines.Text(), term.fill(part)) {
			require.True(t, lines.Scan(), part)
		}
	}
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.NoError(t, cmd.Wait())
}

func TestASheetThatMeetsADailyLimitIsContinuedLater(t *testing.T) {
	term := newVenue(t, 1).terminal()
	for name, reach := range map[string]string{"bot": "", "narrow": " --only SUB0,SUB1", "other": ""} {
		made, _ := term.exits(0, "keys create "+name+" --json --daily-limit 30 --scopes read,transfer"+reach)
		term.write(name+".json", made)
	}
	const rows, run = 200, "transfer --yes --currency USDT --file pay.csv"
	term.write("pay.csv", "to,amount\n"+strings.Repeat("SUB0,1\nSUB1,1\n", rows/2))
	term.shows(1, run+" --dry-run --credentials bot.json", "this is worth 200 USDT, and the key has 30 left")
	term.shows(0, "whoami --credentials narrow.json", "Daily limit 0 of 30 used")

	// Each key pays what it has room for. A run with no room pays nothing, and uses up more idempotency keys.
	paidBefore := 0
	for _, step := range []struct {
		key  string
		pays int
	}{{"bot", 30}, {"bot", 0}, {"other", 30}} {
		printed, seen := term.exits(1, run+" --json --credentials "+step.key+".json")
		var report struct{ Paid, PaidBefore, Failed, Due int }
		require.NoError(t, json.Unmarshal([]byte(printed), &report))
		assert.Equal(t, []int{step.pays, paidBefore, rows - paidBefore - step.pays}, []int{report.Paid, report.PaidBefore, report.Failed + report.Due})
		assert.Positive(t, report.Due, "it stops sending")
		assert.Contains(t, seen, "the key's daily limit stopped the run")
		assert.Contains(t, seen, "Not every row may be paid now")
		paidBefore += step.pays
	}
	term.shows(0, run, "Paid 140 rows")
	term.shows(0, run+" --credentials other.json", "Nothing is left to pay")
	assert.Equal(t, "100 100", term.received())
}
