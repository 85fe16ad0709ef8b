package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) keys() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "keys [ACCOUNT...]",
		Short:   "List, create or revoke API keys",
		Example: "  subledger keys\n  subledger keys create 'payout bot' --scopes read,transfer\n  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    accountsOrSubcommand, ValidArgsFunction: a.completeMembers(),
		RunE: a.connected(func(ctx context.Context, s *session) error {
			keys, err := s.keysOfArguments(ctx)
			if err != nil {
				return err
			}
			return list(s.output, keys, "No keys.", "KEY|ACCOUNT|SCOPES|SEES|ADDRESSES|EXPIRES|LABEL", func(k client.Key) []string {
				expires := "never"
				if !k.ExpiresAt.IsZero() {
					expires = timeText(k.ExpiresAt)
				}
				return []string{
					k.Key, idText(k.AccountID), strings.Join(k.Scopes, ","),
					cmp.Or(idsText(k.AccountIDs), "-"), cmp.Or(strings.Join(k.IPs, ","), "any"), expires, k.Label,
				}
			})
		}),
	}
	cmd.AddCommand(a.createKey(), a.revokeKey())
	return withList(cmd, "List API keys")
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
	return cmdline.Writes(&cobra.Command{
		Use:     "revoke KEY",
		Short:   "Revoke a key, and the keys that it made",
		Example: "  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    needs(1, 1, "one key"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			key := params{"key": s.args[0]}
			if s.dryRun {
				return s.preview(ctx, "revokeApiKey", key, "revoke "+s.args[0]+", and the keys that it made")
			}
			if err := s.RevokeKey(ctx, s.args[0]); err != nil {
				return err
			}
			return s.say(key, "Revoked %s.", s.args[0])
		}),
	})
}

func (a *app) createKey() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create LABEL",
		Short: "Issue a key, and show its secret this once",
		Long:  "Issue a key, and show its secret this once. With --json, what it prints can be saved as a file for --credentials.",
		Example: "  subledger keys create 'payout bot' --scopes read,transfer --json > bot.json\n" +
			"  subledger keys create 'night desk' --only 1002,1003 --expires-in 30d",
		Args: needs(1, 1, "one label; put it in quotes if it has spaces"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var grant client.KeyGrant
	flags := cmd.Flags()
	flags.StringSliceVar(&grant.Scopes, "scopes", []string{"read"}, "what it may do, of read, transfer, withdraw, manage and keys")
	flags.StringSliceVar(&grant.IPs, "ips", nil, "the addresses or CIDR ranges that it may call from (default: any)")
	account := flags.String("account", "", "whose key it is, by id or email (default: your own)")
	only := flags.StringArray("only", nil, "the members that a super account's key may see and touch (default: all)")
	lifetime := flags.Duration("expires-in", 0, "how long it works, such as 12h or 30d (default: until it is revoked)")
	publicKey := flags.String("public-key", "", "a file, or - for standard input, with an Ed25519 public key in place of a secret")
	completeFlags(cmd, oneOf("read", "transfer", "withdraw", "manage", "keys"), "scopes")
	completeFlags(cmd, a.completeMembers(), "account", "only")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		grant.Label = s.args[0]
		if grant.AccountID, err = s.member(ctx, *account); err != nil {
			return err
		}
		if grant.AccountIDs, err = s.someMembers(ctx, *only); err != nil {
			return err
		}
		if flags.Changed("expires-in") {
			if *lifetime <= 0 {
				return usage("--expires-in must be above 0; for a key that does not expire, leave it out")
			}
			grant.ExpiresAt = time.Now().Add(*lifetime)
		}
		if *publicKey != "" {
			const mostBytes = 64 << 10
			pem, err := readInput(*publicKey, cmd.InOrStdin(), mostBytes)
			if err != nil {
				return usage("--public-key: %w", err)
			}
			if grant.PublicKey = string(pem); grant.PublicKey == "" {
				return fmt.Errorf("--public-key: %s is empty; it must hold an Ed25519 public key", inputName(*publicKey))
			}
		}
		if s.dryRun {
			return s.preview(ctx, "createApiKey", grant, describeGrant(grant))
		}
		key, err := s.CreateKey(ctx, grant)
		if err != nil {
			return err
		}
		if key.Secret == "" {
			return s.say(key, "SUBLEDGER_KEY=%s", key.Key)
		}
		s.remark("The secret is shown this once.")
		return s.say(struct {
			URL string `json:"url"`
			client.Key
		}{strings.Join(s.login.URLs, ","), key}, "SUBLEDGER_KEY=%s SUBLEDGER_SECRET=%s", key.Key, key.Secret)
	})
	return cmdline.Writes(cmd)
}

func describeGrant(grant client.KeyGrant) string {
	text := fmt.Sprintf("create the key %q of %d, which may %s", grant.Label, grant.AccountID, strings.Join(grant.Scopes, ", "))
	if grant.AccountIDs != nil {
		text += ", only on " + idsText(grant.AccountIDs)
	}
	if grant.IPs != nil {
		text += ", only from " + strings.Join(grant.IPs, ",")
	}
	if !grant.ExpiresAt.IsZero() {
		text += ", until " + timeText(grant.ExpiresAt)
	}
	return text
}
