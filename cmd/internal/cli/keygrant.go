package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// grantFlags is the flags that keys create and keys update share.
type grantFlags struct {
	flags             *pflag.FlagSet
	scopes, ips, only []string
	lifetime          time.Duration
	dailyLimit        string
}

func (a *app) grantFlags(cmd *cobra.Command, scopes ...string) *grantFlags {
	g := &grantFlags{flags: cmd.Flags()}
	g.flags.StringSliceVar(&g.scopes, "scopes", scopes, "what it may do, of read, transfer, withdraw, manage, and keys or, for a staff key, approve")
	g.flags.StringSliceVar(&g.ips, "ips", nil, "limit it to calls from these addresses or CIDR ranges")
	g.flags.StringArrayVar(&g.only, "only", nil, "limit a super account's key to these members")
	g.flags.DurationVar(&g.lifetime, "expires-in", 0, "limit how long it works, such as 12h or 30d")
	g.flags.StringVar(&g.dailyLimit, "daily-limit", "", "limit its transfers and withdrawals in any 24 hours, in the reference currency")
	completeFlags(cmd, oneOf("read", "transfer", "withdraw", "manage", "keys", "approve"), "scopes")
	completeFlags(cmd, a.completeMembers(), "only")
	return g
}

func (g *grantFlags) grant(ctx context.Context, s *session) (grant client.KeyGrant, err error) {
	grant.Scopes, grant.IPs = g.scopes, g.ips
	if g.flags.Changed("expires-in") {
		if g.lifetime <= 0 {
			return grant, usage("--expires-in must be above 0; for a key that does not expire, leave it out")
		}
		grant.ExpiresAt = time.Now().Add(g.lifetime)
	}
	if grant.DailyLimit, err = amountFlag("daily-limit", g.dailyLimit); err != nil {
		return grant, err
	}
	grant.AccountIDs, err = s.someMembers(ctx, g.only)
	return grant, err
}

func (a *app) createKey() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create LABEL",
		Short: "Issue a key, and show its secret this once",
		Long: "Issue a key, and show its secret this once. With --json, what it prints can be saved as a file for --credentials.\n\n" +
			"With --holder it is a staff key, which has no secret. Its holder signs in as themselves, and adds --use-key.\n" + ownersHelp,
		Example: "  subledger keys create 'payout bot' --scopes read,transfer --daily-limit 5000 --json > bot.json\n" +
			"  subledger keys create 'night desk' --only 1002,1003 --expires-in 30d\n" +
			"  subledger keys create approver --holder 1002 --scopes read,approve --credentials owner.json",
		Args: needs(1, 1, "one label; put it in quotes if it has spaces"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	g, flags := a.grantFlags(cmd, "read"), cmd.Flags()
	account := flags.String("account", "", "whose key it is, by id or email (default: your own)")
	holder := flags.String("holder", "", "make it a staff key, which this sub-account uses from its own sign-in")
	publicKey := flags.String("public-key", "", "a file, or - for standard input, with an Ed25519 public key in place of a secret")
	cmd.MarkFlagsMutuallyExclusive("holder", "account")
	cmd.MarkFlagsMutuallyExclusive("holder", "public-key")
	completeFlags(cmd, a.completeMembers(), "account", "holder")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		grant, err := g.grant(ctx, s)
		if err != nil {
			return err
		}
		grant.Label = s.args[0]
		if grant.AccountID, err = s.member(ctx, *account); err != nil {
			return err
		}
		if *holder != "" {
			return s.createStaffKey(ctx, *holder, grant)
		}
		if s.otp != "" {
			s.remark("The 2FA code is not used. Only a staff key, which --holder makes, needs one.")
		}
		if grant.PublicKey, err = readPublicKey(*publicKey, s.input); err != nil {
			return err
		}
		if s.dryRun {
			return s.preview(ctx, "createApiKey", grant, fmt.Sprintf("create the key %q of %d, which %s", grant.Label, grant.AccountID, describeGrant(&grant)))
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
	return cmdline.Writes(a.takesCode(cmd))
}

func readPublicKey(path string, stdin io.Reader) (string, error) {
	if path == "" {
		return "", nil
	}
	const mostBytes = 64 << 10
	pem, err := readInput(path, stdin, mostBytes)
	if err != nil {
		return "", usage("--public-key: %w", err)
	}
	if len(pem) == 0 {
		return "", fmt.Errorf("--public-key: %s is empty; it must hold an Ed25519 public key", inputName(path))
	}
	return string(pem), nil
}

func (s *session) createStaffKey(ctx context.Context, holderName string, grant client.KeyGrant) error {
	holder, err := s.member(ctx, holderName)
	if err != nil {
		return err
	}
	action := fmt.Sprintf("give %d the staff key %q, which %s", holder, grant.Label, describeGrant(&grant))
	if s.dryRun {
		return s.preview(ctx, "createApiKey", struct {
			client.KeyGrant
			Holder int64 `json:"holderAccountId"`
		}{grant, holder}, action)
	}
	var key client.Key
	err = s.withCode(ctx, action, func(otp string) (err error) {
		key, err = s.CreateStaffKey(ctx, holder, grant, otp)
		return err
	})
	if err != nil {
		return err
	}
	s.remarkOnApprovers(ctx, key)
	return s.say(key, "Account %d holds the staff key %s, %q, which %s.", holder, key.Key, key.Label, describeGrant(&key.KeyGrant))
}

func (a *app) updateKey() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update KEY",
		Short: "Change a key's label, scopes or limits",
		Long: "Change a key. What is not given stays as it is. Narrowing a key also narrows the keys that it made.\n" +
			"A staff key is changed only with the super account's sign-in, and a 2FA code.",
		Example: "  subledger keys update 3f9a0c1d5e7b2468 --daily-limit 1000\n  subledger keys update 3f9a0c1d5e7b2468 --lift daily-limit,ips",
		Args:    needs(1, 1, "one key"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	g := a.grantFlags(cmd)
	label := cmd.Flags().String("label", "", "what it is for")
	lift := cmd.Flags().StringSlice("lift", nil, "the limits to take off it, of only, ips, expires-in and daily-limit")
	cmd.MarkFlagsOneRequired("label", "scopes", "only", "ips", "expires-in", "daily-limit", "lift")
	completeFlags(cmd, oneOf("only", "ips", "expires-in", "daily-limit"), "lift")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		grant, err := g.grant(ctx, s)
		if err != nil {
			return err
		}
		change := client.KeyChange{
			Label: *label, Scopes: grant.Scopes, AccountIDs: grant.AccountIDs, IPs: grant.IPs, ExpiresAt: grant.ExpiresAt, DailyLimit: grant.DailyLimit,
		}
		for _, name := range *lift {
			field, known := map[string]string{"only": "accountIds", "ips": "ips", "expires-in": "expiresAt", "daily-limit": "dailyLimit"}[name]
			if !known {
				return usage("--lift takes only, ips, expires-in and daily-limit, not %q", name)
			}
			change.Unset = append(change.Unset, field)
		}
		return s.updateKey(ctx, s.args[0], change)
	})
	return cmdline.Writes(a.takesCode(cmd))
}

