package cli

import (
	"context"
	"io"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

func (a *app) balances() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "balances [ACCOUNT...]",
		Short:   "Show balances, as they are or as they were",
		Long:    "Show the balances of some accounts, or of all that the key may see. An account is an id, an email or the word super.",
		Example: "  subledger balances\n  subledger balances 1002 --currency USDT\n  subledger balances --at 2025-12-31 --csv --output year-end.csv",
		Args:    cobra.ArbitraryArgs, ValidArgsFunction: a.completeMembers(),
	}
	var (
		filter client.BalanceFilter
		export exportFlags
	)
	flags := cmd.Flags()
	flags.StringVar(&filter.Currency, "currency", "", "only this currency")
	flags.Var(timeFlag{to: &filter.At, endOfDay: true}, "at", "as they were at this time, or at the end of this day in UTC")
	atSeq := flags.Int64("at-seq", 0, "as they were just after the event with this seq")
	export.define(flags)
	cmd.MarkFlagsMutuallyExclusive("at", "at-seq")
	completeFlags(cmd, a.completeCurrencies(), "currency")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		if err := export.check(); err != nil {
			return err
		}
		if filter.AccountIDs, err = s.someMembers(ctx, s.args); err != nil {
			return err
		}
		if flags.Changed("at-seq") {
			filter.AtSeq = atSeq
		}
		if filter.At.After(time.Now()) {
			s.remark("--at, %s, has not passed yet, so these are the balances so far.", timeText(filter.At))
		}
		if export.csv {
			return s.export(export.path, func(to io.Writer) error { return s.ExportBalances(ctx, filter, to) })
		}
		rows, err := s.Balances(ctx, filter)
		if err != nil {
			return err
		}
		return list(s.output, rows, "No balances yet.", "ACCOUNT|CURRENCY|WALLET|AVAILABLE|RESERVED", func(b client.Balance) []string {
			return []string{idText(b.AccountID), b.Currency, string(b.Wallet), b.Available.String(), b.Reserved.String()}
		})
	})
	return cmdline.Reads(cmd)
}
