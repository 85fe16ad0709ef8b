package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) keys() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "keys [ACCOUNT...]",
		Short:   "List, create, change or revoke API keys and staff keys",
		Example: "  subledger keys\n  subledger keys create 'payout bot' --scopes read,transfer\n  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    accountsOrSubcommand, ValidArgsFunction: a.completeMembers(),
		RunE: a.connected(func(ctx context.Context, s *session) error {
			keys, err := s.keysOfArguments(ctx)
			if err != nil {
				return err
			}
			return s.listKeys(ctx, keys)
		}),
	}
	cmd.AddCommand(a.createKey(), a.updateKey(), a.revokeKey(), a.heldKeys())
	return withList(cmd, "List API keys")
}

func (a *app) heldKeys() *cobra.Command {
	return cmdline.Reads(&cobra.Command{
		Use:         "held",
		Short:       "List the staff keys that you hold, for --use-key",
		Long:        "List the staff keys that you hold. It needs your own sign-in. To act with one, give its key or label to any command as --use-key.",
		Example:     "  subledger keys held --credentials me.json",
		Annotations: map[string]string{aboutSignIn: "true"},
		RunE: a.connected(func(ctx context.Context, s *session) error {
			keys, err := s.HeldKeys(ctx)
			if err != nil {
				return err
			}
			return s.listKeys(ctx, keys)
		}),
	})
}

// listKeys has columns for the holder and the daily limit only if some key has either.
func (s *session) listKeys(ctx context.Context, keys []client.Key) error {
	s.remarkOnApprovers(ctx, keys...)
	known := indexKeys(keys)
	if len(s.args) > 0 { // The keys above these may be another account's.
		all, err := s.Keys(ctx, 0)
		if err != nil {
			return err
		}
		known = indexKeys(all)
	}
	wide := slices.ContainsFunc(keys, func(k client.Key) bool { return k.HolderAccountID != 0 || tightestLimit(known, k.Key) != nil })
	heading := "KEY|ACCOUNT|SCOPES|SEES|ADDRESSES|EXPIRES|"
	if wide {
		heading += "HOLDER|DAILY LIMIT|"
	}
	return list(s.output, keys, "No keys.", heading+"LABEL", func(k client.Key) []string {
		expires, holder := "never", "-"
		if !k.ExpiresAt.IsZero() {
			expires = timeText(k.ExpiresAt)
		}
		if k.HolderAccountID != 0 {
			holder = idText(k.HolderAccountID)
		}
		cells := []string{k.Key, idText(k.AccountID), strings.Join(k.Scopes, ","), cmp.Or(idsText(k.AccountIDs), "-"), ipsText(k.IPs), expires}
		if wide {
			cells = append(cells, holder, limitText(tightestLimit(known, k.Key), k.Key))
		}
		return append(cells, k.Label)
	})
}

// keysOfArguments returns the API keys of the accounts in the arguments, or all that the caller may see.
func (s *session) keysOfArguments(ctx context.Context) (keys []client.Key, err error) {
	ids, err := s.someMembers(ctx, s.args)
	if err != nil {
		return nil, err
	}
	if ids == nil {
		return s.Keys(ctx, 0)
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		more, err := s.Keys(ctx, id)
		if err != nil {
			return nil, err
		}
		keys = append(keys, more...)
	}
	return keys, nil
}

func (a *app) revokeKey() *cobra.Command {
	return cmdline.Writes(a.takesCode(&cobra.Command{
		Use:   "revoke KEY",
		Short: "Revoke a key, and the keys that it made",
		Long: "Revoke a key, and the keys that it made. Their withdrawals that need approval are cancelled.\n" +
			"Under a delay, an approver's key is revoked only with the super account's sign-in, and a 2FA code.",
		Example: "  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    needs(1, 1, "one key"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			key := params{"key": s.args[0]}
			if s.dryRun {
				return s.preview(ctx, "revokeApiKey", key, "revoke "+s.args[0]+", and the keys that it made")
			}
			err := s.withCode(ctx, "revoke the approver's key "+s.args[0], func(otp string) error { return s.RevokeKeyWithOTP(ctx, s.args[0], otp) })
			if err != nil {
				return err
			}
			return s.say(key, "Revoked %s.", s.args[0])
		}),
	}))
}
