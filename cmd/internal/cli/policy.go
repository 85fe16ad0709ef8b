package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

const ownersHelp = "It needs the super account's sign-in, which subledger sign-in gives, and a 2FA code that has not been used."

func (a *app) policy() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "policy",
		Short: "Show or set how the family guards its withdrawals",
		Long:  "Show the family's policy as it is in force, and the changes that wait for its delay.",
		Example: "  subledger policy\n  subledger policy set --trusted-only on --delay 2d --credentials owner.json\n" +
			"  subledger policy cancel --credentials owner.json",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			policy, err := s.Policy(ctx)
			if err != nil {
				return err
			}
			return s.showPolicy(ctx, &policy)
		}),
	}
	cmd.AddCommand(a.setPolicy(), a.cancelPolicyChange())
	return cmdline.Reads(cmd)
}

// visiblePolicy is for a command that can do without the policy. It gives an empty one to a key that may not read,
// and from a node of the first release.
func (s *session) visiblePolicy(ctx context.Context) (client.Policy, error) {
	policy, err := s.Policy(ctx)
	if errors.Is(err, client.ErrMissingScope) {
		return policy, nil
	}
	return policy, unlessFirstRelease(err)
}

// unlessFirstRelease drops the error of a node that does not know the method.
func unlessFirstRelease(err error) error {
	if errors.Is(err, client.Reason(core.UnknownMethod)) {
		return nil
	}
	return err
}

func (s *session) showPolicy(ctx context.Context, p *client.Policy) error {
	if s.json {
		return s.encode(p)
	}
	rows := [][]string{{"Delay", secondsText(p.DelaySeconds)}, {"Approvals", approvalsText(p, s.unit(ctx))}}
	if !p.WithdrawalsHeldUntil.IsZero() {
		rows = append(rows, []string{"Withdrawals", "held until " + timeText(p.WithdrawalsHeldUntil) + ", since the super account was recovered"})
	}
	for i, text := range s.pendingTexts(ctx, p) {
		rows = append(rows, []string{"Waiting", "until " + timeText(p.Pending[i].ActiveAt) + ": " + text})
	}
	return writeTable(s.results, "Trusted addresses only|"+onOff(p.TrustedAddressesOnly), rows)
}

// unit names the reference currency, as well as the key can find it.
func (s *session) unit(ctx context.Context) string {
	if own, err := s.profile(ctx); err == nil {
		return own.ReferenceCurrency
	}
	return unknownUnit
}

const unknownUnit = "of the reference currency"

func approvalsText(p *client.Policy, unit string) string {
	if p.ApprovalAbove == nil || p.ApprovalsNeeded == 0 {
		return "off"
	}
	return fmt.Sprintf("%d needed above %s %s in 24 hours", p.ApprovalsNeeded, p.ApprovalAbove, unit)
}

// secondsText writes a length of time as a flag takes it.
func secondsText(seconds int) string {
	const day = 24 * 60 * 60
	switch {
	case seconds == 0:
		return "none"
	case seconds%day == 0:
		return strconv.Itoa(seconds/day) + "d"
	}
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace((time.Duration(seconds) * time.Second).String())
}

// The fields of a pending change that are not fields of the policy.
const pendingAddress, pendingApprover = "trustedAddress", "approver"

func pendingText(field, value string) string {
	switch field {
	case "trustedAddressesOnly":
		return "trusted addresses only: " + onOff(value == "true")
	case "delaySeconds":
		seconds, _ := strconv.Atoi(value) // The node wrote it.
		return "delay: " + secondsText(seconds)
	case "approvalAbove":
		return "approval above: " + value
	case "approvalsNeeded":
		return "approvals needed: " + value
	case pendingAddress:
		return "the trusted address " + value
	case pendingApprover:
		return "the approver's key " + value
	}
	return field + ": " + value
}

// pendingTexts describes each change that waits. It spells out an address, and names an approver, if the key can read them.
func (s *session) pendingTexts(ctx context.Context, p *client.Policy) (texts []string) {
	if len(p.Pending) == 0 {
		return nil
	}
	details := map[string]string{}
	addresses, _ := s.TrustedAddresses(ctx)
	for _, address := range addresses {
		details[pendingAddress+address.ID] = ", " + describeAddress(&address.AddressGrant)
	}
	keys, _ := s.Keys(ctx, 0)
	for _, key := range keys {
		details[pendingApprover+key.Key] = fmt.Sprintf(", which %d holds", key.HolderAccountID)
	}
	for _, change := range p.Pending {
		texts = append(texts, pendingText(change.Field, change.Value)+details[change.Field+change.Value])
	}
	return texts
}

// waitsUntil returns when an address or an approver begins to count, or the zero time if it does not wait.
func waitsUntil(p *client.Policy, field, value string) time.Time {
	for _, change := range p.Pending {
		if change.Field == field && change.Value == value {
			return change.ActiveAt
		}
	}
	return time.Time{}
}
