package e2e_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func TestTheCommandLineSignsInAndOut(t *testing.T) {
	term := newVenue(t, 1).terminal()
	signIn := "sign-in " + string(term.Super.Email)
	term.shows(2, signIn+" --password secret", "a flag would show")
	term.shows(2, signIn, "no password was given")
	term.input = "not the password\n"
	term.shows(3, signIn+" --output owner.json", "bad_credentials", "owner.json was not written")
	term.input = term.Super.Password
	term.shows(3, signIn, "give it with --otp")
	term.shows(2, signIn+" --output ../.data/credentials.json", "is not an earlier sign-in")
	assert.Empty(t, mustHave(os.ReadDir(term.dir)))

	cmd := term.line(signIn + " --output owner.json")
	results, remarks := term.attend(cmd, term.Super.Password, wrongCode(term.Super.TOTPSecret))
	require.Zero(t, cmd.ProcessState.ExitCode(), remarks)
	assert.Contains(t, remarks, "To sign in at "+term.nodes[0].URL)
	assert.Contains(t, remarks, "the code is wrong", "and then it asks again")
	assert.NotContains(t, results+remarks, term.Super.Password)
	assert.Equal(t, os.FileMode(0o600), mustHave(os.Stat(filepath.Join(term.dir, "owner.json"))).Mode())
	for range 2 { // The file is new, and then an earlier sign-in.
		term.with("SUBLEDGER_CREDENTIALS=next.json").prompts(2, signIn+" --output next.json", "Signed in as SUPER")
	}

	const owner = " --credentials owner.json"
	term.shows(0, "whoami"+owner, "super account", "a sign-in token")
	term.refusesEitherWay("sign-out", client.ErrMissingScope, "")
	term.shows(0, "sign-out"+owner, "Signed out")
	term.shows(3, "whoami"+owner, "bad_credentials")

	variable, _ := term.exits(0, signIn+term.otp(term.Super))
	term.with(strings.TrimSpace(variable), "SUBLEDGER_URL="+term.nodes[0].URL).shows(0, "whoami", "Credentials SUBLEDGER_TOKEN")
}

func TestStaffWorkFromTheCommandLine(t *testing.T) {
	term := newVenue(t, 1).terminal()
	owner, me := term.signedIn(term.Super), term.signedIn(term.Subs[0])
	const hire = "keys create desk --holder SUB0 --scopes read,transfer,withdraw --daily-limit 100"
	term.refusesEitherWay(hire, client.ErrMissingScope, "")
	term.shows(3, hire, "see subledger sign-in --help")
	term.refusesEitherWay("keys create bot --scopes approve"+owner, client.ErrInvalidParameter, "scopes")
	term.refusesEitherWay("keys create desk --holder SUB0 --scopes keys"+owner+term.otp(term.Super), client.ErrInvalidParameter, "scopes")
	term.shows(2, "whoami --use-key desk"+me, "which are: none")
	term.prompts(1, hire+owner, "Account SUB0 holds the staff key", "with a daily limit of 100")

	desk := me + " --use-key desk"
	key := get[[]core.KeyRecord](term.restAs(0, term.signIn(term.Subs[0])), "getHeldKeys", nil)[0].Key.String()
	term.shows(2, "whoami --use-key desk", "needs the holder's own sign-in")
	term.shows(0, "transfer 60 USDT --to SUB1"+desk, "Moved 60 USDT from SUPER")
	term.prompts(1, "withdraw 9 USDT --address there --id once"+desk, "the 2FA code of "+string(term.Subs[0].Email), "is pending")
	term.refusesEitherWay("transfer 0.001 BTC --to SUB1"+desk, client.ErrKeyLimit, "")
	term.refusesEitherWay("policy set --delay 1h"+desk, client.ErrMissingScope, "")
	term.shows(0, "move 500 USDT --to trading --dry-run"+desk, "would move 500 USDT")
	term.shows(0, "whoami"+desk, "staff of the super account", "Holder SUB0", "Key "+key, "Daily limit 70 of 100 used")
	term.shows(0, "keys held"+desk, key+" SUPER read,transfer,withdraw - any never SUB0 70 of 100 used desk", "--use-key has no effect")
	term.shows(0, "audit SUB1", "SUB0 for SUPER "+key+" 127.0.0.1 transfer balance desk")

	term.refusesEitherWay("keys update "+key+" --lift daily-limit", client.ErrMissingScope, "")
	term.prompts(1, "keys update "+key+" --lift daily-limit --label day"+owner, `"day", now may read, transfer, withdraw.`)
	term.shows(0, "transfer 0.001 BTC --to SUB1 --use-key "+key+me)
	term.shows(0, "keys update "+key+" --only SUB1"+owner+term.otp(term.Super), "only on SUB1")
	term.shows(0, "security --use-key day"+me, "A sign-in lasts 12h")
	term.shows(0, "sign-out"+me)
	term.shows(3, "balances --use-key day"+me)
}

func TestTheCommandLineShowsALimitThatKeysShare(t *testing.T) {
	term := newVenue(t, 1).terminal()
	for _, line := range []string{"parent --daily-limit 10", "child --credentials parent.json"} {
		made, _ := term.exits(0, "keys create "+line+" --scopes read,transfer,keys --json")
		term.write(strings.Fields(line)[0]+".json", made)
	}
	term.shows(0, "transfer 4 USDT --to SUB0 --credentials child.json")
	term.shows(0, "keys", "- 4 of 10 used parent", "- 4 of 10 used, shared with")
	term.refusesEitherWay("transfer 7 USDT --to SUB0 --credentials child.json", client.ErrKeyLimit, "")
	term.shows(0, "whoami --credentials child.json", "Daily limit 4 of 10 used, by all the keys that share it")
	made, _ := term.exits(0, "keys create blind --daily-limit 5 --scopes transfer,keys --json")
	term.write("blind.json", made)
	term.shows(0, "whoami --credentials blind.json", "Daily limit 0 of 5 used")
	term.shows(2, "keys create bot --daily-limit 1,5", "--daily-limit", "has a comma")
}
