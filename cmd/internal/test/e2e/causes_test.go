package e2e_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// These tests are about what Postgres's faults look like in the log, in the metrics and to a caller.

func (v *venue) failures(cause string) float64 {
	return v.series(0, `postgres_failures_total{cause="`+cause+`"}`)
}

func TestAFaultOfPostgresIsLoggedOnceCountedAndToldByItsCause(t *testing.T) {
	v := newVenue(t, 1, servingMetrics)
	transfer := pay(v.Super.ID, v.Subs[0].ID, "1")
	v.sql(`CREATE TABLE fault (code text);
		CREATE FUNCTION raise_fault() RETURNS trigger LANGUAGE plpgsql AS $$
		BEGIN
			IF EXISTS (TABLE fault) THEN RAISE 'could not extend file "base/5/1"' USING ERRCODE = (TABLE fault); END IF;
			RETURN NULL;
		END $$;
		CREATE TRIGGER fault BEFORE INSERT ON events EXECUTE FUNCTION raise_fault()`)
	for _, fault := range []struct{ code, cause, told string }{
		{"53100", "disk_full", "storage is full"},
		{"53200", "out_of_resources", "overloaded"},
		{"58030", "io_error", "storage has failed"},
		{"25006", "read_only", "takes no writes"},
	} {
		assert.Zero(t, v.failures(fault.cause))
		v.sql("DELETE FROM fault; INSERT INTO fault VALUES ('%s')", fault.code)
		for range 3 {
			told := v.super().refused(core.Unavailable, "transfer", transfer).Description
			assert.Contains(t, told, fault.told)
			assert.NotContains(t, told, "base/5")
			v.super().must("getBalances", nil) // That reads work does not end the outage.
		}
		assert.Equal(t, 3, int(v.failures(fault.cause)))
		if logged := v.linesWith("cause=" + fault.cause); assert.Len(t, logged, 1) {
			assert.Contains(t, logged[0], "could not extend file")
		}
	}
	v.sql("DELETE FROM fault")
	v.super().must("transfer", transfer)
	assert.Equal(t, "1/0", v.usdt(v.Subs[0].ID))
}

func TestAnOutageOfPostgresIsLoggedOnceAndSoIsItsEnd(t *testing.T) {
	v := newVenue(t, 1)
	n, toPostgres, _ := v.addLinkedNode()
	toPostgres.Set(proxy.Fault{Down: true})
	for range 5 {
		assert.Contains(t, v.rest(n, v.Super.DemoKey).refused(core.Unavailable, "getBalances", nil).Description, "cannot be reached")
	}
	assert.Len(t, v.linesWith("Postgres cannot be reached"), 1)
	assert.Empty(t, v.linesWith("reached again"))
	toPostgres.Set(proxy.Fault{})
	v.awaitLine("Postgres can be reached again")
}

func TestARoleThatPostgresNoLongerLetsInIsNamed(t *testing.T) {
	v, role := newLeastPrivilegeVenue(t)
	v.sql("ALTER ROLE %s NOLOGIN", role)
	v.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '%s'", role)
	eventually(t, "the caller is told", func() bool {
		refused := v.super().send("getBalances", nil).Refusal
		return refused != nil && strings.Contains(refused.Description, "does not let this node in")
	})
	assert.Contains(t, v.awaitLine("cause=denied"), "not permitted to log in")
	assert.Positive(t, v.failures("denied"))
}

func TestAPrivilegeThatIsTakenFromARunningNodeIsNamedOnce(t *testing.T) {
	v, role := newLeastPrivilegeVenue(t)
	transfer := pay(v.Super.ID, v.Subs[0].ID, "1")
	v.sql("REVOKE ALL ON balances FROM %s", role)
	for range 2 {
		assert.Contains(t, v.super().refused(core.Unavailable, "transfer", transfer).Description, "does not let this node in")
		assert.Contains(t, v.super().refused(core.Unavailable, "getBalances", nil).Description, "does not let this node in")
	}
	if logged := v.linesWith("permission denied for table balances"); assert.Len(t, logged, 1) {
		assert.Contains(t, logged[0], "cause=denied")
	}
	v.run(true, "migrate", "--database-url", v.url())
	v.super().must("transfer", transfer)
	assert.Equal(t, "1/0", v.usdt(v.Subs[0].ID))
}

