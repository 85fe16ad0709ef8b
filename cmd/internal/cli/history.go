package cli

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// timeFlag reads a time as the API does.
type timeFlag struct {
	to *time.Time
	// endOfDay makes a bare date mean the last moment of that day.
	endOfDay bool
}

func (timeFlag) Type() string { return "time" }

func (f timeFlag) String() string {
	if f.to.IsZero() {
		return ""
	}
	return timeText(*f.to)
}

func (f timeFlag) Set(text string) error {
	first, last, err := core.ParseTime(text)
	*f.to = first
	if f.endOfDay {
		*f.to = last
	}
	return err
}

func checkPeriod(from, till time.Time) error {
	if !till.IsZero() && from.After(till) {
		return usage("--from, %s, is later than --till, %s; give the earlier time as --from", timeText(from), timeText(till))
	}
	return nil
}

// listing is the flags that history, withdrawals and audit share.
type listing struct {
	filter client.Filter
	limit  int
	exportFlags
}

func (a *app) listingFlags(cmd *cobra.Command) *listing {
	l, flags := new(listing), cmd.Flags()
	flags.Var(timeFlag{to: &l.filter.From}, "from", "the first day, or a time such as 2026-01-31T12:00:00Z")
	flags.Var(timeFlag{to: &l.filter.Till, endOfDay: true}, "till", "the last day, or time")
	flags.IntVar(&l.limit, "limit", 50, "how many to show, up to 100000")
	l.define(flags)
	cmd.MarkFlagsMutuallyExclusive("csv", "limit")
	cmd.Args, cmd.ValidArgsFunction = cobra.ArbitraryArgs, a.completeMembers()
	return l
}

// recordKind is how one history is fetched and shown.
type recordKind[R any] struct {
	walk    func(*client.Client, context.Context, client.Filter) iter.Seq2[R, error]
	export  func(*client.Client, context.Context, client.Filter, io.Writer) error
	ifEmpty string
	heading string
	cells   func(R) []string
}

// show prints the latest records, oldest first, or exports them all.
func (k recordKind[R]) show(ctx context.Context, s *session, l *listing) (err error) {
	filter := l.filter
	if err := cmp.Or(checkPeriod(filter.From, filter.Till), l.check()); err != nil {
		return err
	}
	if l.limit < 1 || l.limit > 100_000 {
		return usage("--limit must be from 1 to 100000; for more, use --csv")
	}
	if filter.AccountIDs, err = s.someMembers(ctx, s.args); err != nil {
		return err
	}
	if l.csv {
		return s.export(l.path, func(to io.Writer) error { return k.export(s.Client, ctx, filter, to) })
	}
	var rows []R
	filter.NewestFirst = true
	for row, err := range k.walk(s.Client, ctx, filter) {
		if err != nil {
			return err
		}
		if len(rows) == l.limit {
			s.remark("These are the latest %d. For more, use --limit or --csv.", l.limit)
			break
		}
		rows = append(rows, row)
	}
	slices.Reverse(rows)
	return list(s.output, rows, k.ifEmpty, k.heading, k.cells)
}

func walletText(id int64, wallet client.Wallet) string {
	if wallet == client.Trading {
		return idText(id) + " trading"
	}
	return idText(id)
}

var transactionRecords = recordKind[client.Transaction]{
	walk: (*client.Client).Transactions, export: (*client.Client).Statement,
	ifEmpty: "No transactions.", heading: "TIME|ID|TYPE|FROM|TO|AMOUNT|CURRENCY|REFERENCE|MEMO",
	cells: func(tx client.Transaction) []string {
		return []string{
			timeText(tx.Time), tx.ID, tx.Type, walletText(tx.From, tx.FromWallet), walletText(tx.To, tx.ToWallet),
			tx.Amount.String(), tx.Currency, cmp.Or(tx.ClientTransferID, tx.Reference, "-"), tx.Memo,
		}
	},
}

