package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (a *app) trusted() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "trusted",
		Short:   "List, add or remove the addresses that the family trusts",
		Example: "  subledger trusted\n  subledger trusted add USDT TXk3...9fQ --network TRX --label 'Cold wallet' --credentials owner.json",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			addresses, err := s.TrustedAddresses(ctx)
			if err != nil {
				return err
			}
			policy, err := s.Policy(ctx)
			if err != nil {
				return err
			}
			s.remarkOnUntrusted(&policy)
			const heading = "ID|STATE|CURRENCY|NETWORK|ADDRESS|PAYMENT ID|AUTOMATIC|LABEL"
			return list(s.output, addresses, "No trusted addresses.", heading, func(t client.TrustedAddress) []string {
				state := "active"
				if until := waitsUntil(&policy, pendingAddress, t.ID); !until.IsZero() {
					state = "waits until " + timeText(until)
				}
				return []string{t.ID, state, t.Currency, cmp.Or(t.Network, "-"), t.Address, cmp.Or(t.PaymentID, "-"), onOff(t.Automatic), t.Label}
			})
		}),
	}
	cmd.AddCommand(a.addTrusted(), a.removeTrusted())
	return withList(cmd, "List the trusted addresses")
}

func (s *session) remarkOnUntrusted(policy *client.Policy) {
	if !policy.TrustedAddressesOnly {
		s.remark("The policy also allows addresses that are not trusted. subledger policy set --trusted-only on stops that.")
	}
}

func describeDestination(address, network, paymentID string) string {
	text := address + overNetwork(network)
	if paymentID != "" {
		text += " with the payment id " + paymentID
	}
	return text
}

func describeAddress(a *client.AddressGrant) string {
	text := fmt.Sprintf("%s for %s (%q)", describeDestination(a.Address, a.Network, a.PaymentID), a.Currency, a.Label)
	if a.Automatic {
		text += ", with no code for a withdrawal"
	}
	return text
}

func (a *app) addTrusted() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add CURRENCY ADDRESS --label LABEL",
		Short: "Trust an address, once the delay has passed",
		Long: "Trust an address, once the policy's delay has passed. A withdrawal must match its currency, address, network and\n" +
			"payment id exactly.\n" + ownersHelp,
		Example: "  subledger trusted add USDT TXk3...9fQ --network TRX --label Exchange --automatic --credentials owner.json",
		Args:    needs(2, 2, "a currency and an address"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var grant client.AddressGrant
	flags := cmd.Flags()
	flags.StringVar(&grant.Label, "label", "", "whose address it is")
	flags.StringVar(&grant.Network, "network", "", "the network that withdrawals to it go over")
	flags.StringVar(&grant.PaymentID, "payment-id", "", "the memo or tag that they must have")
	flags.BoolVar(&grant.Automatic, "automatic", false, "let them go without a 2FA code, as a bot needs")
	cobra.CheckErr(cmd.MarkFlagRequired("label"))
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		grant.Currency, grant.Address = strings.ToUpper(s.args[0]), s.args[1]
		action := "trust " + describeAddress(&grant)
		if s.dryRun {
			return s.preview(ctx, "addTrustedAddress", grant, action)
		}
		var added client.TrustedAddress
		err := s.withCode(ctx, action, func(otp string) (err error) {
			added, err = s.AddTrustedAddress(ctx, grant, otp)
			return err
		})
		if err != nil {
			return err
		}
		what := describeAddress(&added.AddressGrant)
		if added.ActiveAt.After(added.CreatedAt) {
			return s.say(added, "Not trusted yet: address %s waits until %s. It is %s.", added.ID, timeText(added.ActiveAt), what)
		}
		return s.say(added, "Trusted, as address %s: %s.", added.ID, what)
	})
	return cmdline.Writes(a.takesCode(cmd))
}

func (s *session) findTrusted(ctx context.Context, id string) (client.TrustedAddress, error) {
	addresses, err := s.TrustedAddresses(ctx)
	if err != nil {
		return client.TrustedAddress{}, err
	}
	at := slices.IndexFunc(addresses, func(t client.TrustedAddress) bool { return t.ID == id })
	if at < 0 {
		refusal := core.Refuse(core.AddressNotFound, "no trusted address has the id %s; subledger trusted lists them", core.Quote(id))
		return client.TrustedAddress{}, refusal.At("id")
	}
	return addresses[at], nil
}

func (a *app) removeTrusted() *cobra.Command {
	return cmdline.Writes(a.takesCode(&cobra.Command{
		Use:     "remove ID",
		Short:   "Remove an address at once, and cancel the withdrawals that are pending to it",
		Long:    "Remove a trusted address at once, and cancel the withdrawals that are pending to it.\n" + ownersHelp,
		Example: "  subledger trusted remove 4210014 --credentials owner.json",
		Args:    needs(1, 1, "the id of one address, as subledger trusted lists it"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			address, err := s.findTrusted(ctx, s.args[0])
			if err != nil {
				return asRefusal(err)
			}
			id, what := params{"id": address.ID}, describeAddress(&address.AddressGrant)
			if s.dryRun {
				return s.preview(ctx, "removeTrustedAddress", id, "remove "+what+", and cancel the withdrawals that are pending to it")
			}
			err = s.withCode(ctx, "remove "+what, func(otp string) error { return s.RemoveTrustedAddress(ctx, address.ID, otp) })
			if err != nil {
				return err
			}
			if policy, err := s.Policy(ctx); err == nil {
				s.remarkOnUntrusted(&policy)
			}
			return s.say(id, "Removed %s. Any withdrawal that was pending to it is cancelled.", what)
		}),
	}))
}