func TestASessionThatHoldsALockIsNamedInTheLogAndNotToTheCaller(t *testing.T) {
	t.Parallel()
	for name, lock := range map[string]string{"row": "SELECT FROM families WHERE id <> 0 FOR UPDATE", "table": "LOCK balances"} {
		t.Run(name, func(t *testing.T) {
			v, _ := newLeastPrivilegeVenue(t)
			transfer := pay(v.Super.ID, v.Subs[0].ID, "1")
			conn, blocker := v.sessionRunning("forgotten psql", "BEGIN; "+lock)
			eventually(t, "the blocker is logged", func() bool {
				told := v.super().refused(core.Unavailable, "transfer", transfer).Description
				assert.NotContains(t, told, "psql")
				return strings.Contains(told, "another session of the ledger holds the family's lock") && len(v.linesWith(blocker)) > 0
			})
			if logged := v.linesWith(blocker); assert.Len(t, logged, 1) {
				assert.Contains(t, logged[0], fmt.Sprintf("cause=locked family=%d", v.Super.ID))
				assert.Contains(t, logged[0], fmt.Sprintf("pg_terminate_backend(%d)", conn.PgConn().PID()))
			}
			assert.Positive(t, v.failures("locked"))
			require.NoError(t, conn.Close(t.Context()))
			require.NoError(t, v.super().insist(transfer).Err())
		})
	}
}

func TestAStartThatWaitsSaysForWhom(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	const takeMigrationLock = "SELECT pg_advisory_lock(x'5ab1ed9e7'::bigint)"
	// An index that is built concurrently waits for every older snapshot, with no timeout.
	dump, dumping := v.sessionRunning("pg_dump", "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
	stale, holding := v.sessionRunning("left by a pooler", takeMigrationLock)
	started := v.startInBackground(v.config())
	assert.Contains(t, v.awaitLine(holding), "holds the migration lock")
	require.NoError(t, stale.Close(t.Context()))
	assert.Contains(t, v.awaitLine(dumping), "the migration waits")
	require.NoError(t, dump.Close(t.Context()))
	require.NoError(t, receive(t, started))
	assert.Len(t, v.linesWith(holding), 1)
	assert.Len(t, v.linesWith(dumping), 1)

	v.sessionRunning("left again", takeMigrationLock)
	require.NoError(t, receive(t, v.startInBackground(v.config())), "a start with nothing to migrate needs no lock")
}

func TestANodeStartsWhereTheProviderDeniesFunctionsAndSaysWhatItCannotDetect(t *testing.T) {
	v, role := newLeastPrivilegeVenue(t)
	epochAt := func(n int) string {
		return v.rest(n, v.Super.DemoKey).send("getBalances", nil).Header.Get("Ledger-Epoch")
	}
	assert.Equal(t, mustHave(rig.QueryValue[string](t.Context(), v.url(), "TABLE epoch")), epochAt(0), "the first release's formula")
	assert.Empty(t, v.linesWith("cannot detect"))
	v.nodes[0].stop()

	v.sql("REVOKE EXECUTE ON FUNCTION pg_current_wal_lsn, pg_control_system FROM PUBLIC")
	first, second := v.addNode(v.asRole(role)), v.addNode(v.asRole(role))
	assert.Contains(t, v.awaitLine("pg_current_wal_lsn"), "cannot detect a promoted standby")
	assert.Contains(t, v.awaitLine("pg_control_system"), "cannot detect a move to another cluster")
	assert.Len(t, v.linesWith("cannot detect"), 4, "two nodes, and two functions")

	desk := v.ws(second, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	v.rest(first, v.Super.DemoKey).must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	desk.follow(mirror, at.Seq+1)
	assert.Contains(t, v.run(true, "verify", "--database-url", v.urlAs(role)), "sound")

	v.run(true, "restored", "--database-url", v.urlAs(role))
	assert.Equal(t, "resync_required", desk.closed().Reason)
	assert.NotEqual(t, at.Epoch, epochAt(first))
}
