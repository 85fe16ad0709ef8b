package e2e_test

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc"
	"example.com/subledger/rpc/client"
)

var listedCommand = regexp.MustCompile(`(?m)^  ([a-z][a-z-]*)  +[A-Z]|^  ([a-z][a-z-]*) [A-Z][a-z]`)

// commandsBelow walks the tree of commands, by their help.
func (term *terminal) commandsBelow(path string) (paths []string) {
	help, _ := term.exits(0, strings.TrimSpace(path+" --help"))
	_, listing, _ := strings.Cut(help, "\nUsage:")
	for _, match := range listedCommand.FindAllStringSubmatch(listing, -1) {
		child := strings.TrimSpace(path + " " + match[1] + match[2])
		paths = append(append(paths, child), term.commandsBelow(child)...)
	}
	return paths
}

// A new command fails this test until it has a line here, which then shows whether its dry run writes.
func TestNoCommandChangesAnythingInADryRun(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.env = append(term.env, "SUBLEDGER_MASTER_KEY="+masterKey, "SUBLEDGER_DATABASE_URL="+term.url(), "SUBLEDGER_REDIS_URL="+redis.URL())
	term.restartHolding(0, masterKey, newMasterKey)
	term.write("../.data/url", term.nodes[0].URL)
	term.write("pay.csv", "to,amount,currency\nSUB0,5,USDT\n")
	term.super().must("freezeSubAccounts", ids(term.Subs[2].ID))
	l := &lockdown{venue: term.venue, owner: term.restAs(0, term.signIn(term.Super))}
	l.hire(term.Subs[0], params{"label": "approver", "scopes": "read,approve"})
	l.setPolicy(params{"approvalAbove": "0", "approvalsNeeded": 1})
	trusted, awaiting := l.trust(vaultAddress).ID.String(), term.withdraw(term.Super, "1").ID.String()
	owner, approver := term.signedIn(term.Super), term.signedIn(term.Subs[0])
	writers := map[string][]string{
		"sign-in":             {string(term.Super.Email) + " --output new.json"},
		"sign-out":            {strings.TrimSpace(owner)},
		"keys update":         {term.Subs[1].Key.String() + " --daily-limit 5"},
		"policy set":          {"--delay 1h" + owner},
		"policy cancel":       {strings.TrimSpace(owner)},
		"security set":        {"--sign-in-lifetime 1h" + owner},
		"trusted add":         {"USDT there --label ours" + owner},
		"trusted remove":      {trusted + owner},
		"withdrawals approve": {awaiting + approver + " --use-key approver"},
		"withdrawals cancel":  {awaiting},
		"accounts create":     {"new@example.com"},
		"acl set":             {"SUB0 --withdrawals on"},
		"activate":            {"SUB2"},
		"unfreeze":            {"SUB2"},
		"freeze":              {"SUB0"},
		"keys create":         {"bot --expires-in 30d", "desk --holder SUB1" + owner},
		"keys revoke":         {term.Subs[1].Key.String()},
		"move":                {"1 USDT --to trading"},
		"transfer":            {"1 USDT --to SUB0 --id first", "--file pay.csv --yes"},
		"withdraw":            {"1 USDT --address there --otp " + term.code(term.Super.TOTPSecret)},
		"call":                {"freezeSubAccounts ids=SUB0", "operator.deposit --as operator accountId=SUB0 amount=1 currency=BTC reference=r"},
		"migrate":             {""},
		"restored":            {"", "--release-withdrawals"},
		"demo":                {""},
		"operator-key":        {""},
		"rotate-key":          {""},
		"serve":               {"--listen 127.0.0.1:0"},
		"dev":                 {"--listen 127.0.0.1:0 --data-dir fresh"},
	}
	readers := map[string]string{"health": "--listen " + term.address(0), "watch": "--help"}
	readers["statement"] = "--from 2020-01-01 --till 2020-01-31"
	readers["doctor"] = "--help" // It fails on the tests' Postgres, which has fsync off. Its own tests show that it changes nothing.
	readers["keys held"] = strings.TrimSpace(approver)
	for path := range strings.SplitSeq("whoami,accounts,accounts list,balances,acl,acl list,keys,keys list,history,withdrawals,audit,verify,version,help,"+
		"policy,security,trusted,trusted list,completion,completion bash,completion fish,completion powershell,completion zsh", ",") {
		readers[path] = ""
	}
	require.ElementsMatch(t, term.commandsBelow(""), slices.AppendSeq(slices.Collect(maps.Keys(writers)), maps.Keys(readers)))

	term = term.with("SUBLEDGER_NEW_MASTER_KEY=" + newMasterKey)
	before, forgotten := term.dump(), term.with("SUBLEDGER_DRY_RUN=true")
	for path, lines := range writers {
		for _, arguments := range lines {
			line := strings.TrimSpace(path + " " + arguments)
			term.shows(0, line+" --dry-run", "dry run")
			forgotten.shows(0, line, "dry run", "SUBLEDGER_DRY_RUN=true")
			require.Equal(t, before, term.dump(), line)
		}
	}
	for path, arguments := range readers {
		forgotten.exits(0, strings.TrimSpace(path+" "+arguments))
	}
	assert.Equal(t, before, term.dump())
	assert.NoDirExists(t, filepath.Join(term.dir, "fresh"))
	assert.NoFileExists(t, filepath.Join(term.dir, "new.json"))
}

