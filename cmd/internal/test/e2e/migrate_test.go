package e2e_test

import (
	"context"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/store"
)

// newLeastPrivilegeVenue is newVenue with one node, which serves metrics and runs as the role that migrate sets up.
func newLeastPrivilegeVenue(t *testing.T) (v *venue, role string) {
	t.Helper()
	t.Parallel()
	v = emptyVenue(t)
	role = v.newRole("node")
	_, err := store.Migration{URL: v.url(), Log: v.config().API.Log, NodeRole: role}.Run(t.Context())
	require.NoError(t, err)
	v.addNode(v.asRole(role), servingMetrics)
	v.DemoFamily = v.addFamily(3)
	return v, role
}

func TestNodesRunAsARoleThatCannotRewriteTheJournal(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	owner, role := v.newRole("owner"), v.newRole("node")
	v.sql("ALTER DATABASE %[1]s OWNER TO %[2]s; REVOKE ALL ON DATABASE %[1]s FROM PUBLIC; GRANT CONNECT ON DATABASE %[1]s TO %[3]s", v.database, owner, role)
	v.sql("REVOKE ALL ON SCHEMA public FROM PUBLIC; ALTER DEFAULT PRIVILEGES FOR ROLE %s REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC", owner)
	migrate := func(ok bool, as string, more ...string) string {
		cmd := v.command(append([]string{"migrate", "--database-url", v.urlAs(as)}, more...)...)
		cmd.Env = append(cmd.Env, "SUBLEDGER_MASTER_KEY=")
		return v.finish(ok, cmd)
	}
	config := v.config()
	config.DatabaseURL = v.urlAs(role)
	advice := "subledger migrate --node-role " + role

	assert.ErrorContains(t, receive(t, v.startInBackground(config)), advice)
	assert.Contains(t, migrate(false, role), "may not change this database's tables")
	assert.Contains(t, migrate(false, owner, "--node-role", `no"body`), "there is no role")
	assert.Contains(t, migrate(false, owner, "--node-role", owner), "owns the tables")
	assert.Contains(t, migrate(false, owner, "--node-role", "subledger"), "is a superuser")
	assert.Contains(t, migrate(true, owner, "--node-role", role, "--dry-run"), "create the ledger's tables")
	assert.Empty(t, v.dump())

	assert.Contains(t, migrate(true, owner), "Only the owner can run a node")
	assert.ErrorContains(t, receive(t, v.startInBackground(config)), advice)
	assert.Contains(t, v.run(false, "operator-key", "--dry-run", "--database-url", v.urlAs(role)), advice)
	assert.Contains(t, migrate(true, owner, "--node-role", role), "Nodes can run as "+role)

	v.addNode(v.asRole(role))
	v.DemoFamily = v.addFamily(3)
	v.writeEveryKindOfRow()
	assert.Contains(t, v.run(true, "verify", "--database-url", v.urlAs(role)), "sound")

	conn := mustHave(pgx.Connect(t.Context(), v.urlAs(role)))
	defer conn.Close(context.Background())
	for _, attack := range []string{
		"UPDATE events SET amount = 1", "DELETE FROM events", "TRUNCATE events", "DELETE FROM outcomes", "DROP TABLE events",
		"ALTER TABLE events DISABLE TRIGGER append_only", "DROP TRIGGER append_only ON events", "SET session_replication_role = replica",
		"CREATE OR REPLACE FUNCTION refuse_rewrite() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
		"DELETE FROM schema_versions", "DELETE FROM installation", "SELECT setval('account_ids', 1001)",
	} {
		_, err := conn.Exec(t.Context(), attack)
		assert.ErrorContains(t, err, "SQLSTATE 42501", attack)
	}

	// This is how a table of a later migration looks to the role. The flag need not be given again.
	v.sql("REVOKE ALL ON throttles FROM %s", role)
	assert.ErrorContains(t, receive(t, v.startInBackground(config)), "lacks DELETE ON throttles")
	assert.Contains(t, migrate(true, owner), "Nodes can run as "+role)
	require.NoError(t, receive(t, v.startInBackground(config)))

	v.nodes[0].stop()
	rotate := v.rotateKey(masterKey, newMasterKey)
	rotate.Args = append(rotate.Args, "--database-url", v.urlAs(role))
	assert.Contains(t, v.finish(true, rotate), "Every secret is under")
}