func (s *session) updateKey(ctx context.Context, id string, change client.KeyChange) error {
	if s.dryRun {
		return s.preview(ctx, "updateApiKey", struct {
			Key string `json:"key"`
			client.KeyChange
		}{id, change}, "change the key "+id)
	}
	var key client.Key
	err := s.withCode(ctx, "change the staff key "+id, func(otp string) (err error) {
		key, err = s.UpdateKey(ctx, id, change, otp)
		return err
	})
	if err != nil {
		return err
	}
	s.remarkOnApprovers(ctx, key)
	return s.say(key, "The key %s, %q, now %s.", key.Key, key.Label, describeGrant(&key.KeyGrant))
}

// remarkOnApprovers says which of some keys have the scope approve, and cannot use it yet.
func (s *session) remarkOnApprovers(ctx context.Context, keys ...client.Key) {
	if !slices.ContainsFunc(keys, approves) {
		return
	}
	policy, err := s.Policy(ctx)
	if err != nil {
		s.remark("The scope approve may still wait for the delay. The policy could not be read: %v", err)
	}
	for _, key := range keys {
		if until := waitsUntil(&policy, pendingApprover, key.Key); !until.IsZero() {
			s.remark("The key %s cannot approve yet: that waits until %s.", key.Key, timeText(until))
		}
	}
}

func approves(key client.Key) bool { return slices.Contains(key.Scopes, string(core.ScopeApprove)) }

func describeGrant(grant *client.KeyGrant) string {
	text := "may " + strings.Join(grant.Scopes, ", ")
	if grant.AccountIDs != nil {
		text += ", only on " + idsText(grant.AccountIDs)
	}
	if len(grant.IPs) > 0 {
		text += ", only from " + ipsText(grant.IPs)
	}
	if grant.DailyLimit != nil {
		text += ", with a daily limit of " + grant.DailyLimit.String()
	}
	if !grant.ExpiresAt.IsZero() {
		text += ", until " + timeText(grant.ExpiresAt)
	}
	return text
}
