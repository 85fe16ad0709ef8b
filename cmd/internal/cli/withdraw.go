package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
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
			"It needs a fresh 2FA code of the key's own account. At a terminal it asks for one, unless --otp gives it.",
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
	flags.StringVar(&w.OTP, "otp", "", "the current code of the authenticator app")
	account := flags.String("account", "", "whose funds, by id or email (default: the key's own account)")
	a.moneyFlags(cmd, &w.ClientTransferID, &w.Memo)
	cmdline.Secret(flags, "otp")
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
		if w.OTP == "" && isTerminal(cmd.InOrStdin()) {
			if w.OTP, err = s.askForCode(ctx, cmd.InOrStdin(), what); err != nil {
				return err
			}
		}
		receipt, err := s.Withdraw(ctx, w)
		what = describeWithdrawal(&w, receipt.Amount)
		switch refusal, refused := errors.AsType[*client.Error](err); {
		case refused && refusal.Field == "otp" && w.OTP == "":
			return fmt.Errorf("%w; give it with --otp", err)
		case err != nil:
			return adviseOnID(err)
		case receipt.Replayed:
			return s.sayPaid(receipt, "Already asked to withdraw %s, as withdrawal %s. Nothing more was withdrawn.", what, receipt.ID)
		}
		return s.sayPaid(receipt, "Withdrawal %s is pending: %s, and a fee of %s %s.", receipt.ID, what, receipt.Fee, w.Currency)
	})
	return cmdline.Writes(cmd)
}

func overNetwork(name string) string {
	if name == "" {
		return ""
	}
	return " over " + name
}

func describeWithdrawal(w *client.Payout, amount decimal.Decimal) string {
	text := fmt.Sprintf("%s %s from %d to %s", amount, w.Currency, w.AccountID, w.Address) + overNetwork(w.Network)
	if w.PaymentID != "" {
		text += " with the payment id " + w.PaymentID
	}
	return text
}

func (s *session) askForCode(ctx context.Context, in io.Reader, what string) (string, error) {
	fmt.Fprintf(s.remarks, "To withdraw %s, enter your 2FA code: ", printable(what))
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(io.LimitReader(in, 1<<10)).ReadString('\n') // An error leaves it empty.
		typed <- strings.TrimSpace(line)
	}()
	select {
	case code := <-typed:
		if code != "" {
			return code, nil
		}
	case <-ctx.Done():
	}
	return "", errors.New("no code was entered, so nothing was withdrawn")
}
