package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

const ownersHelp = "It needs the super account's sign-in, which subledger sign-in gives, and a 2FA code that has not been used."

func (a *app) policy() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "policy",
		Short:   "Show or set how the family guards its withdrawals",
		Long:    "Show the family's policy as it is in force, and the changes that wait for its delay.",
		Example: "  subledger policy\n  subledger policy set --trusted-only on --delay 2d --credentials owner.json\n  subledger policy cancel --credentials owner.json",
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
	if own, err := s.Account(ctx, 0); err == nil {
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

// policyFlags is the flags of policy set.
type policyFlags struct {
	trustedOnly, above string
	delay              time.Duration
	approvals          int
}

// change also returns the change in words.
func (f *policyFlags) change(flags *pflag.FlagSet) (change client.PolicyChange, words []string, err error) {
	if f.trustedOnly != "" {
		if f.trustedOnly != "on" && f.trustedOnly != "off" {
			return change, nil, usage("--trusted-only is on or off, not %q", f.trustedOnly)
		}
		change.TrustedAddressesOnly = new(f.trustedOnly == "on")
		words = append(words, "trusted addresses only to "+f.trustedOnly)
	}
	if flags.Changed("delay") {
		if f.delay < 0 || f.delay > 7*core.Day || f.delay%time.Second != 0 {
			return change, nil, usage("--delay must be whole seconds from 0 to 7d")
		}
		change.DelaySeconds = new(int(f.delay / time.Second))
		words = append(words, "the delay to "+secondsText(*change.DelaySeconds))
	}
	if f.above == "off" {
		change.Unset = []string{"approvalAbove"}
	} else if change.ApprovalAbove, err = amountFlag("approval-above", f.above); err != nil {
		return change, nil, err
	}
	if f.above != "" {
		words = append(words, "the threshold for approval to "+f.above)
	}
	if flags.Changed("approvals") {
		change.ApprovalsNeeded = &f.approvals
		words = append(words, fmt.Sprint("the approvals needed to ", f.approvals))
	}
	return change, words, nil
}

// amountFlag reads an amount in the reference currency. It returns nil if the flag was not given.
func amountFlag(name, text string) (*decimal.Decimal, error) {
	if text == "" {
		return nil, nil
	}
	amount, err := core.ParseAmount(text)
	if err != nil {
		return nil, usage("--%s: %.48q %w", name, text, err)
	}
	return &amount, nil
}

func (a *app) setPolicy() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Change the policy: at once if that tightens it, and otherwise after the delay",
		Long: "Change the policy. What tightens it takes effect at once. What loosens it waits for the delay, and is mailed to the\n" +
			"owner and the approvers. What is not given stays as it is.\n" + ownersHelp,
		Example: "  subledger policy set --trusted-only on --approval-above 10000 --approvals 2 --delay 2d --credentials owner.json",
	}
	f, flags := new(policyFlags), cmd.Flags()
	flags.StringVar(&f.trustedOnly, "trusted-only", "", "on or off: whether every withdrawal must go to a trusted address")
	flags.DurationVar(&f.delay, "delay", 0, "how long a loosening waits, such as 12h or 2d, up to 7d")
	flags.StringVar(&f.above, "approval-above", "", "the family's total for 24 hours, in the reference currency, above which to need approval, or off")
	flags.IntVar(&f.approvals, "approvals", 0, "how many people must approve such a withdrawal")
	cmd.MarkFlagsOneRequired("trusted-only", "delay", "approval-above", "approvals")
	completeFlags(cmd, oneOf("on", "off"), "trusted-only")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		change, words, err := f.change(flags)
		if err != nil {
			return err
		}
		action := "set " + strings.Join(words, ", ")
		if s.dryRun {
			return s.preview(ctx, "setPolicy", change, action)
		}
		var policy client.Policy
		err = s.withCode(ctx, action, func(otp string) (err error) {
			policy, err = s.SetPolicy(ctx, change, otp)
			return err
		})
		if err != nil {
			return err
		}
		if len(policy.Pending) > 0 {
			s.remark("Not in force yet, since a loosening waits for the delay: %s.", count(len(policy.Pending), "change"))
		}
		return s.showPolicy(ctx, &policy)
	})
	return cmdline.Writes(a.takesCode(cmd))
}

func (a *app) cancelPolicyChange() *cobra.Command {
	return cmdline.Writes(&cobra.Command{
		Use:   "cancel",
		Short: "Cancel every change, address and approver that waits",
		Long: "Cancel every change, address and approver that waits for the delay, and show the policy that is in force.\n" +
			"It needs the super account's sign-in, or an approver's staff key. It needs no 2FA code.",
		Example: "  subledger policy cancel --credentials owner.json\n  subledger policy cancel --credentials me.json --use-key approver",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			if s.dryRun {
				return s.preview(ctx, "cancelPolicyChange", params{}, "cancel all that waits")
			}
			before, errBefore := s.Policy(ctx) // It is only for the report, and must not stop the cancelling.
			waited := s.pendingTexts(ctx, &before)
			policy, err := s.CancelPolicyChange(ctx)
			if err != nil {
				return err
			}
			for _, text := range waited {
				s.remark("Cancelled: %s.", text)
			}
			if errBefore == nil && len(waited) == 0 {
				s.remark("Nothing was waiting. A change whose delay has passed is in force, and this does not undo it.")
			}
			return s.showPolicy(ctx, &policy)
		}),
	})
}
