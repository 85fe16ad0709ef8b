package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/store"
)

func migrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate",
		Short: "Create or upgrade the tables, so that nodes need not own them",
		Long: "Create or upgrade the ledger's tables, beside live nodes. Run it as the role that owns the database, before\n" +
			"you start the nodes of a new version. It needs no master key, and can be run again.\n\n" +
			"With --node-role it gives that role the least that a node needs. Such a role cannot change or delete the\n" +
			"journal, or switch off its trigger. Later runs keep the role's privileges up to date, even without the flag.",
	}
	var migration store.Migration
	databaseFlag(cmd, &migration.URL)
	cmd.Flags().StringVar(&migration.NodeRole, "node-role", "", "the role of Postgres that the nodes connect as; it must exist")
	logs := newLogFlags(cmd.Flags())
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		migration.Log, migration.DryRun = logs.logger(), cmdline.DryRun(cmd)
		done, err := migration.Run(cmd.Context())
		if err != nil {
			return err
		}
		said := describeMigration(done)
		if migration.DryRun {
			said = previewMigration(done)
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), said)
		return err
	}
	return cmdline.Writes(cmd)
}

func describeMigration(done store.Migrated) string {
	said := fmt.Sprintf("The database was migrated from schema %d to %d.", done.From, done.To)
	switch done.From {
	case done.To:
		said = fmt.Sprintf("The database already has schema %d.", done.To)
	case 0:
		said = fmt.Sprintf("The ledger's tables were created, with schema %d.", done.To)
	}
	if len(done.NodeRoles) == 0 {
		return said + " Only the owner can run a node; to allow another role, give --node-role."
	}
	return said + " Nodes can run as " + strings.Join(done.NodeRoles, " or ") + "."
}

func previewMigration(done store.Migrated) string {
	last := fmt.Sprintf("leave the database at schema %d", done.To)
	if len(done.NodeRoles) > 0 {
		last = "give " + strings.Join(done.NodeRoles, " and ") + " what a node needs"
	}
	return dryRunSentence(afterMigration(store.Inspection{SchemaVersion: done.From, LatestVersion: done.To}, last)...)
}
