package e2e_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/rig"
)

// everyStartupParameter is what a node sends, and what someone would add until PgBouncer stopped complaining.
const everyStartupParameter = "lock_timeout,statement_timeout,idle_in_transaction_session_timeout,plan_cache_mode,enable_seqscan," +
	"enable_bitmapscan,enable_hashjoin,enable_mergejoin,enable_memoize,jit,default_transaction_isolation"

// pgBouncer returns the URL of the venue's database through a real PgBouncer.
func (v *venue) pgBouncer(mode, ignored string) string {
	program, err := rig.Tool("pgbouncer")
	require.NoError(v.t, err)
	// It refuses to run as root, and another user can reach neither Postgres's socket nor a test's folder.
	dir := mustHave(os.MkdirTemp("/tmp", "subledger-pgbouncer-"))
	v.t.Cleanup(func() { _ = os.RemoveAll(dir) })
	port, target := mustHave(rig.FreePort(v.t.Context())), v.link(v.server.Socket()).Address()
	config := putFile(v.t, filepath.Join(dir, "pgbouncer.ini"), fmt.Appendf(nil, `[databases]
* = host=127.0.0.1 port=%s user=subledger
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
ignore_startup_parameters = %s
`, target[len("127.0.0.1:"):], port, mode, ignored))
	require.NoError(v.t, os.Chmod(dir, 0o755))    //nolint:gosec // It holds no secret.
	require.NoError(v.t, os.Chmod(config, 0o644)) //nolint:gosec // The same.
	cmd := exec.CommandContext(context.Background(), program, config)
	if os.Geteuid() == 0 {
		const nobody = 65534
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	process := mustHave(launch.Start(cmd, filepath.Join(dir, "log"), syscall.SIGTERM))
	v.t.Cleanup(process.Kill)
	url := fmt.Sprintf("postgres://subledger@127.0.0.1:%d/%s?sslmode=disable", port, v.database)
	require.NoError(v.t, process.Await(v.t.Context(), func(ctx context.Context) error {
		_, err := rig.QueryValue[int](ctx, url+"&default_query_exec_mode=simple_protocol", "SELECT 1")
		return err
	}))
	return url
}

func TestPgBouncerIsRefusedByNameBeforeAnyLockIsTaken(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	pooled := []string{
		v.pgBouncer("transaction", ""), v.pgBouncer("transaction", everyStartupParameter), v.pgBouncer("session", everyStartupParameter),
	}
	refusedEverywhere := func() {
		for _, url := range append(pooled, pooled[0]+"&statement_timeout=5s") {
			config := v.config()
			config.DatabaseURL = url
			assert.ErrorContains(t, receive(t, v.startInBackground(config)), "a connection pooler, such as PgBouncer")
		}
		assert.Zero(t, mustHave(rig.QueryValue[int](t.Context(), v.url(), `
			SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()`)))
	}
	refusedEverywhere()
	assert.Empty(t, v.dump())

	require.NoError(t, receive(t, v.startInBackground(v.config())))
	for _, command := range [][]string{{"migrate"}, {"restored"}, {"rotate-key"}, {"doctor", "--redis-url", redis.URL()}} {
		cmd := v.command(append(command, "--database-url", pooled[1])...)
		cmd.Env = append(cmd.Env, "SUBLEDGER_NEW_MASTER_KEY="+newMasterKey)
		assert.Contains(t, v.finish(false, cmd), "such as PgBouncer", command)
	}
	refusedEverywhere()
}
