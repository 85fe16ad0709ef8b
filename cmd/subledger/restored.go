package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/store"
)

const afterRestore = `A new epoch has begun, so every subscriber is told to resync. The next account id is %d.
Withdrawals are held: the gateway's claims get 503.

The restore did not undo what happened outside the ledger after the backup. Before you let customers in:
  1. Compare the gateway's payments with operator.getWithdrawals. A paid withdrawal may be pending again, or gone.
  2. Report the later deposits, adjustments, orders and fills again. Their references prevent duplicates.
  3. Repeat the later freezes, revocations of keys, and changes of passwords, emails and policies.
Then run: subledger restored --release-withdrawals
`

func restoredCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restored",
		Short: "Make a restored database safe to serve from",
		Long: "Run this after any restore, point-in-time recovery or failover that lost commits. It starts a new epoch, skips\n" +
			"100,000 account ids, and holds all withdrawals from the gateway until you run it with --release-withdrawals.\n" +
			"It needs no master key, works while nodes run, and can be run again. It migrates an older schema first.",
	}
	var restoration store.Restoration
	databaseFlag(cmd, &restoration.URL)
	release := cmd.Flags().Bool("release-withdrawals", false, "only end the hold, once the gateway's payments match the ledger")
	logs := newLogFlags(cmd.Flags())
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		restoration.Log, restoration.DryRun = logs.logger(), cmdline.DryRun(cmd)
		do := beginRestoration
		if *release {
			do = releaseWithdrawals
		}
		said, err := do(cmd.Context(), restoration)
		if err != nil {
			return err
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), said)
		return err
	}
	return cmdline.Writes(cmd)
}

func beginRestoration(ctx context.Context, r store.Restoration) (string, error) {
	found, nextID, err := r.Begin(ctx)
	if r.DryRun {
		return dryRunSentence(afterMigration(found, "start a new epoch, skip 100,000 account ids and hold withdrawals")...) + "\n", err
	}
	return fmt.Sprintf(afterRestore, nextID), err
}

func releaseWithdrawals(ctx context.Context, r store.Restoration) (string, error) {
	wereHeld, err := r.ReleaseWithdrawals(ctx)
	switch {
	case !wereHeld && r.DryRun:
		return dryRunSentence("do nothing, since withdrawals are not held") + "\n", err
	case !wereHeld:
		return "Withdrawals were not held, so nothing was changed.\n", err
	case r.DryRun:
		return dryRunSentence("release the withdrawals to the gateway") + "\n", err
	}
	return "Withdrawals are released, and the gateway can claim them.\n", err
}
