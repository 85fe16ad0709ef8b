package cli

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// moment is a flag that reads a time as the API does.
type moment struct {
	to *time.Time
	// endOfDay has a date mean all of that day.
	endOfDay bool
}

func (moment) Type() string { return "time" }

func (m moment) String() string {
	if m.to.IsZero() {
		return ""
	}
	return timeText(*m.to)
}

func (m moment) Set(text string) error {
	var t core.Time
	err := t.UnmarshalText([]byte(text))
	if *m.to = t.Time; m.endOfDay && len(text) == len(time.DateOnly) {
		*m.to = t.AddDate(0, 0, 1).Add(-time.Millisecond)
	}
	return err
}

func party(id int64, wallet client.Wallet) string {
	if wallet == client.Trading {
		return idText(id) + " trading"
	}
	return idText(id)
}

func (a *app) history() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [ACCOUNT...]",
		Short: "Show the latest transactions, or write a CSV statement",
		Long: "Show the latest transactions of some accounts, or of all that the key may see, oldest first.\n" +
			"With --csv it writes a statement of them all, however many there are. Times are in UTC.",
		Example: "  subledger history 1002\n  subledger history --from 2026-01-01 --till 2026-01-31 --csv > january.csv",
		Args:    cobra.ArbitraryArgs, ValidArgsFunction: a.completeMembers(),
	}
	var filter client.Filter
	flags := cmd.Flags()
	flags.StringVar(&filter.Currency, "currency", "", "only this currency")
	flags.StringVar(&filter.Type, "type", "", "only transfer, move, deposit, withdrawal, reserve, release, trade or fee")
	flags.StringVar(&filter.ClientTransferID, "id", "", "only those with this clientTransferId")
	flags.Var(moment{to: &filter.From}, "from", "the first day, or a time such as 2026-01-31T12:00:00Z")
	flags.Var(moment{to: &filter.Till, endOfDay: true}, "till", "the last day, or time")
	limit := flags.Int("limit", 50, "how many to show, up to 100000")
	asCSV := flags.Bool("csv", false, "write a statement")
	cmd.MarkFlagsMutuallyExclusive("csv", "limit")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	completeFlags(cmd, oneOf(core.EntryTransfer.Values()...), "type")

	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		if filter.AccountIDs, err = s.someMembers(ctx, s.args); err != nil {
			return err
		}
		if *asCSV {
			return s.Statement(ctx, filter, s.results)
		}
		if *limit < 1 || *limit > 100_000 {
			return usage("--limit must be from 1 to 100000; for more, use --csv")
		}
		var rows []client.Transaction
		filter.NewestFirst = true
		for tx, err := range s.Transactions(ctx, filter) {
			if err != nil {
				return err
			}
			if len(rows) == *limit {
				s.remark("These are the latest %d. For more, use --limit or --csv.", *limit)
				break
			}
			rows = append(rows, tx)
		}
		slices.Reverse(rows)
		return list(s.output, rows, "No transactions.", "TIME|ID|TYPE|FROM|TO|AMOUNT|CURRENCY|REFERENCE", func(tx client.Transaction) []string {
			return []string{
				timeText(tx.Time), tx.ID, tx.Type, party(tx.From, tx.FromWallet), party(tx.To, tx.ToWallet),
				tx.Amount.String(), tx.Currency, cmp.Or(tx.ClientTransferID, tx.Reference),
			}
		})
	})
	return cmd
}
