package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/schollz/progressbar/v3"
	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/cmd/internal/sheetpay"
	"example.com/subledger/core"
)

const sheetHelp = `With --file, it pays each row of a CSV file or an .xlsx workbook. The header names the columns to, amount
and currency, and perhaps from, memo and clientTransferId, in any order:

  to,amount,currency
  1002,250.50,USDT

It checks every row, shows them and asks. If any row is wrong, or resembles one that another file or round has
paid, it pays none. Exit code 0 means that every row has been paid exactly once. After an interruption, just run
the same command again, on any machine. To pay the same rows again on purpose, as for the next month, name a new
round with --run.`

// sheetCommand is the flags of transfer --file.
type sheetCommand struct {
	from                                             *string
	path, tab, currency, round, mark, since, results string
	ignore                                           []string
	yes, skipPaid                                    bool
}

func (a *app) sheetFlags(cmd *cobra.Command, from *string) *sheetCommand {
	c, flags := &sheetCommand{from: from}, cmd.Flags()
	flags.StringVar(&c.path, "file", "", "a CSV file or an .xlsx workbook of transfers, or - for standard input")
	flags.BoolVarP(&c.yes, "yes", "y", false, "with --file: do not ask")
	flags.StringVar(&c.round, "run", "", "with --file: a name for this round of payments; under a new name, every row is paid again")
	flags.BoolVar(&c.skipPaid, "skip-paid", false, "with --file: it corrects or continues one that was run, so pay only the rest")
	flags.StringVar(&c.currency, "currency", "", "with --file: the currency of rows that have none")
	flags.StringVar(&c.mark, "decimal-mark", "", "with --file: point or comma, for amounts such as 1,000 that could mean two things")
	flags.StringVar(&c.tab, "sheet", "", "with --file: the sheet of the workbook to pay, if several hold transfers")
	flags.StringSliceVar(&c.ignore, "ignore-column", nil, "with --file: the heading of a column that does not matter")
	flags.StringVar(&c.since, "since", "", "with --file: compare the rows only with transfers since this day, if the journal is too long to read")
	flags.StringVar(&c.results, "results", "", "with --file: write each row's outcome and transaction id to this CSV file")
	for _, name := range []string{"run", "skip-paid", "currency", "decimal-mark", "sheet", "ignore-column", "since", "results"} {
		cmd.MarkFlagsMutuallyExclusive("to", name)
	}
	completeFlags(cmd, oneOf("point", "comma"), "decimal-mark")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	cobra.CheckErr(cmd.MarkFlagFilename("file", "csv", "tsv", "txt", "xlsx"))
	return c
}

// options checks the flags.
func (c *sheetCommand) options(ctx context.Context, s *session) (reading sheet.Options, paying sheetpay.Options, err error) {
	mark, known := map[string]sheet.Mark{"": sheet.Unknown, "point": sheet.Point, "comma": sheet.Comma}[c.mark]
	var since core.Time
	switch {
	case !known:
		err = usage("--decimal-mark is point or comma, not %q", c.mark)
	case !utf8.ValidString(c.round) || utf8.RuneCountInString(c.round) > sheetpay.MaxRoundLength:
		err = usage("--run must be UTF-8, of at most %d characters", sheetpay.MaxRoundLength)
	case c.since != "" && since.UnmarshalText([]byte(c.since)) != nil:
		err = usage("--since is a date such as 2026-01-31, or a time with its zone, not %q", c.since)
	case since.After(time.Now()):
		err = usage("--since %s is in the future, so no row would be compared with anything", c.since)
	case c.path == stdinPath && !c.yes && !s.dryRun:
		err = usage("--file - takes up standard input, so it cannot ask; look at the rows with --dry-run, and then add --yes")
	}
	if err != nil {
		return reading, paying, err
	}
	currency := strings.ToUpper(c.currency)
	reading = sheet.Options{Mark: mark, Tab: c.tab, Ignore: c.ignore, Currency: currency}
	paying = sheetpay.Options{Round: c.round, Currency: currency, SkipPaid: c.skipPaid, Since: since.Time}
	paying.From, err = s.member(ctx, *c.from)
	return reading, paying, err
}