func (a *app) history() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [ACCOUNT...]",
		Short: "Show the latest transactions, or export them all as CSV",
		Long: "Show the latest transactions of some accounts, or of all that the key may see, oldest first.\n" +
			"With --csv it exports them all, however many there are. Times are in UTC.",
		Example: "  subledger history 1002\n  subledger history --reference tx-1\n" +
			"  subledger history --from 2026-01-01 --till 2026-01-31 --csv --output january.csv",
	}
	l, flags := a.listingFlags(cmd), cmd.Flags()
	flags.StringVar(&l.filter.Currency, "currency", "", "only this currency")
	flags.StringVar(&l.filter.Type, "type", "", "only transfer, move, deposit, withdrawal, reserve, release, trade, fee or adjustment")
	flags.StringVar(&l.filter.ClientTransferID, "id", "", "only those with this clientTransferId")
	flags.StringSliceVar(&l.filter.IDs, "ids", nil, "only the transactions with these ids")
	flags.StringVar(&l.filter.Reference, "reference", "", "only those of this deposit's or adjustment's reference, or this id of a withdrawal, order or trade")
	family := familyFlag(cmd)
	completeFlags(cmd, a.completeCurrencies(), "currency")
	completeFlags(cmd, oneOf(core.EntryType("").Values()...), "type")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		if l.filter.SuperAccountID, err = s.enterFamily(*family); err != nil {
			return err
		}
		return transactionRecords.show(ctx, s, l)
	})
	return cmdline.Reads(cmd)
}

var withdrawalRecords = recordKind[client.Withdrawal]{
	walk: (*client.Client).Withdrawals, export: (*client.Client).ExportWithdrawals,
	ifEmpty: "No withdrawals.", heading: "TIME|ID|ACCOUNT|STATUS|AMOUNT|FEE|CURRENCY|NETWORK|ADDRESS|PAYMENT ID|TX HASH|FAILURE REASON|MEMO",
	cells: func(w client.Withdrawal) []string {
		return []string{
			timeText(w.CreatedAt), w.ID, idText(w.AccountID), withdrawalState(&w), w.Amount.String(), w.Fee.String(), w.Currency,
			cmp.Or(w.Network, "-"), w.Address, cmp.Or(w.PaymentID, "-"), cmp.Or(w.TxHash, "-"), cmp.Or(w.FailureReason, "-"), w.Memo,
		}
	},
}

func (a *app) withdrawals() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "withdrawals [ACCOUNT...]",
		Short: "Show the latest withdrawals, or approve or cancel one",
		Long: "Show the latest withdrawals of some accounts, or of all that the key may see, oldest first. Each has its hash on\n" +
			"the network, or the reason why it failed, once the venue has given that. One that awaits approval is pending,\n" +
			"and says so. Times are in UTC.",
		Example: "  subledger withdrawals --status failed\n  subledger withdrawals 1002 --csv --output withdrawals.csv",
	}
	l, flags := a.listingFlags(cmd), cmd.Flags()
	flags.StringVar(&l.filter.Currency, "currency", "", "only this currency")
	flags.StringVar(&l.filter.Status, "status", "", "only pending, processing, success, failed or cancelled")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	completeFlags(cmd, oneOf(core.WithdrawalStatus("").Values()...), "status")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) error { return withdrawalRecords.show(ctx, s, l) })
	cmd.Args = accountsOrSubcommand
	cmd.AddCommand(a.approveWithdrawal(), a.cancelWithdrawal())
	return cmdline.Reads(cmd)
}

var auditRecords = recordKind[client.AuditRecord]{
	walk: (*client.Client).AuditLog, export: (*client.Client).ExportAuditLog,
	ifEmpty: "No changes.", heading: "TIME|SEQ|BY|KEY|ADDRESS|ACTION|EVENT|KEY LABEL|RECORD",
	cells: func(r client.AuditRecord) []string {
		by := r.Actor
		if r.ActorAccountID != 0 {
			by = idText(r.ActorAccountID)
		}
		if r.HolderAccountID != 0 {
			by = idText(r.HolderAccountID) + " for " + by
		}
		return []string{
			timeText(r.Time), strconv.FormatInt(r.Seq, 10), by, cmp.Or(r.Key, "-"), cmp.Or(r.IP, "-"),
			r.Action, r.Event, cmp.Or(r.KeyLabel, "-"), string(r.Record),
		}
	},
}

func (a *app) audit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit [ACCOUNT...]",
		Short: "Show who changed what, with which key and from where",
		Long: "Show the latest changes to some accounts, or to the whole family, oldest first. With --csv it exports them all.\n" +
			"It needs a key of the super account, or of the operator. Times are in UTC.",
		Example: "  subledger audit 1002\n  subledger audit --from 2026-01-01 --csv --output audit.csv",
	}
	l := a.listingFlags(cmd)
	family := cmd.Flags().Int64("family", 0, "with an operator key, the id of the super account (default: the venue's own changes)")
	cmd.RunE = a.connected(func(ctx context.Context, s *session) (err error) {
		if *family != 0 {
			if l.filter.SuperAccountID, err = s.enterFamily(*family); err != nil {
				return err
			}
		}
		return auditRecords.show(ctx, s, l)
	})
	return cmdline.Reads(cmd)
}
