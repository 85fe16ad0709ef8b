package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/store"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Compare every table with the log, and check the invariants",
		Long: "Compare every table with what the log gives, and check the invariants. It only reads, so it can run\n" +
			"beside live nodes. If it finds a fault it says where and what, and exits with 1.",
	}
	var url string
	databaseFlag(cmd, &url)
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		report, err := store.Verify(cmd.Context(), url)
		if err != nil {
			return err
		}
		if len(report.Faults) > 0 {
			fmt.Fprintln(cmd.OutOrStdout(), strings.Join(report.Faults, "\n"))
			return fmt.Errorf("the ledger is broken in %d places or more", len(report.Faults))
		}
		fmt.Fprintf(cmd.OutOrStdout(), "The ledger is sound. Families: %d, events: %d, balances: %d.\n", report.Families, report.Events, report.Balances)
		return nil
	}
	return cmdline.Reads(cmd)
}
