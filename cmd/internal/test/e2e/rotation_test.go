package e2e_test

import (
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
)

const newMasterKey = "f0e1d2c3b4a5968778695a4b3c2d1e0f00112233445566778899aabbccddeeff"

func (v *venue) vault(keys ...string) *core.Vault {
	vault := new(core.Vault)
	for _, key := range keys {
		var err error
		vault, err = vault.With(key)
		require.NoError(v.t, err)
	}
	return vault
}

// restartHolding replaces a node with one that holds these master keys.
func (v *venue) restartHolding(n int, keys ...string) {
	v.nodes[n].stop()
	last := v.addNode(webhooksToLoopback, func(c *node.Config) { c.API.Vault, c.Mail = v.vault(keys...), nil })
	v.nodes[n], v.nodes = v.nodes[last], v.nodes[:last]
}

func (v *venue) startError(keys ...string) error {
	config := v.config()
	config.API.Vault, config.Mail = v.vault(keys...), nil
	webhooksToLoopback(&config)
	return receive(v.t, v.startInBackground(config))
}

func (v *venue) rotateKey(from, to string) *exec.Cmd {
	cmd := v.command("rotate-key", "--database-url", v.url())
	cmd.Env = append(cmd.Env, "SUBLEDGER_MASTER_KEY="+from, "SUBLEDGER_NEW_MASTER_KEY="+to)
	return cmd
}

// columnsUnder lists the columns that hold something encrypted with a key. It searches the whole schema, so
// it finds a place that the rotation does not know of.
func (v *venue) columnsUnder(key string) (found []string) {
	conn := v.connect()
	rows, _ := conn.Query(v.t.Context(), `SELECT table_name || '.' || column_name FROM information_schema.columns
		WHERE table_schema = 'public' AND data_type = 'bytea' ORDER BY 1`)
	columns, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(v.t, err)
	for _, column := range columns {
		table, _, _ := strings.Cut(column, ".")
		var has bool
		query := fmt.Sprintf(`SELECT EXISTS (SELECT FROM %s WHERE position($1::bytea IN %s) > 0)`, table, column)
		require.NoError(v.t, conn.QueryRow(v.t.Context(), query, v.vault(key).Header()).Scan(&has))
		if has {
			found = append(found, column)
		}
	}
	return found
}

// giveBothKeys is the first step of a rotation.
func (v *venue) giveBothKeys() {
	for n := range v.nodes {
		v.restartHolding(n, masterKey, newMasterKey)
	}
	v.awaitSessions(0, fmt.Sprintf("application_name LIKE 'subledger holding %s v%%'", v.vault(masterKey).MasterKeyIDs()[0]))
}

// churnKeys makes keys on one node and pays with each on the other, until stop is called, which returns them.
func (v *venue) churnKeys() (stop func() []core.DemoKey) {
	var (
		made    []core.DemoKey
		running sync.WaitGroup
		done    = make(chan struct{})
	)
	running.Go(func() {
		for n := range 500 {
			var key core.DemoKey
			r := v.rest(n%2, v.Super.DemoKey).send("createApiKey", params{"label": "churn", "scopes": "read,transfer"})
			if !assert.NoError(v.t, r.Into(&key)) ||
				!assert.NoError(v.t, v.rest(1-n%2, key).send("transfer", pay(v.Super.ID, v.Subs[0].ID, "1")).Err()) {
				return
			}
			made = append(made, key)
			select {
			case <-done:
				return
			default:
			}
		}
	})
	stop = sync.OnceValue(func() []core.DemoKey {
		close(done)
		running.Wait()
		return made
	})
	v.t.Cleanup(func() { stop() })
	return stop
}

