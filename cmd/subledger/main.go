// Command subledger is a sub-account service for trading venues.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/redis/go-redis/v9/logging"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cli"
	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
)

func main() {
	// The hub logs an outage of Redis once. The library would log every failed attempt.
	logging.Disable()

	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores it, and then so must we.
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop) // So that a second signal ends the process at once.

	began := false
	if cmd, err := rootCommand(&began).ExecuteContextC(ctx); err != nil && began {
		reportFailure(cmd, err)
		os.Exit(cli.ExitCode(err))
	} else if err != nil {
		reportFailure(cmd, fmt.Errorf("%w\nSee %s --help", err, cmd.CommandPath()))
		os.Exit(cli.ExitUsage)
	}
}

// rootCommand sets began once a command's flags and arguments have been accepted.
func rootCommand(began *bool) *cobra.Command {
	root := &cobra.Command{
		Use:   "subledger",
		Short: "A sub-account service for trading venues",
		Long: "Subledger keeps the books of super accounts and their sub-accounts, and streams every change.\n\n" +
			"To try it, run subledger dev, and then subledger accounts in another terminal in the same folder.\n" +
			"Every flag can be set in the environment instead: --database-url is SUBLEDGER_DATABASE_URL.\n" +
			"A server's URL or a master key can also come from a file, which SUBLEDGER_DATABASE_URL_FILE or the like names.\n" +
			"A variable that applies is named on standard error. With --dry-run, no command changes anything.",
		Version: describeBuild(), SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			notes, err := cmdline.Resolve(cmd, slices.Concat(cli.Variables, serverVariables)...)
			reportNotes(cmd, notes)
			*began = err == nil
			return err
		},
	}
	root.SetVersionTemplate("subledger {{.Version}}\n")
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Use a ledger:", cli.Commands()...)
	group("Run one:", devCommand(), serveCommand(), migrateCommand(), demoCommand(), operatorKeyCommand(),
		doctorCommand(), verifyCommand(), restoredCommand(), rotateKeyCommand(), healthCommand())
	root.AddCommand(versionCommand())
	cmdline.Install(root)
	return root
}

// serverURLFlag defines the required address of a server, which may hold a password.
func serverURLFlag(cmd *cobra.Command, into *string, name, usage string) {
	cmd.Flags().StringVar(into, name, "", usage+" (required)")
	cobra.CheckErr(cmd.MarkFlagRequired(name))
	cmdline.Secret(cmd.Flags(), name)
	cmdline.Routine(cmd.Flags(), name)
}

func databaseFlag(cmd *cobra.Command, into *string) {
	serverURLFlag(cmd, into, "database-url", "Postgres 15 or later, as postgres://user:password@host/database")
}

// serverVariables are those that the commands of this package read, and that belong to no flag.
var serverVariables = []string{
	"SUBLEDGER_MASTER_KEY", "SUBLEDGER_MASTER_KEY_FILE", "SUBLEDGER_NEW_MASTER_KEY", "SUBLEDGER_NEW_MASTER_KEY_FILE",
	"SUBLEDGER_POSTGRES_BIN", "SUBLEDGER_REDIS_SERVER",
}

// masterVault takes the master key, and during a rotation the new one, from the environment or a file only: a flag
// would show in the list of processes.
func masterVault() (*core.Vault, error) {
	key, source, err := cmdline.SecretVariable("SUBLEDGER_MASTER_KEY")
	if err != nil {
		return nil, err
	}
	if key == "" {
		return nil, errors.New("SUBLEDGER_MASTER_KEY is not set; it encrypts secrets at rest, so make one with " +
			"`openssl rand -hex 32`, keep it safe, and give the same one to every node")
	}
	vault, err := core.NewVault(key)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	next, source, err := cmdline.SecretVariable("SUBLEDGER_NEW_MASTER_KEY")
	if err != nil || next == "" {
		return vault, err
	}
	if vault, err = vault.With(next); err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	return vault, nil
}
