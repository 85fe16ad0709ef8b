package release_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"example.com/subledger/cmd/internal/launch"
)

// releases has a line for each release. The commit is in full, since only then can git fetch it alone.
var releases = []*build{
	{commit: "4810ee46b9bf4016340b70bb1295fa3e761fdf1e"}, // Schema 1.
}

// corrected lists the values that a release got wrong, so that today's may differ. Correcting one is no break.
var corrected = map[string][]string{
	"4810ee4": {
		"GET /api/2/account[0].withdrawalVolume", // It counted withdrawals that had not succeeded.
		"unknown_symbol in /api/3",               // No route there could give it, and its code 1001 means "unauthorised" to those clients.
	},
}

var (
	current  = new(build) // The working tree.
	postgres *launch.Postgres
	redis    *launch.Redis
)

func TestMain(m *testing.M) {
	if err := runTests(context.Background(), m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(ctx context.Context, m *testing.M) error {
	scratch, err := os.MkdirTemp("", "subledger-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := prepareBuilds(ctx); err != nil {
		return err
	}
	// Nothing here cuts the power.
	postgres, err = launch.StartPostgres(ctx, filepath.Join(scratch, "postgres"), "max_connections=400", "fsync=off", "full_page_writes=off")
	if err != nil {
		return err
	}
	defer postgres.Close()
	redis, err = launch.StartRedis(ctx)
	if err != nil {
		return err
	}
	defer redis.Close()
	if code := m.Run(); code != 0 {
		return fmt.Errorf("the tests exited with %d", code)
	}
	return nil
}

// forEachRelease runs a test once for each release, in parallel with the other tests.
func forEachRelease(t *testing.T, test func(t *testing.T, release *build)) {
	t.Parallel()
	for _, release := range releases {
		t.Run(release.String(), func(t *testing.T) { test(t, release) })
	}
}
