package e2e_test

import (
	"crypto/ed25519"
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func TestAVariableThatAppliesIsNamed(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.write("pay.csv", "to,amount\nSUB0,5\n")
	for variable, line := range map[string]string{
		"SUBLEDGER_ID=same":         "transfer 1 USDT --to SUB0",
		"SUBLEDGER_FROM=super":      "transfer 1 USDT --to SUB0",
		"SUBLEDGER_RUN=march":       "transfer --file pay.csv --currency USDT --dry-run",
		"SUBLEDGER_YES=yes":         "transfer --file pay.csv --currency USDT --dry-run",
		"SUBLEDGER_WITHDRAWALS=on":  "acl set SUB0 --description desk",
		"SUBLEDGER_CURRENCY=BTC":    "balances --json",
		"SUBLEDGER_AS=SUB0":         "balances",
		"SUBLEDGER_TILL=2020-01-01": "history",
	} {
		assert.Contains(t, term.with(variable).remarks(0, line), "From the environment: "+term.fill(variable)+"\n")
	}
	assert.Empty(t, term.with("SUBLEDGER_CURRENCY=BTC", "SUBLEDGER_RUN=march", "SUBLEDGER_DRY_RUN=true").remarks(0, "balances --currency ETH"))
	term.with("SUBLEDGER_CURRENCY=BTC").shows(2, "transfer 1 USDT --to SUB0", "--to and SUBLEDGER_CURRENCY do not go together", "unset SUBLEDGER_CURRENCY")
	term.with("SUBLEDGER_FROM=SUB0").shows(2, "history", "SUBLEDGER_FROM", "correct it, or unset it")
	term.with("SUBLEDGER_CURENCY=BTC").shows(0, "balances", "SUBLEDGER_CURENCY is not a variable", "Did you mean SUBLEDGER_CURRENCY?")
	term.with("SUBLEDGER_DRYRUN=true").shows(2, "freeze SUB0", "misspelling of SUBLEDGER_DRY_RUN")
	term.with("SUBLEDGER_DRY_RUN=perhaps").shows(2, "freeze SUB0", `SUBLEDGER_DRY_RUN: "perhaps" is not true or false`)
	assert.Equal(t, "active/active", term.state(term.Subs[0].ID))

	seen := term.with("SUBLEDGER_OTP=314159").remarks(0, "withdraw 1 USDT --address there --dry-run")
	assert.Contains(t, seen, "SUBLEDGER_OTP")
	assert.NotContains(t, seen, "314159")
	server := term.with("SUBLEDGER_MASTER_KEY="+masterKey, "SUBLEDGER_SMTP_URL=smtp://me:hunter2@"+term.freeAddress(), "SUBLEDGER_RATE_LIMIT=7")
	seen = server.remarks(0, "serve --dry-run --database-url "+term.url()+" --redis-url "+redis.URL())
	assert.Contains(t, seen, "SUBLEDGER_RATE_LIMIT=7, SUBLEDGER_SMTP_URL")
	assert.NotContains(t, seen, "hunter2")
	server.shows(0, "dev --dry-run", "SUBLEDGER_MASTER_KEY is for serve", "SUBLEDGER_SMTP_URL is for serve")
}

func TestCredentialsThatWinOverOthersAreNamed(t *testing.T) {
	term := newVenue(t, 1).terminal()
	sub := term.Subs[0]
	keyed := term.with("SUBLEDGER_KEY="+sub.Key.String(), "SUBLEDGER_SECRET="+sub.Secret, "SUBLEDGER_URL="+term.nodes[0].URL)
	keyed.shows(0, "whoami", "Role sub-account of SUPER Account SUB0 "+string(sub.Email), "Key "+sub.Key.String(),
		"Using the credentials of SUBLEDGER_KEY and SUBLEDGER_SECRET, not those of", "credentials.json")
	keyed.with("SUBLEDGER_DATA_DIR=../.data").shows(0, "whoami", "Role super account", "credentials of SUBLEDGER_DATA_DIR, not those of SUBLEDGER_KEY")
	keyed.shows(0, "whoami --credentials ../.data/credentials.json", "credentials of --credentials, not those of SUBLEDGER_KEY")
	keyed.with("SUBLEDGER_TOKEN=any").shows(2, "whoami", "SUBLEDGER_TOKEN are set; keep either")
	_, other := term.front()
	term.with("SUBLEDGER_URL="+other).shows(0, "whoami", "Using the node in SUBLEDGER_URL", "Node "+other)
	term.shows(0, "whoami --as operator --json", `"role": "operator"`, `"custody"`)

	keyed.dir = t.TempDir()
	results, seen := keyed.exits(0, "whoami --json")
	assert.Equal(t, results, seen, "the only credentials need no remark")
	assert.NotContains(t, seen, sub.Secret)
}

func TestAMistakeOnTheCommandLineGetsItsCause(t *testing.T) {
	term := newVenue(t, 1).terminal()
	before := term.head()
	for line, want := range map[string]string{
		"freze SUB0 --json":                              `no command "freze"; did you mean freeze?`,
		"accounts remove SUB0":                           "its commands are create, list",
		"keys creat bot --scopes read":                   "did you mean create?",
		"acl sett SUB0":                                  "did you mean set?",
		"help nothing":                                   `no command "nothing"`,
		"completion tcsh":                                `no command "tcsh"`,
		"version now":                                    "takes no arguments",
		"--json balances":                                "put it after its command",
		"balances --curency BTC":                         "did you mean --currency?",
		"balances --secret x":                            "set SUBLEDGER_SECRET",
		"balances -json":                                 "needs two dashes: --json",
		"balances -x":                                    "its flags are",
		"balances ---json":                               "two dashes and then its name",
		"balances --currency":                            "--currency needs a value after it",
		"balances --json=maybe":                          `"maybe" is not true or false`,
		"balances --timeout 5":                           "with its unit",
		`keys create bot --scopes re"ad`:                 "is not a list",
		"keys create bot --expires-in 1y":                "30d",
		"keys create bot --expires-in 0":                 "must be above 0",
		"keys create bot --public-key gone.pem":          "cannot read gone.pem: no such file",
		"keys create bot --public-key - --credentials -": "cannot both read standard input",
		"balances --data-dir nowhere":                    "nowhere has no credentials.json",
		"history --limit ten":                            `--limit: "ten" is not a whole number`,
		"history --limit 99999999999999999999":           "too many digits",
		"history --csv --limit 5":                        "--csv and --limit do not go together",
		"history --output all.csv":                       "goes with --csv",
		"history --from 2026-02-01 --till 2026-01-31":    "is later than --till",
		"watch --epoch abc":                              "--epoch goes with --since",
		"audit --family 77":                              "is for an operator key",
		"move 1 USDT":                                    "move needs --to",
		"acl set SUB0":                                   "needs --withdrawals or --description",
		"verify":                                         "needs --database-url, or SUBLEDGER_DATABASE_URL",
		"transfer 1 USDT":                                "needs --to or --file",
		"transfer -5 USDT --to SUB0":                     "-5 is negative",
		"transfer 1 USDT --to SUB0 --to SUB1":            "--to is given more than once",
		"transfer 1 USDT --to SUB0 --id --dry-run":       "--id needs a value, but the flag --dry-run comes next",
	} {
		seen := term.remarks(2, line)
		assert.Contains(t, seen, want, line)
		assert.NotRegexp(t, `strconv|Parse|invalid argument|flags in the group|required flag|unknown (command|shorthand)|time: `, seen, line)
	}
	assert.Equal(t, before, term.head())
	term.shows(0, "balances --timeout 9s --timeout 10s", "only the last value is used")
	term.shows(0, "history --csv --json", "The export is CSV")
	term.shows(1, "dev --dry-run --listen 127.0.0.1:port", "is not an address with a port")
	term.shows(0, "call --json", `"method": "transfer"`)
}

func TestTheCommandLineTakesTheUsualForms(t *testing.T) {
	term := newVenue(t, 1).terminal()
	for _, noun := range []string{"accounts", "keys", "acl"} {
		plain, _ := term.exits(0, noun)
		listed, _ := term.exits(0, noun+" list")
		assert.Equal(t, plain, listed)
	}
	term.shows(0, "keys list SUB0,SUB1", term.Subs[0].Key.String(), term.Subs[1].Key.String())

	made, _ := term.exits(0, "keys create month --expires-in 30d --json")
	var key client.Key
	require.NoError(t, json.Unmarshal([]byte(made), &key))
	assert.WithinDuration(t, time.Now().Add(30*24*time.Hour), key.ExpiresAt, time.Hour)
	term.input = made
	term.shows(0, "whoami --credentials -", "Key "+key.Key, "Credentials standard input")
	public, _, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	term.input = hex.EncodeToString(public) + "\n"
	term.shows(0, "keys create signer --public-key - --json", `"kind": "ed25519"`)

	term.exits(0, "freeze SUB0")
	term.shows(0, "unfreeze SUB0", "Activated: SUB0")
	assert.Equal(t, "active/active", term.state(term.Subs[0].ID))
	term.shows(0, "audit SUB0 --limit 2", "SUPER "+term.Super.Key.String()+" 127.0.0.1 freezeSubAccounts status", "activateSubAccounts", "the latest 2")
	term.shows(0, "audit --csv", "id,seq,time,action", ",freezeSubAccounts,")
	term.shows(0, "audit --as operator --family SUPER --csv", ",freezeSubAccounts,")
	term.shows(0, "audit --as operator", "commandLine")

	const withdraw = "withdraw 10 usdt --address there --network TRX --payment-id 7 --id once"
	term.shows(3, withdraw, "give it with --otp")
	term.shows(0, withdraw+" --otp "+term.code(term.Super.TOTPSecret),
		"is pending: 10 USDT from SUPER to there over TRX with the payment id 7, and a fee of 1 USDT")
	term.shows(0, withdraw, "Nothing more was withdrawn")
	term.shows(0, withdraw+" --dry-run", "would not withdraw")
	term.shows(1, strings.Replace(withdraw, "there", "elsewhere", 1)+" --dry-run", "idempotency_conflict")
	assert.Equal(t, "999989/11", term.usdt(term.Super.ID))
}

func TestAReplayedRefusalSaysThatItIsOne(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const line = "transfer 5 USDT --from SUB0 --to SUB1 --id rent"
	assert.NotContains(t, term.remarks(1, line), "replay")
	term.fund(term.Subs[0].ID, "5")

	var sent struct {
		Error struct {
			RefusedAt time.Time
			Advice    string
		}
	}
	again := term.super().refused(core.InsufficientFunds, "transfer", keyed(pay(term.Subs[0].ID, term.Subs[1].ID, "5"), "rent"))
	require.NoError(t, json.Unmarshal(again.Raw, &sent))
	assert.WithinDuration(t, time.Now(), sent.Error.RefusedAt, patience)
	assert.Contains(t, sent.Error.Advice, "use a new clientTransferId")
	replay := "this is a replay of the refusal of " + sent.Error.RefusedAt.Format("2006-01-02 15:04:05Z")
	term.shows(1, line+" --json", replay, "has 0 USDT", `an --id other than "rent"`, `"replayed": true`, `"refusedAt"`)
	term.shows(1, "call transfer fromAccountId=SUB0 toAccountId=SUB1 amount=5 currency=USDT clientTransferId=rent", replay, "use a new clientTransferId")
	term.shows(1, line+" --dry-run", "this is a replay")

	const move = "currency=USDT&amount=9&source=wallet&destination=spot&client_transfer_id=v3"
	moveByV3 := func() wire.Reply { return term.v3(term.Subs[0].DemoKey, "POST /wallet/transfer", move) }
	assert.NotContains(t, string(moveByV3().Refusal.Raw), "advice")
	assert.Contains(t, string(moveByV3().Refusal.Raw), "use a new client_transfer_id")

	// The first release did not record the time.
	term.sql("ALTER TABLE outcomes DISABLE TRIGGER append_only")
	term.sql("UPDATE outcomes SET detail = (detail::jsonb - 'refusedAt')::text WHERE last_seq = 0")
	term.sql("ALTER TABLE outcomes ENABLE TRIGGER append_only")
	term.shows(1, line, "this is a replay of an earlier refusal")
}
