// Package e2e_test tests Subledger from outside, against real Postgres, real Redis and real sockets.
// Every test has a database of its own, and ends by verifying its ledger.
package e2e_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/store"
)

var (
	postgres *launch.Postgres
	redis    *launch.Redis
	scratch  string
)

func TestMain(m *testing.M) {
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) (err error) {
	logging.Disable()
	debug.SetGCPercent(400) // The race detector makes each collection dear.
	// Most tests wait more than they compute. A flag on the command line still overrides these.
	for name, value := range map[string]string{
		"test.parallel": "4", "rapid.seed": "20260131", "rapid.checks": "12", "rapid.steps": "80", "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			return err
		}
	}
	if scratch, err = os.MkdirTemp("", "subledger-test-"); err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	// Nothing here cuts the power, and each test makes and drops a database.
	settings := []string{"max_connections=400", "fsync=off", "full_page_writes=off"}
	if postgres, err = launch.StartPostgres(context.Background(), filepath.Join(scratch, "postgres"), settings...); err != nil {
		return err
	}
	defer postgres.Close()
	if err := createMigrated(context.Background()); err != nil {
		return err
	}
	if redis, err = launch.StartRedis(context.Background()); err != nil {
		return err
	}
	defer redis.Close()

	servers := goleak.IgnoreCurrent()
	if code := m.Run(); code != 0 {
		return fmt.Errorf("the tests exited with %d", code)
	}
	// pgx cancels a broken connection's query in the background, for up to 15 seconds.
	return goleak.Find(servers, goleak.IgnoreAnyFunction("github.com/jackc/pgx/v5/pgconn.(*PgConn).asyncClose.func1"))
}

func createMigrated(ctx context.Context) error {
	if err := postgres.Exec(ctx, "postgres", "CREATE DATABASE "+migrated); err != nil {
		return err
	}
	_, err := store.Migration{URL: postgres.URL(migrated), Log: slog.New(slog.DiscardHandler)}.Run(ctx)
	return err
}

var buildOnce = sync.OnceValues(func() (string, error) { return rig.Build(context.Background(), scratch) })

// binary returns the path of a freshly built subledger.
func binary(t *testing.T) string {
	t.Helper()
	path, err := buildOnce()
	require.NoError(t, err)
	return path
}
