package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) withdraw() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "withdraw AMOUNT CURRENCY --address ADDRESS",
		Short: "Withdraw funds to an address outside the venue",
		Long: "Withdraw funds from a main wallet to an address outside the venue. The venue's fee comes on top of the amount,\n" +
			"unless --include-fee takes it out. subledger call getCurrencies lists each currency's networks.\n" +
			"It needs a fresh 2FA code, unless the address is a trusted one that is automatic. That is the code of the key's own\n" +
			"account, or of a staff key's holder. At a terminal it asks for one, unless --otp gives it.",
		Example: "  subledger withdraw 100 USDT --address TXk3...9fQ --network TRX\n" +
			"  subledger withdraw 0.5 BTC --account 1002 --address bc1q...x7 --otp 012345 --id refund-17",
		Args: needs(2, 2, "an amount and a currency, such as 100 USDT, and the address as --address"),
	}
	var w client.Payout
	flags := cmd.Flags()
	flags.StringVar(&w.Address, "address", "", "where the funds go")
	flags.StringVar(&w.Network, "network", "", "the network to send them over")
	flags.StringVar(&w.PaymentID, "payment-id", "", "the memo or tag to send with the funds, if the address needs one")
	flags.BoolVar(&w.IncludeFee, "include-fee", false, "take the fee out of the amount")
	account := flags.String("account", "", "whose funds, by id or email (default: the key's own account)")
	a.moneyFlags(cmd, &w.ClientTransferID, &w.Memo)
	cobra.CheckErr(cmd.MarkFlagRequired("address"))
	completeFlags(cmd, a.completeMembers(), "account")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		w.Currency = strings.ToUpper(s.args[1])
		if w.Amount, err = parseAmount(s.args[0]); err != nil {
			return err
		}
		if w.AccountID, err = s.member(ctx, *account); err != nil {
			return err
		}
		if w.Memo != "" && w.PaymentID == "" {
			s.remark("--memo is for the books, and is not sent with the funds. If the address needs a memo or tag, that is --payment-id.")
		}
		what := describeWithdrawal(&w, w.Amount)
		if w.IncludeFee {
			what += ", less the fee"
		}
		if s.dryRun {
			return adviseOnID(s.preview(ctx, "withdraw", w, "withdraw "+what))
		}
		var receipt client.PayoutReceipt
		err = s.withCode(ctx, "withdraw "+what, func(otp string) (err error) {
			w.OTP = otp
			receipt, err = s.Withdraw(ctx, w)
			return err
		})
		if err != nil {
			return adviseOnID(err)
		}
		return s.sayPaid(receipt, "%s", describeReceipt(&w, &receipt))
	})
	return cmdline.Writes(a.takesCode(cmd))
}

func describeReceipt(w *client.Payout, receipt *client.PayoutReceipt) string {
	what := describeWithdrawal(w, receipt.Amount)
	again := fmt.Sprintf("Already asked to withdraw %s, as withdrawal %s. Nothing more was withdrawn.", what, receipt.ID)
	what += fmt.Sprintf(", and a fee of %s %s", receipt.Fee, w.Currency)
	switch approval := receipt.Approval; {
	case receipt.Replayed && approval != nil:
		return again + " It needed approval, and subledger withdrawals shows whether it has that."
	case receipt.Replayed:
		return again
	case approval != nil:
		return fmt.Sprintf("Withdrawal %s awaits approval: %s. It is cancelled unless it has %s by %s.",
			receipt.ID, what, count(approval.Needed, "approval"), timeText(approval.ExpiresAt))
	}
	return fmt.Sprintf("Withdrawal %s is pending: %s.", receipt.ID, what)
}

func overNetwork(name string) string {
	if name == "" {
		return ""
	}
	return " over " + name
}

func describeWithdrawal(w *client.Payout, amount decimal.Decimal) string {
	return fmt.Sprintf("%s %s from %d to %s", amount, w.Currency, w.AccountID, describeDestination(w.Address, w.Network, w.PaymentID))
}
