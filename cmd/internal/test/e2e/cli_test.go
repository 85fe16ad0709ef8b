package e2e_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/core"
)

// terminal is someone at a command line, in a folder below the one where dev keeps the venue's credentials.
type terminal struct {
	*venue
	dir   string
	env   []string
	input string
}

func (v *venue) terminal() *terminal {
	home := v.t.TempDir()
	term := &terminal{venue: v, dir: filepath.Join(home, "work"), env: []string{"HOME=" + home}}
	term.write("../.data/credentials.json", string(mustHave(json.Marshal(v.DemoFamily))))
	term.write("../.data/url", v.nodes[0].URL+"\n")
	require.NoError(v.t, os.MkdirAll(term.dir, 0o700))
	return term
}

func (term *terminal) write(name, content string) {
	path := filepath.Join(term.dir, name)
	require.NoError(term.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(term.t, os.WriteFile(path, []byte(term.fill(content)), 0o600))
}

// line is a command whose arguments are parted by spaces.
func (term *terminal) line(line string) *exec.Cmd {
	cmd := term.command(strings.Split(term.fill(line), " ")...)
	cmd.Dir, cmd.Env, cmd.Stdin = term.dir, term.env, strings.NewReader(term.input)
	return cmd
}

// exits runs a command, and returns what it printed for a script, and all that a person saw.
func (term *terminal) exits(code int, line string) (results, seen string) {
	term.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := term.line(line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	_ = cmd.Run()
	seen = stdout.String() + stderr.String()
	require.Equal(term.t, code, cmd.ProcessState.ExitCode(), "%s\n%s", line, seen)
	return stdout.String(), seen
}

// shows runs a command, which must print all these, whatever the spacing.
func (term *terminal) shows(code int, line string, parts ...string) {
	term.t.Helper()
	_, seen := term.exits(code, line)
	for _, part := range parts {
		assert.Contains(term.t, strings.Join(strings.Fields(seen), " "), term.fill(part), line)
	}
}

func TestTheCommandLineRunsADesk(t *testing.T) {
	term := newVenue(t, 1).terminal()
	email := string(term.Subs[1].Email)
	term.shows(0, "accounts create new@example.com --description \x1b[2Jwiped\nrow", "invited new@example.com")
	term.shows(0, "accounts", "SUB1 "+email+" active off", `new@example.com invited off \x1b[2Jwiped\nrow`)
	term.shows(0, "transfer 10.5 usdt --to "+strings.Replace(email, "demo", "DEMO", 1)+" --id first", "Moved 10.5 USDT from SUPER to SUB1")
	term.shows(0, "transfer 10.50 USDT --to SUB1 --id first", "Already moved")
	term.shows(0, "transfer 0.5 USDT --to super --as SUB1", "from SUB1 to SUPER")
	term.shows(0, "move 4 USDT --to trading --account SUB1")
	term.shows(0, "balances SUB1", "SUB1 USDT main 6 0 SUB1 USDT trading 4 0")
	results, _ := term.exits(0, "balances SUB0 --json")
	assert.JSONEq(t, "[]", results)

	term.shows(0, "acl set SUB0,SUB1 --description desk", "SUB0 off desk SUB1 off desk")
	term.shows(0, "acl set SUB0 --withdrawals on", "SUB0 on desk")
	term.shows(0, "freeze SUB0 "+email, "Frozen: SUB0,SUB1")
	term.shows(0, "activate SUB0")
	term.shows(0, "acl", "SUB0 off desk")
	assert.Equal(t, "active/active disable/frozen", term.state(term.Subs[0].ID)+" "+term.state(term.Subs[1].ID))

	term.shows(0, "history SUB1 --limit 2", "transfer SUB1 SUPER 0.5 USDT", "move SUB1 SUB1 trading 4 USDT", "the latest 2")
	day := term.profile(term.Super.ID).CreatedAt.String()[:10]
	term.shows(0, "history --csv --type deposit --currency btc --from "+day+" --till "+day, "id,seq,time", ",1000000,BTC,")
	term.shows(0, "call operator.deposit --as operator accountId=SUB2 amount=5 currency=BTC reference=r", `"replayed": false`)
	term.input = `{"accountIds": [` + fmt.Sprint(term.Subs[2].ID) + `]}`
	term.shows(0, "call getBalances -", `"available": "5"`)
	term.shows(0, "call", "transferBatch transfers clientTransferId?")
	term.shows(0, "__complete freeze SUB0 ", "SUB1 "+email)
	term.shows(0, "completion bash", "subledger")
}

func TestTheCommandLineFindsCredentialsAndExitsWithTheCause(t *testing.T) {
	term := newVenue(t, 1).terminal()
	url := " --url " + term.nodes[0].URL
	made, _ := term.exits(0, "keys create night --only SUB0 --json")
	term.write("night.json", made)
	var key core.DemoKey
	require.NoError(t, json.Unmarshal([]byte(made), &key))
	term.shows(0, "keys", key.Key.String()+" SUPER read SUB0 any never night")
	results, _ := term.exits(0, "accounts --credentials night.json")
	assert.Equal(t, 2, strings.Count(results, "\n"))

	results, _ = term.exits(1, "transfer 1 USDT --from SUB0 --to SUB1 --json")
	assert.Contains(t, results, `"reason": "insufficient_funds"`)
	term.shows(2, "transfer 1,5 USDT --to SUB0", "has a comma")
	term.shows(2, "transfer 1 USDT --to SUB0 --id=", "cannot be empty")
	term.shows(2, "transfer --file any.csv --run=", "--run cannot be empty")
	term.shows(2, "balances --credentials night.json --data-dir ../.data", "--credentials and --data-dir do not go together")
	term.shows(2, "freeze", "takes the sub-accounts' ids or emails", "freeze --help")
	term.shows(2, "balances ,", "an account is empty")
	term.shows(2, "balances --nothing", "unknown flag")
	term.shows(3, "freeze SUB0 --credentials night.json"+url, "scope manage")
	link, down := term.front()
	link.Set(proxy.Fault{Down: true})
	term.shows(4, "balances --timeout 200ms --url "+down, "start a node")
	term.shows(0, "balances --url "+down+url, "1000000")
	unlock := term.lockFamily(term.Super.ID)
	term.shows(5, "transfer 1 USDT --to SUB2 --id stuck --timeout 4s", `run this again with --id "stuck"`)
	unlock()

	term.env = append(term.env, "SUBLEDGER_KEY="+key.Key.String(), "SUBLEDGER_URL="+term.nodes[0].URL)
	term.shows(2, "balances", "set both")
	term.env = append(term.env, "SUBLEDGER_SECRET="+key.Secret)
	term.shows(0, "balances", "No balances yet")
	term.shows(0, "keys revoke "+key.Key.String()+" --data-dir ../.data")
	term.shows(3, "balances", "unknown or revoked")
	term.env, term.dir = nil, t.TempDir()
	term.shows(2, "balances", "no credentials were found")
}

func TestWatchPrintsEveryChangeThroughALostLink(t *testing.T) {
	term := newVenue(t, 1).terminal()
	link, url := term.front()
	cmd := term.line("watch --url " + url)
	lines := bufio.NewScanner(mustHave(cmd.StdoutPipe()))
	require.NoError(t, cmd.Start())
	prints := func(part string) {
		require.True(t, lines.Scan())
		assert.Contains(t, lines.Text(), term.fill(part))
	}
	prints("watching 4 accounts")
	link.Set(proxy.Fault{Down: true})
	term.fund(term.Subs[0].ID, "5")
	term.super().must("freezeSubAccounts", ids(term.Subs[0].ID))
	link.Set(proxy.Fault{})
	prints("transfer of 5 USDT from SUPER to SUB0; SUPER has 999995, SUB0 has 5")
	prints("): frozen")
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.NoError(t, cmd.Wait())
}

func TestASpreadsheetIsPaidOnce(t *testing.T) {
	term := newVenue(t, 1).terminal()
	held := func() string { return term.usdt(term.Subs[0].ID) + " " + term.usdt(term.Subs[1].ID) }
	term.write("bad.csv", "to,amount,currency\nSUB0,5,USDT\n9999,1,USDT\nSUB1,\"1,000\",USDT\nSUB1,1,XXX\nSUB1,0.0000001,USDT\nSUB1,999996,USDT\n")
	term.shows(1, "transfer --file bad.csv --yes", "Row 3: this key sees no account 9999", `Row 4: the amount "1,000" could mean 1000 or 1`,
		`Row 5: "XXX" is not a currency`, "Row 6: 0.0000001 has more than the 6 decimals", "Row 7: it needs 999996 USDT", "nothing was paid")

	// Two rows are alike, and the last spends what they bring.
	term.write("pay.csv", "from,to,amount,note\n,SUB0,5,a\n,SUB0,5,b\nSUB0,SUB1,8,c\n")
	const pay = "transfer --currency usdt --file "
	term.shows(0, pay+"pay.csv --dry-run", "SUPER USDT 2 10 SUB0 USDT 1 8", "3 rows would be paid", "not used: note")
	term.shows(1, pay+"pay.csv", "Make 3 transfers?", "nothing was paid")
	assert.Equal(t, "0/0 0/0", held())
	term.input = "y\n"
	term.shows(0, pay+"pay.csv", "Paid 3 rows")
	term.shows(0, "history --id sheet-eb7f1ff2cc94466e3e8b3a4a", "1001 1002 5 USDT") // The second such row, in every version.
	term.write("saved again.csv", "\ufeffAmount;To;From\r\n8,00;SUB1;SUB0\r\n5;SUB0;super\r\n5;SUB0;\r\n")
	term.env = append(term.env, "SUBLEDGER_FILE=saved again.csv")
	term.shows(0, "transfer --currency USDT", "Paid before, and left out: 3 rows", "Nothing is left to pay")
	assert.Equal(t, "2/0 8/0", held())

	term.write("more.csv", "to,amount\nSUB0,5\nSUB1,1\n")
	term.shows(1, pay+"more.csv --yes", "add --skip-paid", "--run")
	term.shows(0, pay+"more.csv --skip-paid", "Paid 1 row.")
	term.shows(0, pay+"pay.csv --run february", "Paid 3 rows")
	term.shows(0, pay+"pay.csv --run february", "Nothing is left to pay")
	assert.Equal(t, "4/0 17/0", held())

	term.write("keyed.csv", "to,amount,clientTransferId\nSUB1,1,added-later\n")
	term.shows(1, pay+"keyed.csv", "add --skip-paid")

	// A row's own key: one was refused before, and one has paid something else.
	term.super().refused(core.InsufficientFunds, "transfer", params{
		"fromAccountId": term.Subs[2].ID, "toAccountId": term.Super.ID, "amount": "1", "currency": "USDT", "clientTransferId": "a",
	})
	term.write("keyed.csv", "to,amount,clientTransferId\nSUB0,1,a\n")
	term.shows(0, pay+"keyed.csv --json", `"clientTransferId": "a#2"`, `"paid": 1`)
	term.write("keyed.csv", "to,amount,clientTransferId\nSUB0,2,a\nSUB0,3,b\nSUB0,3,b\n")
	term.shows(1, pay+"keyed.csv", `Row 2: amount: this clientTransferId was first used with "1"`, "Row 4: row 3 has the clientTransferId")
	assert.Equal(t, "5/0 17/0", held())
}

func TestAnInterruptedSpreadsheetPaysNoOneTwice(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.write("pay.csv", "to,amount,currency\n"+strings.Repeat("SUB0,1,USDT\nSUB1,2,USDT\n", 100))
	head := term.head()
	for _, signal := range []os.Signal{os.Kill, os.Interrupt} {
		// It is stopped with calls on their way, which then commit unheard.
		var output lockedBuffer
		cmd, unlock := term.line("transfer --file pay.csv --yes"), term.lockFamily(term.Super.ID)
		cmd.Stderr = &output
		require.NoError(t, cmd.Start())
		term.awaitLockWaiter()
		require.NoError(t, cmd.Process.Signal(signal))
		require.Error(t, cmd.Wait())
		unlock()
		if signal == os.Interrupt {
			assert.Equal(t, 5, cmd.ProcessState.ExitCode())
			assert.Contains(t, output.String(), "run this again for the rest")
		}
		term.fund(term.Subs[2].ID, "1") // It joins the queue behind them.
	}
	require.Greater(t, term.head(), head+2)
	term.shows(0, "transfer --file pay.csv --yes", "Paid before, and left out")
	assert.Equal(t, "100/0 200/0", term.usdt(term.Subs[0].ID)+" "+term.usdt(term.Subs[1].ID))
}