// plan reads the file, and says what it understood.
func (c *sheetCommand) plan(ctx context.Context, s *session, file io.Reader) (*sheetpay.Run, *sheetpay.Ledger, error) {
	reading, paying, err := c.options(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	members, err := s.family(ctx)
	if err != nil {
		return nil, nil, err
	}
	ledger, err := sheetpay.Open(ctx, s.Client, members)
	if err != nil {
		return nil, nil, err
	}
	reading.IsCurrency, reading.IsAccount = ledger.IsCurrency, ledger.IsAccount
	reading.IsPayer = func(name string) bool { return ledger.CanMean(name, paying.From) }
	table, err := sheet.Read(file, reading)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", inputName(c.path), err)
	}
	run, err := ledger.Plan(ctx, table, paying)
	if err != nil {
		return nil, nil, fmt.Errorf("nothing was paid: %w", err)
	}
	if s.dryRun {
		run.Rehearse()
	}

	for _, text := range slices.Concat(table.Remarks, run.Remarks) {
		s.remark("%s", text)
	}
	if c.since != "" {
		s.remark("The rows were not compared with transfers before %s.", timeText(paying.Since))
	}
	return run, ledger, nil
}

func (c *sheetCommand) run(ctx context.Context, s *session, stdin io.Reader) error {
	file := stdin
	if c.path != stdinPath {
		opened, err := os.Open(c.path)
		if err != nil {
			return usage("--file: %w", fileError("read", c.path, err))
		}
		defer opened.Close()
		file = opened
	}
	results, err := createResults(c.results, file, s.dryRun)
	if err != nil {
		return failure{err, ExitUsage}
	}
	defer results.close()
	run, ledger, err := c.plan(ctx, s, file)
	if err != nil {
		return err
	}

	plan := summarize(run.Payments)
	s.showPlan(plan, ledger, c.yes && !s.dryRun)
	overLimit := s.checkSheetLimit(ctx, plan)
	switch {
	case plan.Failed > 0:
		err = plan.refused(run.Advice)
	case s.dryRun && overLimit != nil:
		err = overLimit
	case s.dryRun || plan.Due == 0:
	case !c.yes && !s.confirm(ctx, stdin, plan.Due):
		err = errors.New("nothing was paid; answer y, or add --yes")
	default:
		stopped := s.pay(ctx, run, plan.Due)
		if after := summarize(run.Payments); len(run.Advice) > 0 { // Another run has paid since the plan was shown.
			err = after.refused(run.Advice)
		} else {
			err = after.unfinished(stopped)
		}
	}

	outcome := summarize(run.Payments)
	if unwritten := results.write(outcome); unwritten != nil {
		s.remark("%v", unwritten)
		err = cmp.Or(err, errors.New("the results file is not whole; run this again to write it, and no row will be paid twice"))
	}
	return s.conclude(outcome, err)
}

// checkSheetLimit warns of a file that the key's daily limit would stop. A real run goes on, and pays what there is room for.
func (s *session) checkSheetLimit(ctx context.Context, plan *sheetReport) error {
	if plan.Failed > 0 || plan.Due == 0 {
		return nil
	}
	amounts := map[string]decimal.Decimal{}
	for _, total := range plan.Totals {
		amounts[total.Currency] = amounts[total.Currency].Add(total.Amount)
	}
	err := asRefusal(s.checkOwnLimit(ctx, amounts))
	if err != nil && !s.dryRun {
		s.remark("Not every row may be paid now: %v", err)
	}
	return err
}

func (s *session) confirm(ctx context.Context, answers io.Reader, transfers int) bool {
	fmt.Fprintf(s.remarks, "Make %s? [y/N] ", count(transfers, "transfer"))
	answer := untilInterrupted(ctx, func() string {
		line, _ := bufio.NewReader(io.LimitReader(answers, 1<<10)).ReadString('\n') // No answer is a no.
		return line
	})
	if !strings.HasSuffix(answer, "\n") {
		s.remark("")
	}
	return slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(answer)))
}

func (s *session) pay(ctx context.Context, run *sheetpay.Run, due int) error {
	bar := progressbar.NewOptions(due, progressbar.OptionSetWriter(s.remarks), progressbar.OptionShowCount(),
		progressbar.OptionSetDescription("Paying"), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(50*time.Millisecond),
		progressbar.OptionSetVisibility(isTerminal(s.remarks)))
	defer bar.Clear() //nolint:errcheck // Only the look suffers.
	return run.Pay(ctx, sheetpay.Progress{
		Waiting: func() { s.remark("Waiting for another run of this account, which is paying or has just been cut off.") },
		Sent:    func() { _ = bar.Add(1) },
	})
}
