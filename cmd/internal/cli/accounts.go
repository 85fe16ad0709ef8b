package cli

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"example.com/subledger/rpc/client"
)

func standing(a client.Account) string {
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
		Args:    cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			members, err := s.family(ctx)
			if err != nil {
				return err
			}
			return list(s.output, members, "This key sees no account.", "ID|EMAIL|STATUS|WITHDRAWALS|DESCRIPTION", func(m client.Account) []string {
				return []string{idText(m.ID), m.Email, standing(m), onOff(m.IsWithdrawEnabled), m.Description}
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
		made, err := s.CreateSubAccount(ctx, s.args[0], *description)
		if err != nil {
			return err
		}
		return s.say(made, "Created sub-account %d, and invited %s.", made.ID, made.Email)
	})
	cmd.AddCommand(create)
	return cmd
}

func (a *app) freeze() *cobra.Command {
	return a.onSubAccounts((*client.Client).Freeze, "Frozen: %s.", &cobra.Command{
		Use:   "freeze ACCOUNT...",
		Short: "Freeze sub-accounts, all or none",
		Long: "Freeze sub-accounts, all or none. Their keys stop working, their withdrawals are switched off, and their\n" +
			"orders and pending withdrawals are cancelled. An account is an id or an email.",
		Example: "  subledger freeze 1002 1003",
	})
}

func (a *app) activate() *cobra.Command {
	return a.onSubAccounts((*client.Client).Activate, "Activated: %s. Withdrawals that a freeze switched off stay off.", &cobra.Command{
		Use:     "activate ACCOUNT...",
		Short:   "Lift a freeze",
		Long:    "Lift a freeze. Withdrawals stay off until subledger acl set switches them on. An account is an id or an email.",
		Example: "  subledger activate 1002",
	})
}

func (a *app) onSubAccounts(do func(*client.Client, context.Context, ...int64) error, done string, cmd *cobra.Command) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = needs(1, math.MaxInt, "the sub-accounts' ids or emails"), a.completeMembers()
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		ids, err := s.someMembers(ctx, s.args)
		if err == nil {
			err = do(s.Client, ctx, ids...)
		}
		if err != nil {
			return err
		}
		return s.say(struct {
			IDs []int64 `json:"ids"`
		}{ids}, done, idsText(ids))
	})
	return cmd
}

func listACL(s *session, acls []client.ACL) error {
	return list(s.output, acls, "There are no sub-accounts.", "ID|WITHDRAWALS|DESCRIPTION", func(acl client.ACL) []string {
		return []string{idText(acl.SubAccountID), onOff(acl.IsWithdrawEnabled), acl.Description}
	})
}

func (a *app) acl() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "acl [ACCOUNT...]",
		Short:   "Show or set whether sub-accounts may withdraw",
		Example: "  subledger acl\n  subledger acl set 1002 --withdrawals on",
		Args:    cobra.ArbitraryArgs, ValidArgsFunction: a.completeMembers(),
		RunE: a.connected(func(ctx context.Context, s *session) error {
			acls, err := s.acls(ctx)
			if err != nil {
				return err
			}
			return listACL(s, acls)
		}),
	}
	cmd.AddCommand(a.setACL())
	return cmd
}

// acls returns the ACLs of the sub-accounts in the arguments, or of them all.
func (s *session) acls(ctx context.Context) (acls []client.ACL, err error) {
	ids, err := s.someMembers(ctx, s.args)
	if err != nil {
		return nil, err
	}
	if ids != nil {
		return s.ACL(ctx, ids...)
	}
	subs, err := s.SubAccounts(ctx)
	for _, sub := range subs {
		acls = append(acls, client.ACL{SubAccountID: sub.ID, IsWithdrawEnabled: sub.IsWithdrawEnabled, Description: sub.Description})
	}
	return acls, err
}

func (a *app) setACL() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set ACCOUNT...",
		Short:   "Switch withdrawals on or off, or set a description",
		Long:    "Switch withdrawals on or off, or set a description, for all the sub-accounts or none. What is not given stays as it is.",
		Example: "  subledger acl set 1002 1003 --withdrawals on --description 'market making'",
		Args:    needs(1, math.MaxInt, "the sub-accounts' ids or emails"), ValidArgsFunction: a.completeMembers(),
	}
	withdrawals := cmd.Flags().String("withdrawals", "", "on or off")
	description := cmd.Flags().String("description", "", "what the sub-accounts are for")
	cmd.MarkFlagsOneRequired("withdrawals", "description")
	completeFlags(cmd, oneOf("on", "off"), "withdrawals")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		var enabled *bool
		if cmd.Flags().Changed("withdrawals") {
			if !slices.Contains([]string{"on", "off"}, *withdrawals) {
				return usage("--withdrawals is on or off, not %q", *withdrawals)
			}
			enabled = new(*withdrawals == "on")
		}
		acls, err := s.acls(ctx)
		if err != nil {
			return err
		}
		changes := make([]client.ACLChange, len(acls))
		for i, acl := range acls {
			if cmd.Flags().Changed("description") {
				acl.Description = *description
			}
			changes[i] = client.ACLChange{SubAccountID: acl.SubAccountID, IsWithdrawEnabled: enabled, Description: acl.Description}
		}
		if acls, err = s.SetACL(ctx, changes...); err != nil {
			return err
		}
		return listACL(s, acls)
	})
	return cmd
}
