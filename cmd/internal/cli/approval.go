package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// withdrawalState is the status, with where a pending withdrawal's approval stands.
func withdrawalState(w *client.Withdrawal) string {
	switch {
	case w.AwaitsApproval():
		return fmt.Sprintf("pending, awaits approval (%d of %d) until %s", len(w.Approval.ApprovedBy), w.Approval.Needed, timeText(w.Approval.ExpiresAt))
	case w.Status == "pending" && w.Approval != nil:
		return "pending, approved by " + idsText(w.Approval.ApprovedBy)
	}
	return w.Status
}

func describeRequest(w *client.Withdrawal) string {
	return fmt.Sprintf("withdrawal %s of %s %s from %d to %s", w.ID, w.Amount, w.Currency, w.AccountID, describeDestination(w.Address, w.Network, w.PaymentID))
}

// findPending returns a withdrawal if it is pending and the key sees it, and otherwise nil.
func (s *session) findPending(ctx context.Context, id string) (*client.Withdrawal, error) {
	for w, err := range s.Withdrawals(ctx, client.Filter{Status: "pending", NewestFirst: true}) {
		if err != nil {
			return nil, err
		}
		if w.ID == id {
			return &w, nil
		}
	}
	return nil, nil //nolint:nilnil // Its absence is no error.
}

// describePending says as much of a withdrawal as the key can read. The node judges whether it can be acted on.
func (s *session) describePending(ctx context.Context, id string) string {
	w, err := s.findPending(ctx, id)
	if err != nil {
		s.remark("Its amount and address cannot be shown: %v", err)
	}
	if w == nil {
		return "withdrawal " + id
	}
	return describeRequest(w)
}

func (a *app) approveWithdrawal() *cobra.Command {
	return cmdline.Writes(a.takesCode(&cobra.Command{
		Use:   "approve ID",
		Short: "Approve a withdrawal that awaits it",
		Long: "Approve a withdrawal. It needs a staff key with the scope approve, and a 2FA code of its holder. At a terminal it\n" +
			"shows the amount and the address, and then asks for the code.",
		Example: "  subledger withdrawals approve 5710014 --credentials me.json --use-key approver",
		Args:    needs(1, 1, "the id of one withdrawal"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			id := s.args[0]
			action := "approve " + s.describePending(ctx, id)
			if s.dryRun {
				return s.preview(ctx, "approveWithdrawal", params{"id": id}, action)
			}
			var w client.Withdrawal
			err := s.withCode(ctx, action, func(otp string) (err error) {
				w, err = s.ApproveWithdrawal(ctx, id, otp)
				return err
			})
			if err != nil {
				return err
			}
			return s.sayPaid(w, "You have approved %s. It is %s.", describeRequest(&w), withdrawalState(&w))
		}),
	}))
}

func (a *app) cancelWithdrawal() *cobra.Command {
	return cmdline.Writes(&cobra.Command{
		Use:     "cancel ID",
		Short:   "Cancel a withdrawal that is still pending",
		Long:    "Cancel a withdrawal that is still pending. It needs the scope withdraw, or approve if the withdrawal needs approval.",
		Example: "  subledger withdrawals cancel 5710014",
		Args:    needs(1, 1, "the id of one withdrawal"), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, s *session) error {
			id := s.args[0]
			if s.dryRun {
				return s.preview(ctx, "cancelWithdrawal", params{"id": id}, "cancel "+s.describePending(ctx, id))
			}
			w, err := s.CancelWithdrawal(ctx, id)
			if err != nil {
				return err
			}
			return s.sayPaid(w, "Cancelled %s. The amount and the fee are back in the main wallet.", describeRequest(&w))
		}),
	})
}
