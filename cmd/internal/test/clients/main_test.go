package clients_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/clients"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

const (
	checkout = "../../../.."
	// template is the database that each test copies. It has the family demo, whose snapshot takes more than one page.
	template    = "demo"
	subAccounts = 160
)

var (
	postgres  *launch.Postgres
	redis     *launch.Redis
	installed *clients.Installed
	binary    string
	demo      core.DemoFamily
)

func TestMain(m *testing.M) {
	if err := runTests(context.Background(), m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(ctx context.Context, m *testing.M) (err error) {
	if err := flag.Set("test.parallel", "4"); err != nil { // Most tests wait more than they compute.
		return err
	}
	scratch, err := os.MkdirTemp("", "subledger-clients-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if postgres, err = launch.StartPostgres(ctx, filepath.Join(scratch, "postgres"), "max_connections=300", "fsync=off"); err != nil {
		return err
	}
	defer postgres.Close()
	if redis, err = launch.StartRedis(ctx); err != nil {
		return err
	}
	defer redis.Close()

	prepared := make(chan error)
	go func() { prepared <- prepareTemplate(ctx, scratch) }()
	installed, err = clients.Install(ctx, checkout, filepath.Join(scratch, "installed"))
	if err := errors.Join(err, <-prepared); err != nil {
		return err
	}
	// Node.js looks for a package beside the file that imports it.
	for name, source := range map[string]string{"drivers": "drivers", "js": checkout + "/rpc/sdk/js/test", "python": checkout + "/rpc/sdk/python/tests"} {
		if err := os.CopyFS(filepath.Join(installed.Dir, name), os.DirFS(source)); err != nil {
			return err
		}
	}
	if code := m.Run(); code != 0 {
		return fmt.Errorf("the tests exited with %d", code)
	}
	return nil
}

func prepareTemplate(ctx context.Context, scratch string) (err error) {
	if binary, err = rig.Build(ctx, scratch); err != nil {
		return err
	}
	if err := postgres.Exec(ctx, "postgres", "CREATE DATABASE "+template); err != nil {
		return err
	}
	cmd := rig.Command(ctx, binary, "demo", "--database-url", postgres.URL(template), "--subs", fmt.Sprint(subAccounts))
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("subledger demo: %w", err)
	}
	return json.Unmarshal(output, &demo)
}
