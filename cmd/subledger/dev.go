package main

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/alicebob/miniredis/v2"
	"github.com/gofrs/flock"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cli"
	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
)

const demoSubs = 3

func devCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run with a private Postgres and Redis, and a demo family",
		Long: "Run with a private Postgres and Redis, and a demo family. It needs no configuration.\n" +
			"The data survives a restart, and the demo's keys are in credentials.json in the data folder.\n" +
			"A data folder keeps the family that it has. To start afresh, delete it, or choose another with --data-dir.",
	}
	f := newServerFlags(cmd.Flags())
	dir := cmd.Flags().String("data-dir", cli.DevDir, "where the data is kept")
	showcase := cmd.Flags().Bool("showcase", false, "give a new family strategies, staff and a policy, and simulate its trading and its custody")
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		err := runDev(cmd, f, *dir, *showcase)
		if cmd.Context().Err() != nil {
			return nil //nolint:nilerr // It was interrupted while it started.
		}
		return err
	}
	return cmdline.Writes(cmd)
}

func runDev(cmd *cobra.Command, f *serverFlags, dir string, showcase bool) error {
	ctx := cmd.Context()
	f.webhookNetworks = append(f.webhookNetworks, "127.0.0.0/8", "::1")
	if err := f.resolve(); err != nil {
		return err
	}
	reportDevEnvironment(f.API.Log)
	if cmdline.DryRun(cmd) {
		steps := []string{"start a private Postgres and Redis with their data in " + dir, "serve a demo family on " + f.Listen}
		if showcase {
			steps = append(steps, "simulate its trading, unless the folder has a plain family already")
		}
		return f.previewServer(cmd, steps...)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("--data-dir: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if locked, err := lock.TryLock(); err != nil {
		return fmt.Errorf("--data-dir: %w", err)
	} else if !locked {
		return fmt.Errorf("another subledger dev is using %s; stop it, or choose another folder with --data-dir", dir)
	}
	defer lock.Close()

	masterKey, err := readOrCreate(filepath.Join(dir, "master.key"), func() ([]byte, error) {
		var key [32]byte
		_, err := rand.Read(key[:])
		return []byte(hex.EncodeToString(key[:]) + "\n"), err
	})
	if err != nil {
		return err
	}
	if f.API.Vault, err = core.NewVault(string(masterKey)); err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(dir, "master.key"), err)
	}
	postgres, err := launch.StartPostgres(ctx, filepath.Join(dir, "postgres"))
	if err != nil {
		return err
	}
	defer postgres.Close()
	redisURL, stopRedis, err := startRedis(ctx, f.API.Log)
	if err != nil {
		return err
	}
	defer stopRedis()

	f.DatabaseURL, f.RedisURL, f.Mail = postgres.URL("postgres"), redisURL, mail.ToLog(f.API.Log)
	d := &demo{dir: dir, wantsShowcase: showcase, log: f.API.Log}
	defer d.stop()
	f.Starting = func(n *node.Node) error { return d.start(ctx, n) }
	return f.serve(ctx, func(n *node.Node) error {
		return welcome(cmd.OutOrStdout(), greeting{
			URL: n.URL, DatabaseURL: f.DatabaseURL, DataDir: dir,
			WantsShowcase: showcase, Simulating: d.simulating, demoFile: d.file,
		})
	})
}

// reportDevEnvironment names the variables of serve that dev does not use, and those that only dev uses.
func reportDevEnvironment(log *slog.Logger) {
	for _, name := range []string{"DATABASE_URL", "REDIS_URL", "MASTER_KEY", "NEW_MASTER_KEY", "SMTP_URL", "MAIL_FROM", "DRAIN_DELAY"} {
		if os.Getenv("SUBLEDGER_"+name) != "" {
			log.Warn("SUBLEDGER_" + name + " is for serve, and has no effect on dev")
		}
	}
	for _, name := range []string{"SUBLEDGER_POSTGRES_BIN", "SUBLEDGER_REDIS_SERVER"} {
		if path := os.Getenv(name); path != "" {
			log.Info("settings from the environment", "variables", name+"="+path)
		}
	}
}

func startRedis(ctx context.Context, log *slog.Logger) (url string, stop func(), err error) {
	redis, err := launch.StartRedis(ctx)
	if err == nil {
		return redis.URL(), redis.Close, nil
	}
	if !errors.Is(err, launch.ErrNoRedis) {
		return "", nil, err
	}
	log.Warn("neither redis-server nor valkey-server is installed, so an in-process miniredis stands in")
	fallback := miniredis.NewMiniRedis()
	password := rand.Text() // It listens on TCP, where any local user could reach it.
	fallback.RequireAuth(password)
	if err := fallback.Start(); err != nil {
		return "", nil, fmt.Errorf("start miniredis: %w", err)
	}
	return "redis://:" + password + "@" + fallback.Addr(), fallback.Close, nil
}
