package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// ledgerTask is the work of a command that opens the database itself.
type ledgerTask struct {
	check   func() error                           // Of the flags, before anything is opened.
	preview func(store.Inspection) (string, error) // What run would do, to complete "This would ...".
	run     func(*store.Store) (any, error)
}

// onLedger makes a command do a task, and print its result as JSON.
func onLedger(cmd *cobra.Command, task ledgerTask) *cobra.Command {
	var url string
	databaseFlag(cmd, &url)
	logs := newLogFlags(cmd.Flags())
	cmdline.Settings(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := task.check(); err != nil {
			return err
		}
		vault, err := masterVault()
		if err != nil {
			return err
		}
		do := task.open
		if cmdline.DryRun(cmd) {
			do = task.inspect
		}
		result, err := do(cmd.Context(), store.Config{URL: url, Vault: vault, Log: logs.logger()})
		if err != nil {
			return err
		}
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		return out.Encode(result)
	}
	return cmdline.Writes(cmd)
}

func (t ledgerTask) open(ctx context.Context, config store.Config) (any, error) {
	ledger, err := store.Open(ctx, config)
	if err != nil {
		return nil, err
	}
	defer ledger.Close()
	return t.run(ledger)
}

func (t ledgerTask) inspect(ctx context.Context, config store.Config) (any, error) {
	found, err := store.Inspect(ctx, config)
	if err != nil {
		return nil, err
	}
	step, err := t.preview(found)
	return struct {
		DryRun bool     `json:"dryRun"`
		Notes  []string `json:"notes"`
	}{true, []string{dryRunSentence(afterMigration(found, step)...)}}, err
}

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Add a demo family and print its credentials",
		Long: "Add a fresh demo family and print its credentials as JSON. It needs SUBLEDGER_MASTER_KEY.\n" +
			"It mints money, so it takes only an empty database, or one that demo or dev first set up.",
	}
	subs := cmd.Flags().Int("subs", demoSubs, "how many sub-accounts")
	return onLedger(cmd, ledgerTask{
		check: func() error {
			const most = 100_000
			if *subs < 0 || *subs > most {
				return fmt.Errorf("--subs must be from 0 to %d", most)
			}
			return nil
		},
		preview: func(found store.Inspection) (string, error) {
			return fmt.Sprintf("add a demo family, with sub-accounts: %d", *subs), found.DemoErr
		},
		run: func(ledger *store.Store) (any, error) { return node.Demo(cmd.Context(), ledger, *subs) },
	})
}

func operatorKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "operator-key",
		Short: "Create an operator key: the first step on a real database",
		Long:  "Create an operator key and print it as JSON. Its secret is shown this once. It needs SUBLEDGER_MASTER_KEY.",
	}
	operatorScopes := []string{"crm", "custody", "engine", "finance", "keys"}
	var key core.CreateKey
	cmd.Flags().StringVar(&key.Label, "label", "operator", "what the key is for")
	scopes := cmd.Flags().StringSlice("scopes", operatorScopes, "what the key may do")
	return onLedger(cmd, ledgerTask{
		check: func() error {
			const most = 200
			if len(*scopes) == 0 || key.Label == "" || !utf8.ValidString(key.Label) || utf8.RuneCountInString(key.Label) > most {
				return fmt.Errorf("give at least one of --scopes, and a --label of 1 to %d characters in UTF-8", most)
			}
			for _, given := range *scopes {
				scope := strings.ToLower(strings.TrimSpace(given))
				if !slices.Contains(operatorScopes, scope) {
					return fmt.Errorf("--scopes: %q is not a scope of this kind of key; choose from %s", given, strings.Join(operatorScopes, ", "))
				}
				key.Scopes = append(key.Scopes, core.Scope(scope))
			}
			return nil
		},
		preview: func(store.Inspection) (string, error) {
			return fmt.Sprintf("create the operator key %q, with the scopes %s", key.Label, strings.Join(*scopes, ", ")), nil
		},
		run: func(ledger *store.Store) (any, error) {
			made, err := node.Run[core.NewKey](cmd.Context(), ledger, cmd.Name(), &key)
			if core.ReasonOf(err) != core.WrongState || cmd.Flags().Changed("scopes") {
				return made, err
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "This key does not get the scope finance, since a node of the first release is connected.")
			key.Scopes = slices.DeleteFunc(key.Scopes, func(s core.Scope) bool { return s == core.ScopeFinance })
			return node.Run[core.NewKey](cmd.Context(), ledger, cmd.Name(), &key)
		},
	})
}
