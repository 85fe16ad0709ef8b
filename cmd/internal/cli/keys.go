package cli

import (
	"cmp"
	"context"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/rpc/client"
)

func (a *app) keys() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "keys [ACCOUNT]",
		Short:   "List, create or revoke API keys",
		Example: "  subledger keys\n  subledger keys create 'payout bot' --scopes read,transfer\n  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    needs(0, 1, "at most one account"), ValidArgsFunction: a.completeMembers(),
		RunE: a.connected(func(ctx context.Context, s *session) error {
			ids, err := s.someMembers(ctx, s.args)
			if err != nil {
				return err
			}
			keys, err := s.Keys(ctx, append(ids, 0)[0])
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
	cmd.AddCommand(a.createKey(), &cobra.Command{
		Use:     "revoke KEY",
		Short:   "Revoke a key, and the keys that it made",
		Example: "  subledger keys revoke 3f9a0c1d5e7b2468",
		Args:    needs(1, 1, "one key"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			if err := s.RevokeKey(ctx, s.args[0]); err != nil {
				return err
			}
			return s.say(struct {
				Key string `json:"key"`
			}{s.args[0]}, "Revoked %s.", s.args[0])
		}),
	})
	return cmd
}

func (a *app) createKey() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create LABEL",
		Short: "Issue a key, and show its secret this once",
		Long:  "Issue a key, and show its secret this once. With --json, what it prints can be saved as a file for --credentials.",
		Example: "  subledger keys create 'payout bot' --scopes read,transfer --json > bot.json\n" +
			"  subledger keys create 'night desk' --only 1002,1003 --expires-in 720h",
		Args: needs(1, 1, "one label; put it in quotes if it has spaces"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var grant client.KeyGrant
	flags := cmd.Flags()
	flags.StringSliceVar(&grant.Scopes, "scopes", []string{"read"}, "what it may do, of read, transfer, withdraw, manage and keys")
	flags.StringSliceVar(&grant.IPs, "ips", nil, "the addresses or CIDR ranges that it may call from (default: any)")
	account := flags.String("account", "", "whose key it is, by id or email (default: your own)")
	only := flags.StringArray("only", nil, "the members that a super account's key may see and touch (default: all)")
	lifetime := flags.Duration("expires-in", 0, "how long it works, such as 720h (default: until it is revoked)")
	publicKey := flags.String("public-key", "", "a file with an Ed25519 public key, in place of a secret")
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
			grant.ExpiresAt = time.Now().Add(*lifetime)
		}
		if *publicKey != "" {
			pem, err := os.ReadFile(*publicKey)
			if grant.PublicKey = cmp.Or(string(pem), "empty"); err != nil {
				return usage("--public-key: %w", err)
			}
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
		}{strings.Join(s.urls, ","), key}, "SUBLEDGER_KEY=%s SUBLEDGER_SECRET=%s", key.Key, key.Secret)
	})
	return cmd
}
