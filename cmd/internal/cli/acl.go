package cli

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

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
		Args:    accountsOrSubcommand, ValidArgsFunction: a.completeMembers(),
		RunE: a.connected(func(ctx context.Context, s *session) error {
			acls, err := s.acls(ctx)
			if err != nil {
				return err
			}
			return listACL(s, acls)
		}),
	}
	cmd.AddCommand(a.setACL())
	return withList(cmd, "Show whether sub-accounts may withdraw")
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
		if s.dryRun {
			return s.preview(ctx, "setAcl", params{"acl": changes}, describeACLChanges(changes))
		}
		if acls, err = s.SetACL(ctx, changes...); err != nil {
			return err
		}
		return listACL(s, acls)
	})
	return cmdline.Writes(cmd)
}

func describeACLChanges(changes []client.ACLChange) string {
	parts := make([]string, len(changes))
	for i, change := range changes {
		withdrawals := "unchanged"
		if change.IsWithdrawEnabled != nil {
			withdrawals = onOff(*change.IsWithdrawEnabled)
		}
		parts[i] = fmt.Sprintf("%d to withdrawals %s and the description %q", change.SubAccountID, withdrawals, change.Description)
	}
	return "set " + strings.Join(parts, "; ")
}
