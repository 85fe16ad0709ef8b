package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) security() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "security",
		Short:   "Show or set the family's IP allow-list, and how long a sign-in lasts",
		Example: "  subledger security\n  subledger security set --sign-in-lifetime 1h --credentials owner.json",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			own, err := s.profile(ctx)
			if err != nil {
				return err
			}
			return s.showSecurity(own.Security)
		}),
	}
	cmd.AddCommand(a.setSecurity())
	return cmdline.Reads(cmd)
}

func ipsText(ips []string) string { return cmp.Or(strings.Join(ips, ","), "any") }

func (s *session) showSecurity(security *client.Security) error {
	if s.json {
		return s.encode(security)
	}
	return writeTable(s.results, "IP allow-list|"+ipsText(security.IPs), [][]string{{"A sign-in lasts", secondsText(security.SignInLifetimeSeconds)}})
}

func (a *app) setSecurity() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Change them for every member and key",
		Long: "Change the family's security settings, which bind every member and key. What is not given stays as it is.\n" +
			"It needs the super account's sign-in, and also a 2FA code if the policy has a delay.",
		Example: "  subledger security set --ips 192.0.2.0/24 --sign-in-lifetime 1h --credentials owner.json",
	}
	var change client.Security
	cmd.Flags().StringSliceVar(&change.IPs, "ips", nil, "the addresses or CIDR ranges that may call, or any")
	lifetime := cmd.Flags().Duration("sign-in-lifetime", 0, "how long a password sign-in lasts, such as 12h")
	cmd.MarkFlagsOneRequired("ips", "sign-in-lifetime")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		var words []string
		if change.IPs != nil {
			words = append(words, "the IP allow-list to "+ipsText(change.IPs))
		}
		if slices.Equal(change.IPs, []string{"any"}) {
			change.IPs = []string{}
		}
		if cmd.Flags().Changed("sign-in-lifetime") {
			if *lifetime <= 0 || *lifetime%time.Second != 0 {
				return usage("--sign-in-lifetime must be whole seconds, and above 0")
			}
			change.SignInLifetimeSeconds = int(*lifetime / time.Second)
			words = append(words, "the lifetime of a sign-in to "+secondsText(change.SignInLifetimeSeconds))
		}
		action := "set " + strings.Join(words, ", ")
		if s.dryRun {
			return s.preview(ctx, "setSecurity", change, action)
		}
		var security client.Security
		err := s.withCode(ctx, action, func(otp string) (err error) {
			security, err = s.SetSecurity(ctx, change, otp)
			return err
		})
		if err != nil {
			return err
		}
		return s.showSecurity(&security)
	})
	return cmdline.Writes(a.takesCode(cmd))
}
