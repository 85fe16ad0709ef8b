package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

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
		return nil, nil //nolint:nilnil // Its absence is no error.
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
