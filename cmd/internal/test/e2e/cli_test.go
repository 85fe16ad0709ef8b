package e2e_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/core"
)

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
	term.super().must("transfer", with(pay(term.Super.ID, term.Subs[0].ID, "5"), params{"memo": "rent\x1b[2J"}))
	term.super().must("freezeSubAccounts", ids(term.Subs[0].ID))
	link.Set(proxy.Fault{})
	prints(`transfer of 5 USDT from SUPER to SUB0; SUPER has 999995, SUB0 has 5; memo "rent\x1b[2J"`)
	prints("): frozen")
	stopped := term.withdraw(term.Super, "1")
	term.operator().must("operator.rejectWithdrawal", params{"id": stopped.ID, "failureReason": "sanctions"})
	for _, part := range []string{": pending", "reserve of 2 USDT", `: failed; reason "sanctions"`} {
		prints(part)
	}
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.NoError(t, cmd.Wait())
}
