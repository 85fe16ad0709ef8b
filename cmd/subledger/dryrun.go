package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/store"
)

// dryRunSentence says what a command would do. Each step completes "This would ...".
func dryRunSentence(steps ...string) string {
	return "A dry run: this would " + strings.Join(steps, ", and then ") + ". Nothing was changed."
}

// afterMigration puts the migration, if one is due, before a command's own step.
func afterMigration(found store.Inspection, step string) []string {
	switch found.SchemaVersion {
	case found.LatestVersion:
		return []string{step}
	case 0:
		return []string{"create the ledger's tables in this database", step}
	}
	return []string{fmt.Sprintf("migrate the database from schema %d to %d", found.SchemaVersion, found.LatestVersion), step}
}

// previewServer ends the dry run of serve or dev. Neither starts, because a node that runs also writes.
func (f *serverFlags) previewServer(cmd *cobra.Command, steps ...string) error {
	if err := f.checkListeners(cmd.Context()); err != nil {
		return err
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s\nNo node was started. To start one, run this without %s.\n",
		dryRunSentence(steps...), cmdline.Source(cmd.Flag("dry-run")))
	return err
}
