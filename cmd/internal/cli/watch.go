package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) watch() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch [ACCOUNT...]",
		Short: "Print every change as it happens",
		Long: "Print every change to some accounts, or to all that the key may see, until Ctrl-C. It reconnects by itself,\n" +
			"and misses nothing. With --json, each line is {method, epoch, seq, params}, starting with a snapshot.",
		Example: "  subledger watch\n  subledger watch 1002 --json\n  subledger watch --since 0",
		Args:    cobra.ArbitraryArgs, ValidArgsFunction: a.completeMembers(),
	}
	var (
		options client.StreamOptions
		after   client.Position
	)
	cmd.Flags().Int64Var(&after.Seq, "since", 0, "first print all that came after this seq; 0 is the whole history")
	cmd.Flags().StringVar(&after.Epoch, "epoch", "", "the epoch that came with that seq")
	cmd.Flags().Int64Var(&options.SuperAccountID, "family", 0, "with an operator key, the id of the super account to watch")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		if s.isOperator() {
			if _, err := s.enterFamily(options.SuperAccountID); err != nil {
				return err
			}
		}
		if options.AccountIDs, err = s.someMembers(ctx, s.args); err != nil {
			return err
		}
		if cmd.Flags().Changed("since") {
			options.After = &after
		} else if after.Epoch != "" {
			return usage("--epoch goes with --since; give the seq to continue after too, or leave both out")
		}
		down := false
		options.OnLink = func(err error) {
			if err != nil && !down {
				s.remark("Disconnected, and trying again: %v", err)
			} else if err == nil && down {
				s.remark("Connected again.")
			}
			down = err != nil
		}
		for e, err := range s.Stream(ctx, options) {
			if err == nil {
				err = s.printEvent(&e)
			}
			if err != nil && ctx.Err() == nil {
				return err
			}
		}
		return nil
	})
	return cmdline.Reads(cmd)
}

func (s *session) printEvent(e *client.Event) error {
	if !s.json {
		return s.say(nil, "%s  %d  %s", timeText(e.Time), e.Seq, describe(e))
	}
	line := struct {
		Method string `json:"method"`
		client.Position
		Params any `json:"params"`
	}{e.Method, e.Position, e.Params}
	if e.Snapshot != nil {
		line.Params = e.Snapshot
	}
	return json.NewEncoder(s.results).Encode(line)
}

// detail continues a description with a text, if there is one.
func detail(label, text string) string {
	if text == "" {
		return ""
	}
	return fmt.Sprintf("; %s %q", label, text)
}

func describe(e *client.Event) string {
	switch {
	case e.Snapshot != nil:
		return fmt.Sprintf("watching %s, in epoch %s", count(len(e.Snapshot.Accounts), "account"), e.Epoch)
	case e.Balance != nil:
		b := e.Balance
		var after []string
		for _, row := range b.Balances {
			after = append(after, walletText(row.AccountID, row.Wallet)+" has "+row.Available.String())
		}
		return fmt.Sprintf("%s of %s %s from %s to %s; %s", b.Type, b.Amount, b.Currency, idText(b.From), idText(b.To), strings.Join(after, ", ")) +
			detail("memo", b.Memo)
	case e.Status != nil && e.Status.SubAccountStatus == "":
		return fmt.Sprintf("super account %d (%s): %s", e.Status.ID, e.Status.Email, e.Status.Status)
	case e.Status != nil:
		return fmt.Sprintf("sub-account %d (%s): %s", e.Status.ID, e.Status.Email, statusText(*e.Status))
	case e.ACL != nil:
		return fmt.Sprintf("acl of %d: withdrawals %s, %q", e.ACL.SubAccountID, onOff(e.ACL.IsWithdrawEnabled), e.ACL.Description)
	case e.Order != nil:
		o, status := e.Order, e.Order.Status
		if status == "open" && o.CancelRequested {
			status += ", cancel requested"
		}
		return fmt.Sprintf("order of %d to %s %s %s at %s: %s, %s filled", o.AccountID, o.Side, o.Quantity, o.Symbol, o.Price, status, o.FilledQuantity)
	case e.Trade != nil:
		return fmt.Sprintf("trade of %d: %s %s %s at %s", e.Trade.AccountID, e.Trade.Side, e.Trade.Quantity, e.Trade.Symbol, e.Trade.Price)
	case e.Withdrawal != nil:
		w := e.Withdrawal
		return fmt.Sprintf("withdrawal %s of %s %s by %d: %s", w.ID, w.Amount, w.Currency, w.AccountID, withdrawalState(w)) +
			detail("tx hash", w.TxHash) + detail("reason", w.FailureReason) + detail("memo", w.Memo)
	case e.Key != nil:
		return describeKeyEvent(e.Key)
	case e.Policy != nil:
		return describePolicyEvent(e.Policy)
	case e.TrustedAddress != nil:
		return describeAddressEvent(e.TrustedAddress)
	}
	return e.Method + " " + string(e.Params)
}

func describeKeyEvent(k *client.Key) string {
	name := fmt.Sprintf("key %s of %d, %q: ", k.Key, k.AccountID, k.Label)
	if k.HolderAccountID != 0 {
		name = fmt.Sprintf("staff key %s held by %d, %q: ", k.Key, k.HolderAccountID, k.Label)
	}
	if k.Revoked {
		return name + "revoked"
	}
	return name + describeGrant(&k.KeyGrant)
}

func describePolicyEvent(p *client.Policy) string {
	parts := []string{fmt.Sprintf("policy: trusted addresses only %s, delay %s, approvals %s",
		onOff(p.TrustedAddressesOnly), secondsText(p.DelaySeconds), approvalsText(p, unknownUnit))}
	if !p.WithdrawalsHeldUntil.IsZero() {
		parts = append(parts, "withdrawals held until "+timeText(p.WithdrawalsHeldUntil))
	}
	for _, change := range p.Pending {
		parts = append(parts, "waiting until "+timeText(change.ActiveAt)+": "+pendingText(change.Field, change.Value))
	}
	return strings.Join(parts, "; ")
}

func describeAddressEvent(t *client.TrustedAddress) string {
	state := "active"
	switch {
	case t.Removed:
		state = "removed"
	case t.ActiveAt.After(t.CreatedAt):
		state = "waits until " + timeText(t.ActiveAt)
	}
	return fmt.Sprintf("trusted address %s, %s: %s", t.ID, describeAddress(&t.AddressGrant), state)
}