func TestTheMasterKeyRotatesBesideLiveNodesThoughItIsKilledOnce(t *testing.T) {
	v := newVenue(t, 2, noMail, webhooksToLoopback)
	other := v.addFamily(210) // More than one page of secrets.
	hook := newReceiver(v.super(), params{"methods": "acl"})
	rotated := get[core.NewWebhook](v.super(), "rotateWebhookSecret", params{"id": hook.ID})
	v.invite("waiting@example.com")
	v.super().newKey(params{"publicKey": strings.Repeat("ab", 32)})
	owner := v.signIn(v.Subs[0])
	v.restAs(0, owner).must("disableTwoFactor", params{"otp": v.code(v.Subs[0].TOTPSecret)})
	pending := get[core.TwoFactorSetup](v.restAs(0, owner), "beginTwoFactor", nil).Secret
	everywhere := []string{"accounts.otp_pending", "accounts.otp_secret", "keys.material", "outbox.sealed_token", "webhooks.old_secret", "webhooks.secret"}
	require.Equal(t, everywhere, v.columnsUnder(masterKey))

	v.restartHolding(0, masterKey, newMasterKey)
	assert.Contains(t, v.finish(false, v.rotateKey(masterKey, newMasterKey)), "a node does not hold the new master key")
	v.giveBothKeys()
	v.super().newKey(nil)
	assert.Empty(t, v.columnsUnder(newMasterKey), "to hold a key is not yet to seal with it")

	// A write that began under the old key is still open, and the rotation is killed as it waits for that.
	stopChurn, late := v.churnKeys(), v.connect()
	_, err := late.Exec(t.Context(), fmt.Sprintf("BEGIN; SELECT FROM families WHERE id = %d FOR NO KEY UPDATE", other.Super.ID))
	require.NoError(t, err)
	const waitingForWriters = "application_name = 'subledger writer' AND query LIKE '%pg_locks%'"
	killed := v.rotateKey(masterKey, newMasterKey)
	require.NoError(t, killed.Start())
	v.awaitSessions(1, waitingForWriters)
	assert.Contains(t, v.finish(false, v.rotateKey(masterKey, newMasterKey)), "another rotate-key is running")
	require.NoError(t, killed.Process.Kill())
	require.Error(t, killed.Wait())
	v.awaitSessions(0, waitingForWriters)
	assert.ErrorContains(t, v.startError(masterKey), "is unfinished")
	assert.ErrorContains(t, v.startError(newMasterKey), "is unfinished")
	assert.NoError(t, v.startError(masterKey, newMasterKey))

	again := v.rotateKey(masterKey, newMasterKey)
	again.Stderr = &v.log
	require.NoError(t, again.Start())
	v.awaitSessions(1, waitingForWriters)
	_, err = late.Exec(t.Context(), fmt.Sprintf(`
		INSERT INTO outbox (family_id, account_id, kind, recipient, sealed_token, expires_at)
		VALUES (%[1]d, %[1]d, 'reset', 'late@example.com', '\x%[2]x', now() + interval '1 hour'); COMMIT`,
		other.Super.ID, v.vault(masterKey).Seal(fmt.Sprint("link for account ", other.Super.ID), "late-token")))
	require.NoError(t, err)
	require.NoError(t, again.Wait())
	made := stopChurn()
	assert.Empty(t, v.columnsUnder(masterKey))
	assert.Equal(t, everywhere, v.columnsUnder(newMasterKey))
	assert.Contains(t, v.finish(true, v.rotateKey(masterKey, newMasterKey)), "Sealed anew in this run: 0.")

	// Every kind of secret opens on a node that never saw the old key.
	assert.ErrorContains(t, v.startError(masterKey), "not the one that this database's secrets are under")
	v.restartHolding(0, newMasterKey)
	require.NotEmpty(t, made)
	for _, key := range append(made, other.Subs[209].DemoKey) {
		v.rest(0, key).must("getAccount", nil)
	}
	v.restAs(0, owner).must("confirmTwoFactor", params{"otp": v.code(pending)})
	v.signIn(v.Super)
	v.operator().must("operator.getSettings", nil)
	v.nodes[1].stop()
	v.allowWithdrawals(true, v.Subs[1].ID)
	require.NoError(t, hook.next().verify(rotated.Secret))
	v.addNode(func(c *node.Config) { c.API.Vault = v.vault(newMasterKey) })
	v.anonymous().must("confirmEmail", params{"token": v.token("waiting@example.com"), "password": password})
	assert.Equal(t, "late-token", v.token("late@example.com"))
}

func TestARotationThatMeetsADamagedSecretNamesItAndCanBeTurnedBack(t *testing.T) {
	v := newVenue(t, 1)
	assert.Contains(t, v.finish(false, v.rotateKey(masterKey, masterKey)), "a key that differs")
	assert.Contains(t, v.finish(false, v.rotateKey(masterKey, "abc")), "SUBLEDGER_NEW_MASTER_KEY: a master key is 64 hex digits")
	assert.Contains(t, v.finish(false, v.rotateKey(strings.Repeat("ab", 32), newMasterKey)), "not the one that this database's secrets")
	elsewhere := v.rotateKey(masterKey, newMasterKey)
	elsewhere.Args[3] = postgres.URL("postgres")
	assert.Contains(t, v.finish(false, elsewhere), "holds no ledger")

	v.giveBothKeys()
	damaged := v.super().newKey(nil)
	v.sql(`UPDATE keys SET material = material || '\x00' WHERE label = 'test'`)
	assert.Contains(t, v.finish(false, v.rotateKey(masterKey, newMasterKey)), fmt.Sprint("secret of key ", damaged.Key, " is damaged"))
	assert.Contains(t, v.columnsUnder(newMasterKey), "accounts.otp_secret")
	v.signIn(v.Super)

	v.finish(true, v.rotateKey(newMasterKey, masterKey))
	assert.Empty(t, v.columnsUnder(newMasterKey))
	v.restartHolding(0, masterKey)
	v.signIn(v.Super)
}

func TestANodeThatMissedARotationServesNothing(t *testing.T) {
	v := newVenue(t, 1)
	v.faulty = true
	health := []string{"health", "--listen", v.address(0)}
	assert.Contains(t, v.run(true, health...), "ready")
	v.fund(v.Subs[0].ID, "1")

	v.sql("UPDATE installation SET master_key_id = '%s'", v.vault(newMasterKey).MasterKeyIDs()[0])
	v.super().refused(core.Unavailable, "createApiKey", params{"label": "x", "scopes": "read"})
	v.super().refused(core.Unavailable, "getBalances", nil)
	assert.Equal(t, http.StatusServiceUnavailable, v.request(0, "GET", "/readyz", "").Status)
	assert.Contains(t, v.run(false, health...), "lacks the ledger's master key")
	assert.Len(t, v.linesWith("this node lacks the database's master key"), 1)

	v.nodes[0].stop()
	assert.Contains(t, v.run(false, health...), "does not answer")
}
