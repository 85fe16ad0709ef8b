package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// onLedger makes a command open the database, run produce, and print its result as JSON.
func onLedger(cmd *cobra.Command, produce func(*store.Store) (any, error)) *cobra.Command {
	var url string
	databaseFlag(cmd, &url)
	logs := newLogFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		vault, err := masterVault()
		if err != nil {
			return err
		}
		ledger, err := store.Open(cmd.Context(), store.Config{URL: url, Vault: vault, Log: logs.logger()})
		if err != nil {
			return err
		}
		defer ledger.Close()
		result, err := produce(ledger)
		if err != nil {
			return err
		}
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		return out.Encode(result)
	}
	return cmd
}

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Add a demo family and print its credentials",
		Long: "Add a fresh demo family and print its credentials as JSON. It needs SUBLEDGER_MASTER_KEY.\n" +
			"It mints money, so it takes only an empty database, or one that demo or dev first set up.",
	}
	subs := cmd.Flags().Int("subs", demoSubs, "how many sub-accounts")
	return onLedger(cmd, func(ledger *store.Store) (any, error) {
		const most = 100_000
		if *subs < 0 || *subs > most {
			return nil, fmt.Errorf("--subs must be from 0 to %d", most)
		}
		return node.Demo(cmd.Context(), ledger, *subs)
	})
}

func operatorKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "operator-key",
		Short: "Create an operator key: the first step on a real database",
		Long:  "Create an operator key and print it as JSON. Its secret is shown this once. It needs SUBLEDGER_MASTER_KEY.",
	}
	label := cmd.Flags().String("label", "operator", "what the key is for")
	scopes := cmd.Flags().StringSlice("scopes", []string{"crm", "custody", "engine", "keys"}, "what the key may do")
	return onLedger(cmd, func(ledger *store.Store) (any, error) {
		const most = 200
		if len(*scopes) == 0 || *label == "" || !utf8.ValidString(*label) || utf8.RuneCountInString(*label) > most {
			return nil, fmt.Errorf("give at least one of --scopes, and a --label of 1 to %d characters in UTF-8", most)
		}
		command := &core.CreateKey{Label: *label}
		for _, scope := range *scopes {
			command.Scopes = append(command.Scopes, core.Scope(strings.ToLower(strings.TrimSpace(scope))))
		}
		return node.Run[core.NewKey](cmd.Context(), ledger, cmd.Name(), command)
	})
}

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Recompute every balance from the journal and check the invariants",
		Long: "Recompute every balance from the journal and check the invariants. It only reads, so it can run\n" +
			"beside live nodes. If an invariant is broken it says where, and exits with 1.",
	}
	var url string
	databaseFlag(cmd, &url)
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
