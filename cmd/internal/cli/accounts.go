package cli

import (
	"cmp"
	"context"
	"math"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func statusText(a client.Account) string {
	if a.DisabledByOperator {
		return "disabled"
	}
	return cmp.Or(a.SubAccountStatus, "super")
}

func (a *app) accounts() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "accounts",
		Short:   "List the family's accounts, or create a sub-account",
		Example: "  subledger accounts\n  subledger accounts create desk@example.com --description 'market making'",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			members, err := s.family(ctx)
			if err != nil {
				return err
			}
			return list(s.output, members, "This key sees no account.", "ID|EMAIL|STATUS|WITHDRAWALS|DESCRIPTION", func(m client.Account) []string {
				return []string{idText(m.ID), m.Email, statusText(m), onOff(m.IsWithdrawEnabled), m.Description}
			})
		}),
	}
	create := &cobra.Command{
		Use:     "create EMAIL",
		Short:   "Create a sub-account, and mail its invitation",
		Example: "  subledger accounts create desk@example.com --description 'market making'",
		Args:    needs(1, 1, "one email"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	description := create.Flags().String("description", "", "what the sub-account is for")
	create.RunE = a.connected(func(ctx context.Context, s *session) error {
		if s.dryRun {
			invitation := params{"email": s.args[0], "description": *description}
			return s.preview(ctx, "createSubAccount", invitation, "create a sub-account, and invite "+s.args[0])
		}
		made, err := s.CreateSubAccount(ctx, s.args[0], *description)
		if err != nil {
			return err
		}
		return s.say(made, "Created sub-account %d, and invited %s.", made.ID, made.Email)
	})
	cmd.AddCommand(cmdline.Writes(create))
	return withList(cmd, "List the family's accounts")
}

// statusChange is a call that takes only some sub-accounts.
type statusChange struct {
	method string
	verb   string
	done   string // A format for the ids.
}

var (
	freezing   = statusChange{method: "freezeSubAccounts", verb: "freeze", done: "Frozen: %s."}
	activating = statusChange{method: "activateSubAccounts", verb: "activate", done: "Activated: %s. Withdrawals that a freeze switched off stay off."}
)

func (a *app) freeze() *cobra.Command {
	return a.onSubAccounts(freezing, &cobra.Command{
		Use:   "freeze ACCOUNT...",
		Short: "Freeze sub-accounts, all or none",
		Long: "Freeze sub-accounts, all or none. Their keys stop working, their withdrawals are switched off, and their\n" +
			"orders and pending withdrawals are cancelled. If the venue's engine confirms cancels, an order\n" +
			"can be filled until it has. An account is an id or an email.",
		Example: "  subledger freeze 1002 1003",
	})
}

func (a *app) activate() *cobra.Command {
	return a.onSubAccounts(activating, &cobra.Command{
		Use:     "activate ACCOUNT...",
		Short:   "Lift a freeze",
		Long:    "Lift a freeze. Withdrawals stay off until subledger acl set switches them on. An account is an id or an email.",
		Example: "  subledger activate 1002",
	})
}

func (a *app) unfreeze() *cobra.Command {
	cmd := a.activate()
	cmd.Use, cmd.Short, cmd.Example = "unfreeze ACCOUNT...", "Lift a freeze: the same as activate", "  subledger unfreeze 1002"
	return cmd
}

func (a *app) onSubAccounts(change statusChange, cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = needs(1, math.MaxInt, "the sub-accounts' ids or emails"), a.completeMembers()
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		ids, err := s.someMembers(ctx, s.args)
		if err != nil {
			return err
		}
		accounts := params{"ids": ids}
		if s.dryRun {
			return s.preview(ctx, change.method, accounts, change.verb+" "+idsText(ids))
		}
		if err := s.Call(ctx, change.method, accounts, nil); err != nil {
			return err
		}
		return s.say(accounts, change.done, idsText(ids))
	})
	return cmdline.Writes(cmd)
}