// A dry run of call goes by Writes, so a method that changes something must have it.
func TestOnlyTheMethodsThatGetAreTakenForQueries(t *testing.T) {
	for _, op := range rpc.Operations() {
		assert.Equal(t, !strings.HasPrefix(strings.TrimPrefix(op.Method, "operator."), "get"), op.Writes, op.Method)
	}
}

func TestADryRunIsRefusedAsTheCallWouldBe(t *testing.T) {
	term := newVenue(t, 1).terminal()
	reader, _ := term.exits(0, "keys create reader --json")
	term.write("reader.json", reader)
	manager, _ := term.exits(0, "keys create manager --scopes read,manage,keys --json")
	term.write("manager.json", manager)
	term.exits(0, "transfer 5 USDT --to SUB0 --id paid")
	term.exits(1, "transfer 5 USDT --from SUB1 --to SUB0 --id refused")

	for line, reason := range map[string]core.Reason{
		"transfer 6 USDT --from SUB0 --to SUB1":               core.InsufficientFunds,
		"transfer 1 USDT --to 9999":                           core.AccountNotFound,
		"transfer 1 XXX --to SUB0":                            core.UnknownCurrency,
		"transfer 0.0000001 USDT --to SUB0":                   core.InvalidParameter,
		"transfer 0 USDT --to SUB0":                           core.InvalidParameter,
		"transfer 1 USDT --to super":                          core.InvalidParameter,
		"transfer 6 USDT --to SUB0 --id paid":                 core.IdempotencyConflict,
		"transfer 5 USDT --from SUB1 --to SUB0 --id refused":  core.InsufficientFunds,
		"transfer 1 USDT --to SUB1 --as SUB0":                 core.WithdrawalsDisabled,
		"transfer 1 USDT --to SUB0 --credentials reader.json": core.MissingScope,
		"move 1 USDT --to main":                               core.InsufficientFunds,
		"withdraw 1 USDT --address there --as SUB0":           core.WithdrawalsDisabled,
		"freeze SUB0 9999":                                    core.AccountNotFound,
		"freeze super":                                        core.InvalidParameter,
		"freeze SUB1 --as SUB0":                               core.NotSuperAccount,
		"accounts create " + string(term.Subs[0].Email):       core.EmailTaken,
		"accounts create nobody":                              core.InvalidParameter,
		"keys revoke 3f9a0c1d5e7b2468":                        core.KeyNotFound,
		"keys create bot --scopes fly":                        core.InvalidParameter,
		"keys create bot --scopes engine":                     core.InvalidParameter,
		"call freezeSubAccounts id=SUB0":                      core.InvalidParameter,
		"call freezeEverything":                               core.UnknownMethod,
		"call operator.setRate currency=BTC rate=1":           core.MissingScope,

		"acl set SUB0 --withdrawals on --credentials manager.json":     core.MissingScope,
		"keys create bot --scopes transfer --credentials manager.json": core.MissingScope,
	} {
		term.refusesEitherWay(line, client.Reason(reason), "")
	}

	term.shows(0, "transfer 5.0 usdt --to SUB0 --id paid --dry-run", "moves nothing more", "would not move 5 USDT")
	term.shows(0, "--dry-run freeze SUB0 --json", `"dryRun": true`, `"method": "freezeSubAccounts"`, "would freeze SUB0")
	term.shows(0, "call getAccount --dry-run", "runs as usual", `"superAccountId": SUPER`)
	_, seen := term.exits(0, "call signIn email=a@example.com password=hunter2hunter2 --dry-run")
	assert.NotContains(t, seen, "hunter2")
	blind, _ := term.exits(0, "keys create blind --scopes transfer --json")
	term.write("blind.json", blind)
	term.shows(0, "transfer 1 USDT --to SUB0 --dry-run --credentials blind.json", "funds were not checked")
}

func TestTheDryRunOfAServerCommandChecksTheDatabase(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	dry := func(command string, more ...string) []string {
		return append([]string{command, "--dry-run", "--database-url", v.url()}, more...)
	}
	rotation := func(from string) string {
		cmd := v.rotateKey(from, newMasterKey)
		cmd.Env = append(cmd.Env, "SUBLEDGER_DRY_RUN=yes")
		return v.finish(false, cmd)
	}
	assert.Contains(t, v.run(true, dry("demo")...), "create the ledger's tables")
	assert.Contains(t, v.run(true, dry("serve", "--redis-url", redis.URL())...), "No node was started")
	assert.Contains(t, rotation(masterKey), "holds no ledger")
	assert.Empty(t, v.dump())

	v.run(true, "operator-key", "--database-url", v.url())
	v.addNode()
	assert.Contains(t, v.run(false, dry("demo")...), "in real use")
	assert.Contains(t, v.run(false, dry("operator-key", "--scopes", "read")...), "not a scope")
	assert.Contains(t, rotation(masterKey), "a node does not hold the new master key")
	assert.Contains(t, rotation(strings.Repeat("ab", 32)), "not the one that this database's secrets")
}
