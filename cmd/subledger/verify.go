package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cli"
	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

type verifyFlags struct {
	url, checkpoint   string
	family, batchSize int64
	progressEvery     time.Duration
}

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Compare every table with the log, and check the invariants",
		Long: "Compare every table with what the log gives, and check the invariants. It only reads, in short transactions,\n" +
			"so it can run beside live nodes, or on a standby. If it finds a fault, it says where and what.\n\n" +
			"Exit codes:\n  0 sound   1 broken   2 wrong usage   4 the check could not be finished",
	}
	var f verifyFlags
	flags := cmd.Flags()
	databaseFlag(cmd, &f.url)
	flags.Int64Var(&f.batchSize, "batch-size", 65536, "about how many events one transaction checks")
	flags.DurationVar(&f.progressEvery, "progress-every", 5*time.Second, "how often to report progress on standard error; 0 means never")
	cmdline.Settings(flags)
	flags.Int64Var(&f.family, "family", 0, "check only the family of this super account; 0 is the venue's own")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "check only what is new since the run that wrote this file, and then write it again")
	cmd.RunE = f.run
	return cmdline.Reads(cmd)
}

func (f *verifyFlags) run(cmd *cobra.Command, _ []string) error {
	options, err := f.options(cmd)
	if err != nil {
		return cli.WithExitCode(cli.ExitUsage, err)
	}
	report, err := store.VerifyWith(cmd.Context(), f.url, options)
	if report.Rewound > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "Families that are gone, or whose log no longer has the checkpoint's last event: %d. What is left of them "+
			"is checked from the start. A restore does that. If there was none, events have been lost.\n", report.Rewound)
	}
	if len(report.Faults) > 0 {
		fmt.Fprintln(cmd.OutOrStdout(), strings.Join(report.Faults, "\n"))
		return errors.Join(fmt.Errorf("the ledger is broken in %d places or more", len(report.Faults)), err)
	}
	if err != nil {
		return cli.WithExitCode(cli.ExitUnfinished, fmt.Errorf("the ledger was not checked: %w", err))
	}

	checked := "The ledger"
	if options.Family != nil {
		checked = fmt.Sprint("Family ", f.family)
	}
	if report.OnStandby {
		checked += ", as this standby has it,"
	}
	verdict := "is sound"
	if report.SinceCheckpoint {
		verdict += " in what is new since the checkpoint"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s %s. Families: %d, events: %d, balances: %d.\n", checked, verdict, report.Families, report.Events, report.Balances)
	if options.Checkpoint == nil || cmdline.DryRun(cmd) {
		return nil
	}
	if err := saveCheckpoint(f.checkpoint, options.Checkpoint); err != nil {
		return cli.WithExitCode(cli.ExitUnfinished, fmt.Errorf("the checkpoint was not saved: %w", err))
	}
	return nil
}

func (f *verifyFlags) options(cmd *cobra.Command) (options store.VerifyOptions, err error) {
	const mostInBatch = 100_000_000
	if f.batchSize < 1 || f.batchSize > mostInBatch {
		return options, fmt.Errorf("--batch-size must be from 1 to %d", mostInBatch)
	}
	options.BatchSize = f.batchSize
	if f.progressEvery < 0 {
		return options, errors.New("--progress-every must not be negative")
	}
	if f.progressEvery > 0 {
		options.Progress = progressPrinter(cmd.ErrOrStderr(), f.progressEvery)
	}
	if cmd.Flags().Changed("family") {
		options.Family = new(core.AccountID(f.family))
	}
	if f.checkpoint != "" {
		if options.Checkpoint, err = loadCheckpoint(f.checkpoint); err != nil {
			return options, fmt.Errorf("--checkpoint %s: %w", f.checkpoint, err)
		}
	}
	return options, nil
}

// progressPrinter prints whole lines, which suit a log as well as a terminal.
func progressPrinter(out io.Writer, every time.Duration) func(done, total int64) {
	began := time.Now()
	printed := began
	return func(done, total int64) {
		if done == 0 || time.Since(printed) < every {
			return
		}
		printed = time.Now()
		share := float64(done) / float64(total)
		left := time.Duration(float64(time.Since(began)) * (1 - share) / share)
		fmt.Fprintf(out, "Checked %d%%, with about %s left\n", int(100*share), left.Round(time.Second))
	}
}

// loadCheckpoint returns the start of the ledger if the file has yet to be made.
func loadCheckpoint(path string) (*store.Checkpoint, error) {
	checkpoint := new(store.Checkpoint)
	text, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		_, err = os.Stat(filepath.Dir(path))
		return checkpoint, err
	}
	if err != nil {
		return nil, err
	}
	if err := checkpoint.UnmarshalJSON(text); err != nil {
		return nil, fmt.Errorf("%w; name another file, or delete it to check everything again", err)
	}
	return checkpoint, nil
}

func saveCheckpoint(path string, checkpoint *store.Checkpoint) error {
	data, err := json.Marshal(checkpoint)
	if err != nil {
		return err
	}
	return writePrivate(path, append(data, '\n'))
}
