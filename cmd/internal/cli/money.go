package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (a *app) balances() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "balances [ACCOUNT...]",
		Short:   "Show balances",
		Long:    "Show the balances of some accounts, or of all that the key may see. An account is an id, an email or the word super.",
		Example: "  subledger balances\n  subledger balances 1002 --currency USDT",
		Args:    cobra.ArbitraryArgs, ValidArgsFunction: a.completeMembers(),
	}
	currency := cmd.Flags().String("currency", "", "only this currency")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error {
		ids, err := s.someMembers(ctx, s.args)
		if err != nil {
			return err
		}
		rows, err := s.Balances(ctx, client.BalanceFilter{AccountIDs: ids, Currency: *currency})
		if err != nil {
			return err
		}
		return list(s.output, rows, "No balances yet.", "ACCOUNT|CURRENCY|WALLET|AVAILABLE|RESERVED", func(b client.Balance) []string {
			return []string{idText(b.AccountID), b.Currency, string(b.Wallet), b.Available.String(), b.Reserved.String()}
		})
	})
	return cmdline.Reads(cmd)
}

func parseAmount(text string) (decimal.Decimal, error) {
	amount, err := core.ParseAmount(text)
	if err != nil {
		return amount, usage("the amount %.48q %w; the amount comes first, as in 12.5 USDT", text, err)
	}
	return amount, nil
}

// moneyFlags sets up what transfer, move and withdraw share, and returns the idempotency key.
func (a *app) moneyFlags(cmd *cobra.Command) *string {
	currencies := a.completeCurrencies()
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 1 {
			return currencies(cmd, args, typed)
		}
		return cobra.NoFileCompletions(cmd, args, typed)
	}
	return cmd.Flags().String("id", "", "the clientTransferId: however often you run it with one id, the money moves once (default: a new one)")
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

func (s *session) sayReceipt(receipt client.Receipt, err error, what string) error {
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
  subledger transfer 2.5 ETH --from 1002 --to super --id sweep-17
  subledger transfer --file salaries.csv --dry-run
  subledger transfer --file salaries.xlsx --run 2026-02 --yes --results paid.csv`,
		Args: cobra.ArbitraryArgs,
	}
	from := cmd.Flags().String("from", "", "who pays; with --file, in rows that do not say (default: the key's own account)")
	to := cmd.Flags().String("to", "", "who is paid")
	id := a.moneyFlags(cmd)
	sheetFile := a.sheetFlags(cmd, from)
	cmd.MarkFlagsOneRequired("to", "file")
	cmd.MarkFlagsMutuallyExclusive("to", "file")
	cmd.MarkFlagsMutuallyExclusive("id", "file")
	completeFlags(cmd, a.completeMembers(), "from", "to")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		switch file := cmd.Flags().Changed("file"); {
		case file && len(s.args) == 0:
			return sheetFile.run(ctx, s, cmd.InOrStdin())
		case file || len(s.args) != 2:
			return usage("transfer takes an amount and a currency, as in 100 USDT --to 1002, or else --file alone")
		}
		t := client.Transfer{Currency: strings.ToUpper(s.args[1]), ClientTransferID: *id}
		if t.Amount, err = parseAmount(s.args[0]); err != nil {
			return err
		}
		if t.From, err = s.member(ctx, *from); err != nil {
			return err
		}
		if t.To, err = s.member(ctx, *to); err != nil {
			return err
		}
		what := fmt.Sprintf("%s %s from %d to %d", t.Amount, t.Currency, t.From, t.To)
		if s.dryRun {
			return adviseOnID(s.preview(ctx, "transfer", t, "move "+what))
		}
		receipt, err := s.Transfer(ctx, t)
		return s.sayReceipt(receipt, err, what)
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
	id := a.moneyFlags(cmd)
	cobra.CheckErr(cmd.MarkFlagRequired("to"))
	completeFlags(cmd, oneOf("trading", "main"), "to")
	completeFlags(cmd, a.completeMembers(), "account")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		m := client.Move{To: client.Wallet(strings.ToLower(*to)), Currency: strings.ToUpper(s.args[1]), ClientTransferID: *id}
		if m.From = map[client.Wallet]client.Wallet{client.Main: client.Trading, client.Trading: client.Main}[m.To]; m.From == "" {
			return usage("--to is trading or main, not %q; to pay another account, use transfer", *to)
		}
		if m.Amount, err = parseAmount(s.args[0]); err != nil {
			return err
		}
		if m.AccountID, err = s.member(ctx, *account); err != nil {
			return err
		}
		what := fmt.Sprintf("%s %s of %d from %s to %s", m.Amount, m.Currency, m.AccountID, m.From, m.To)
		if s.dryRun {
			return adviseOnID(s.preview(ctx, "moveFunds", m, "move "+what))
		}
		receipt, err := s.MoveFunds(ctx, m)
		return s.sayReceipt(receipt, err, what)
	})
	return cmdline.Writes(cmd)
}
