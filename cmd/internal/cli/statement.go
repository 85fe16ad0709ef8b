package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// statementCommand is the flags of statement.
type statementCommand struct {
	filter    client.StatementFilter
	family    *int64
	path      string
	csv, xlsx bool
}

// statement is an account's statement for a period that has ended. Its lines are fetched as they are written.
type statement struct {
	client.StatementFilter
	Summary []client.StatementTotals `json:"summary"`
	lines   iter.Seq2[client.StatementLine, error]
}

func (a *app) statement() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "statement [ACCOUNT] --from DAY --till DAY",
		Short: "Write an account's statement as a table, CSV or .xlsx",
		Long: "Write the statement of an account, or of the key's own: each currency's opening and closing balance, and every line\n" +
			"between them. A balance is both wallets together, with what is reserved. Times are in UTC. A period that has not\n" +
			"ended is cut at the present. CSV holds only the lines. For a spreadsheet, choose .xlsx, which keeps ids and long amounts whole.",
		Example: "  subledger statement 1002 --from 2026-01-01 --till 2026-01-31\n" +
			"  subledger statement --from 2026-01-01 --till 2026-01-31 --output january.xlsx",
		Args: needs(0, 1, "one account at most"), ValidArgsFunction: a.completeMembers(),
	}
	c, flags := &statementCommand{family: familyFlag(cmd)}, cmd.Flags()
	flags.Var(timeFlag{to: &c.filter.From}, "from", "the first day, or a time such as 2026-01-31T12:00:00Z (required)")
	flags.Var(timeFlag{to: &c.filter.Till, endOfDay: true}, "till", "the last day, or time (required)")
	flags.StringVar(&c.filter.Currency, "currency", "", "only this currency")
	flags.BoolVar(&c.csv, "csv", false, "write the lines as CSV")
	flags.BoolVar(&c.xlsx, "xlsx", false, "write a workbook")
	flags.StringVarP(&c.path, "output", "o", "", "the .csv or .xlsx file to write, which appears only once it is whole (default: standard output)")
	cobra.CheckErr(cmp.Or(cmd.MarkFlagRequired("from"), cmd.MarkFlagRequired("till"), cmd.MarkFlagFilename("output", "csv", "xlsx")))
	cmd.MarkFlagsMutuallyExclusive("csv", "xlsx")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	cmd.RunE = a.connected(c.run)
	return cmdline.Reads(cmd)
}

// chooseFormat goes by the flags, and by the name of the file.
func (c *statementCommand) chooseFormat(s *session) error {
	toFile := c.path != "" && c.path != "-"
	switch ending := strings.ToLower(filepath.Ext(c.path)); {
	case ending == ".csv" && c.xlsx, ending == ".xlsx" && c.csv, slices.Contains([]string{".xls", ".xlsm", ".ods", ".pdf"}, ending):
		return usage("--output %q would not hold what its name says; end it in .csv for CSV, or in .xlsx for a workbook", c.path)
	case ending == ".csv":
		c.csv = true
	case ending == ".xlsx":
		c.xlsx = true
	case toFile && !c.csv && !c.xlsx && !s.json:
		return usage("--output %q does not say which format to write; end it in .csv or .xlsx, or add --csv, --xlsx or --json", c.path)
	case c.xlsx && !toFile && isTerminal(s.results):
		return usage("a terminal cannot show a workbook; name a file, as with --output statement.xlsx")
	}
	if s.json && (c.csv || c.xlsx) {
		s.remark("The statement is not written as JSON. --json applies only to a refusal.")
	}
	return nil
}

// present is the node's time, or that of the journal's last entry if the database's clock is ahead or once was.
func (c *statementCommand) present(ctx context.Context, s *session) (time.Time, error) {
	var clock struct {
		Now time.Time `json:"time"`
	}
	if err := s.Call(ctx, "getTime", nil, &clock); err != nil || c.filter.Till.Before(clock.Now) {
		return clock.Now, err
	}
	for last, err := range s.Transactions(ctx, client.Filter{SuperAccountID: c.filter.SuperAccountID, From: clock.Now, NewestFirst: true}) {
		return last.Time, err
	}
	return clock.Now, nil
}

// endPeriod cuts an open period at the present. Otherwise its lines could outrun its totals, and it would pass for
// the whole period's statement.
func (c *statementCommand) endPeriod(ctx context.Context, s *session) error {
	now, err := c.present(ctx, s)
	if err != nil {
		return err
	}
	if c.filter.From.After(now) {
		return usage("--from, %s, is in the future; it is now %s", timeText(c.filter.From), timeText(now))
	}
	if c.filter.Till.After(now) {
		s.remark("The period has not ended, so this statement runs only till %s.", timeText(now))
		c.filter.Till = now
	}
	c.filter.Till = c.filter.Till.Truncate(time.Millisecond) // It stands for all of that millisecond.
	return nil
}

func (c *statementCommand) run(ctx context.Context, s *session) (err error) {
	if err := cmp.Or(checkPeriod(c.filter.From, c.filter.Till), c.chooseFormat(s)); err != nil {
		return err
	}
	if c.filter.SuperAccountID, err = s.enterFamily(*c.family); err != nil {
		return err
	}
	named, err := s.someMembers(ctx, s.args)
	if err != nil {
		return err
	}
	if len(named) > 1 {
		return usage("statement takes one account at most")
	}
	c.filter.AccountID = cmp.Or(append(named, s.Identity().AccountID, s.superID)...)
	if err := c.endPeriod(ctx, s); err != nil {
		return err
	}
	first, err := s.StatementPage(ctx, c.filter, 1)
	if err != nil {
		return err
	}
	st := &statement{StatementFilter: c.filter, Summary: first.Summary, lines: addingUp(first.Summary, s.StatementLines(ctx, c.filter))}

	switch {
	case c.csv:
		if err := s.writeOutput(c.path, func(to io.Writer) error { return s.ExportStatementLines(ctx, c.filter, to) }); err != nil {
			return err
		}
		_ = st.writeSummary(s.remarks) // CSV has no place for it.
		return nil
	case c.xlsx:
		return s.writeWorkbook(c.path, st)
	case s.json:
		return s.writeOutput(c.path, st.writeJSON)
	}
	return s.writeOutput(c.path, st.writeTables)
}

var errStatementChanged = errors.New("the lines do not add up to the totals, since the ledger changed while they were read; run this again")

// addingUp ends the lines with an error unless they lead from each opening balance to the closing one.
func addingUp(summary []client.StatementTotals, lines iter.Seq2[client.StatementLine, error]) iter.Seq2[client.StatementLine, error] {
	return func(yield func(client.StatementLine, error) bool) {
		unexplained := map[string]decimal.Decimal{}
		for _, totals := range summary {
			unexplained[totals.Currency] = totals.Closing.Sub(totals.Opening)
		}
		for line, err := range lines {
			if !yield(line, err) || err != nil {
				return
			}
			unexplained[line.Currency] = unexplained[line.Currency].Sub(line.Amount)
		}
		for _, rest := range unexplained {
			if !rest.IsZero() {
				yield(client.StatementLine{}, errStatementChanged)
				return
			}
		}
	}
}
