package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func parseAmount(text string) (decimal.Decimal, error) {
	amount, err := core.ParseAmount(text)
	if err != nil {
		return amount, usage("the amount %.48q %w; the amount comes first, as in 12.5 USDT", text, err)
	}
	return amount, nil
}

// memoFlag refuses bytes that JSON would replace.
type memoFlag struct{ to *string }

func (memoFlag) Type() string { return "string" }

func (f memoFlag) String() string { return *f.to }

func (f memoFlag) Set(text string) error {
	if !utf8.ValidString(text) {
		return errors.New("is not UTF-8; set the terminal or the script to UTF-8")
	}
	*f.to = text
	return nil
}

const upToUsage = "move what is available, up to the amount"

// moneyFlags sets up what transfer, move and withdraw share.
func (a *app) moneyFlags(cmd *cobra.Command, idempotencyKey, memo *string) {
	currencies := a.completeCurrencies()
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 1 {
			return currencies(cmd, args, typed)
		}
		return cobra.NoFileCompletions(cmd, args, typed)
	}
	cmd.Flags().StringVar(idempotencyKey, "id", "", "the clientTransferId: however often you run it with one id, the money moves once (default: a new one)")
	cmd.Flags().Var(memoFlag{memo}, "memo", "what it is for, in up to 256 characters, which history and statements show")
}

// adviseOnID adds to a money call's error what to do about --id.
func adviseOnID(err error) error {
	refusal, ok := errors.AsType[*client.Error](err)
	switch {
	case !ok:
		return err
	case refusal.Reason == client.ErrOutcomeUnknown:
		return fmt.Errorf("%w; to settle it, run this again with --id %q", err, refusal.ClientTransferID)
	case refusal.Replayed:
		return fmt.Errorf("%w: here, an --id other than %q", err, refusal.ClientTransferID)
	}
	return err
}

// amountText is the amount of a transfer or a move that has not been made yet.
func amountText(amount decimal.Decimal, upTo bool) string {
	if upTo {
		return "up to " + amount.String()
	}
	return amount.String()
}

// sayReceipt says what moved. route is the words that follow the amount.
func (s *session) sayReceipt(receipt client.Receipt, err error, asked decimal.Decimal, route string) error {
	what := asked.String() + " " + route
	if !receipt.Amount.IsZero() {
		what = receipt.Amount.String() + " " + route
	}
	switch {
	case err != nil:
		return adviseOnID(err)
	case receipt.Replayed:
		return s.sayPaid(receipt, "Already moved %s, as transaction %s. Nothing more moved.", what, receipt.TransactionID)
	}
	return s.sayPaid(receipt, "Moved %s, as transaction %s.", what, receipt.TransactionID)
}

func (a *app) transfer() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "transfer {AMOUNT CURRENCY --to ACCOUNT | --file FILE}",
		Short: "Move funds between accounts: one transfer, or a spreadsheet of them",
		Long:  "Move funds between the main wallets of two members. An account is an id, an email or the word super.\n\n" + sheetHelp,
		Example: `  subledger transfer 100 USDT --to 1002
  subledger transfer 2.5 ETH --from 1002 --to super --id sweep-17 --up-to --memo 'End of day'
  subledger transfer --file salaries.csv --dry-run
  subledger transfer --file salaries.xlsx --run 2026-02 --yes --results paid.csv`,
		Args: cobra.ArbitraryArgs,
	}
	from := cmd.Flags().String("from", "", "who pays; with --file, in rows that do not say (default: the key's own account)")
	to := cmd.Flags().String("to", "", "who is paid")
	var t client.Transfer
	a.moneyFlags(cmd, &t.ClientTransferID, &t.Memo)
	cmd.Flags().BoolVar(&t.UpTo, "up-to", false, upToUsage)
	sheetFile := a.sheetFlags(cmd, from)
	cmd.MarkFlagsOneRequired("to", "file")
	for _, name := range []string{"to", "id", "memo", "up-to"} {
		cmd.MarkFlagsMutuallyExclusive(name, "file")
	}
	completeFlags(cmd, a.completeMembers(), "from", "to")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		switch file := cmd.Flags().Changed("file"); {
		case file && len(s.args) == 0:
			return sheetFile.run(ctx, s, cmd.InOrStdin())
		case file || len(s.args) != 2:
			return usage("transfer takes an amount and a currency, as in 100 USDT --to 1002, or else --file alone")
		}
		t.Currency = strings.ToUpper(s.args[1])
		if t.Amount, err = parseAmount(s.args[0]); err != nil {
			return err
		}
		if t.From, err = s.member(ctx, *from); err != nil {
			return err
		}
		if t.To, err = s.member(ctx, *to); err != nil {
			return err
		}
		route := fmt.Sprintf("%s from %d to %d", t.Currency, t.From, t.To)
		if s.dryRun {
			return adviseOnID(s.preview(ctx, "transfer", t, "move "+amountText(t.Amount, t.UpTo)+" "+route))
		}
		receipt, err := s.Transfer(ctx, t)
		return s.sayReceipt(receipt, err, t.Amount, route)
	})
	return cmdline.Writes(cmd)
}

func (a *app) move() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "move AMOUNT CURRENCY --to {trading | main}",
		Short:   "Move funds between an account's main and trading wallets",
		Example: "  subledger move 50 USDT --to trading --account 1002",
		Args:    needs(2, 2, "an amount and a currency, such as 50 USDT"),
	}
	to := cmd.Flags().String("to", "", "the wallet to put the funds into: trading or main")
	account := cmd.Flags().String("account", "", "whose wallets, by id or email (default: the key's own account)")
	var m client.Move
	a.moneyFlags(cmd, &m.ClientTransferID, &m.Memo)
	cmd.Flags().BoolVar(&m.UpTo, "up-to", false, upToUsage)
	cobra.CheckErr(cmd.MarkFlagRequired("to"))
	completeFlags(cmd, oneOf("trading", "main"), "to")
	completeFlags(cmd, a.completeMembers(), "account")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		m.To, m.Currency = client.Wallet(strings.ToLower(*to)), strings.ToUpper(s.args[1])
		if m.From = map[client.Wallet]client.Wallet{client.Main: client.Trading, client.Trading: client.Main}[m.To]; m.From == "" {
			return usage("--to is trading or main, not %q; to pay another account, use transfer", *to)
		}
		if m.Amount, err = parseAmount(s.args[0]); err != nil {
			return err
		}
		if m.AccountID, err = s.member(ctx, *account); err != nil {
			return err
		}
		route := fmt.Sprintf("%s of %d from %s to %s", m.Currency, m.AccountID, m.From, m.To)
		if s.dryRun {
			return adviseOnID(s.preview(ctx, "moveFunds", m, "move "+amountText(m.Amount, m.UpTo)+" "+route))
		}
		receipt, err := s.MoveFunds(ctx, m)
		return s.sayReceipt(receipt, err, m.Amount, route)
	})
	return cmdline.Writes(cmd)
}
