package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/store"
)

func rotateKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate-key",
		Short: "Put every stored secret under a new master key, beside live nodes",
		Long: "Put every stored secret under a new master key, with no downtime.\n\n" +
			"  1. Set SUBLEDGER_NEW_MASTER_KEY beside SUBLEDGER_MASTER_KEY, and restart each node in turn.\n" +
			"  2. Run this command with both. If it is stopped, run it again.\n" +
			"  3. Make the new key SUBLEDGER_MASTER_KEY, unset the other, and restart each node in turn.",
	}
	var url string
	databaseFlag(cmd, &url)
	logs := newLogFlags(cmd.Flags())
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		vault, err := masterVault()
		if err != nil {
			return err
		}
		ids := vault.MasterKeyIDs()
		from, to := ids[0], ids[len(ids)-1]
		if from == to {
			return errors.New("set SUBLEDGER_NEW_MASTER_KEY to a key that differs from SUBLEDGER_MASTER_KEY; make one with `openssl rand -hex 32`")
		}
		vault, _ = vault.SealingWith(to)
		config := store.Config{URL: url, Vault: vault, Log: logs.logger()}
		if cmdline.DryRun(cmd) {
			found, err := store.Inspect(cmd.Context(), config)
			if err := cmp.Or(err, found.RotationErr); err != nil {
				return err
			}
			step := fmt.Sprintf("encrypt every secret that is under the master key %s with %s", from, to)
			_, err = fmt.Fprintln(cmd.OutOrStdout(), dryRunSentence(afterMigration(found, step)...))
			return err
		}
		reencrypted, err := store.Rotate(cmd.Context(), config)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Every secret is under the master key %s. Sealed anew in this run: %d.\n"+
			"Now make it SUBLEDGER_MASTER_KEY on every node. Keep the old key, %s, as long as the backups made before now.\n", to, reencrypted, from)
		return nil
	}
	return cmdline.Writes(cmd)
}