func TestARoleThatCouldReplaceTheJournalsTriggerIsNotCalledSafe(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	role := v.newRole("node")
	migrate := func(ok bool) string { return v.run(ok, "migrate", "--database-url", v.url(), "--node-role", role) }
	privileges := func() (texts string) {
		findings, _ := store.Diagnose(t.Context(), v.urlAs(role))
		for _, f := range findings {
			if f.Subject == "privileges" {
				texts += f.Text + "\n"
			}
		}
		return texts
	}
	assert.Contains(t, privileges(), "cannot rewrite the journal", "it will not own tables that it may not create")

	v.sql("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO %s", role)
	assert.Contains(t, migrate(false), "has the privilege TRIGGER")
	assert.Contains(t, privileges(), "has the privilege TRIGGER")
	v.sql("REVOKE TRIGGER ON ALL TABLES IN SCHEMA public FROM %s", role)
	migrate(true)
	v.sql("GRANT pg_write_server_files TO %s", role)
	assert.Contains(t, migrate(false), "may change the files of Postgres")
}

func TestTheSQLOfComposeCreatesTheNodesRoleAndCanChangeItsPassword(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	v.faulty = true // It holds no ledger.
	var hashes []string
	for _, password := range []string{"first", "it's :second"} {
		cmd := exec.CommandContext(t.Context(), filepath.Join(postgres.Bin, "psql"), "-X", v.url(),
			"--file", filepath.Join(repository, "cmd/subledger/deploy/node-role.sql"))
		cmd.Env = []string{"NODE_PASSWORD=" + password}
		v.finish(true, cmd)
		hashes = append(hashes, mustHave(rig.QueryValue[string](t.Context(), v.url(),
			`SELECT rolpassword FROM pg_authid WHERE rolname = 'subledger_node' AND rolcanlogin AND NOT rolsuper`)))
	}
	assert.NotEqual(t, hashes[0], hashes[1])
}

func TestSecretsCanComeFromFiles(t *testing.T) {
	t.Parallel()
	v, dir := emptyVenue(t), t.TempDir()
	file := func(name, content string) string { return putFile(t, filepath.Join(dir, name), []byte(content)) }
	files := []string{
		"SUBLEDGER_MASTER_KEY=", "SUBLEDGER_MASTER_KEY_FILE=" + file("key", masterKey+"\n"), "SUBLEDGER_DATABASE_URL_FILE=" + file("url", v.url()+"\r\n"),
	}
	run := func(code int, variables ...string) string {
		cmd := v.command("operator-key")
		cmd.Env = append(append(cmd.Env, files...), variables...)
		output := v.finishWith(code, cmd)
		assert.NotContains(t, output, masterKey)
		return output
	}
	assert.NotContains(t, run(0), "has no effect")
	v.addNode() // The database took the key from the file.

	assert.Contains(t, run(1, "SUBLEDGER_MASTER_KEY="+masterKey), "SUBLEDGER_MASTER_KEY and SUBLEDGER_MASTER_KEY_FILE are both set")
	assert.Contains(t, run(1, "SUBLEDGER_MASTER_KEY_FILE="+masterKey), "SUBLEDGER_MASTER_KEY_FILE: the file that it names cannot be opened")
	assert.Contains(t, run(1, "SUBLEDGER_NEW_MASTER_KEY_FILE="+file("short", "abc")), "SUBLEDGER_NEW_MASTER_KEY_FILE: ")
	assert.Contains(t, run(2, "SUBLEDGER_DATABASE_URL_FILE="+file("empty", "\n")), "SUBLEDGER_DATABASE_URL_FILE: the file that it names is empty")
	assert.Contains(t, run(2, "SUBLEDGER_DATABASE_URL_FILE="+file("env", "A=1\nB=2\n")), "on one line")
	assert.Contains(t, run(2, "SUBLEDGER_DATABASE_URL_FILE="+dir), "is a directory")
}
