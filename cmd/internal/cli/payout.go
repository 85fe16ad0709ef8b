package cli

import (
	"bufio"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
	"golang.org/x/term"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/rpc/client"
)

const payoutHelp = `With --file, it pays each row of a CSV file. The header names the columns to, amount and currency, and
perhaps from and clientTransferId, in any order:

  to,amount,currency
  1002,250.50,USDT

It checks every row, shows the totals and asks. If any row is wrong, it pays none. A row that says the same is
paid once, even if the file is renamed, sorted or added to, so after an interruption just run the same command
again. To pay the same rows again on purpose, as for the next month, give the run a new name with --run.`

// payout is the flags of transfer --file.
type payout struct {
	from                          *string
	path, currency, runName, mark string
	yes, skipPaid                 bool
}

func (a *app) payoutFlags(cmd *cobra.Command, from *string) *payout {
	p, flags := &payout{from: from}, cmd.Flags()
	flags.StringVar(&p.path, "file", "", "a CSV file of transfers")
	flags.BoolVarP(&p.yes, "yes", "y", false, "with --file: do not ask")
	flags.StringVar(&p.runName, "run", "", "with --file: a name for this round of payments; under a new name, every row is paid again")
	flags.BoolVar(&p.skipPaid, "skip-paid", false, "with --file: it is a corrected copy of one that was run, so pay only the rest")
	flags.StringVar(&p.currency, "currency", "", "with --file: the currency of rows that have none")
	flags.StringVar(&p.mark, "decimal-mark", "", "with --file: point or comma, for amounts such as 1,000 that could mean two things")
	for _, name := range []string{"run", "skip-paid", "currency", "decimal-mark"} {
		cmd.MarkFlagsMutuallyExclusive("to", name)
	}
	completeFlags(cmd, oneOf("point", "comma"), "decimal-mark")
	completeFlags(cmd, a.completeCurrencies(), "currency")
	cobra.CheckErr(cmd.MarkFlagFilename("file", "csv", "tsv", "txt"))
	return p
}

func (p *payout) read() (*sheet.Sheet, error) {
	mark, known := map[string]sheet.Mark{"": sheet.Unknown, "point": sheet.Point, "comma": sheet.Comma}[p.mark]
	if !known {
		return nil, usage("--decimal-mark is point or comma, not %q", p.mark)
	}
	if !utf8.ValidString(p.runName) || utf8.RuneCountInString(p.runName) > maxRunLength {
		return nil, usage("--run must be UTF-8, of at most %d characters", maxRunLength)
	}
	file, err := os.Open(p.path)
	if err != nil {
		return nil, usage("--file: %w", err)
	}
	defer file.Close()
	table, err := sheet.Read(file, mark)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.path, err)
	}
	return table, nil
}

func (p *payout) run(ctx context.Context, s *session, answers io.Reader) error {
	table, err := p.read()
	if err != nil {
		return err
	}
	payments, err := p.plan(ctx, s, table.Rows)
	if err != nil {
		return err
	}
	if len(table.Ignored) > 0 {
		s.remark("It pays the accounts in the column %q. Columns that are not used: %s.", table.Payee, strings.Join(table.Ignored, ", "))
	}
	plan, marker := summarize(payments), markerOf(s, payments)
	s.showPlan(plan)
	switch {
	case plan.Failed > 0:
		err = fmt.Errorf("nothing was paid, since %s cannot be; correct the file, and run this again", count(plan.Failed, "row"))
	case !p.skipPaid && !exists(marker) && slices.ContainsFunc(payments, func(p *payment) bool { return !p.named && !p.due() }):
		err = errors.New("nothing was paid: rows just like some of these were paid before, from what may be another file. " +
			"If this file corrects that one, add --skip-paid. If it is a new round, name it, as with --run 2026-02")
	case s.dryRun || plan.Due == 0:
	case !p.yes && !s.confirm(ctx, answers, plan.Due):
		err = errors.New("nothing was paid; answer y, or add --yes")
	default:
		remember(marker)
		stopped := s.pay(ctx, payments)
		err = summarize(payments).unfinished(stopped)
	}
	return s.conclude(summarize(payments), err)
}

// markerOf is the path of an empty file that says that just these payments were begun from this machine.
// It only spares a question: the ledger's keys are what prevent a second payment.
func markerOf(s *session, payments []*payment) string {
	names := make([]string, len(payments))
	for i, p := range payments {
		names[i] = p.name
	}
	slices.Sort(names)
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "subledger", "files", fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%d %q", s.Identity().AccountID, names))))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func remember(marker string) {
	if marker != "" && os.MkdirAll(filepath.Dir(marker), 0o700) == nil {
		_ = os.WriteFile(marker, nil, 0o600)
	}
}

func (s *session) confirm(ctx context.Context, answers io.Reader, transfers int) bool {
	fmt.Fprintf(s.remarks, "Make %s? [y/N] ", count(transfers, "transfer"))
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(io.LimitReader(answers, 1<<10)).ReadString('\n') // No answer is a no.
		answer <- line
	}()
	select {
	case line := <-answer:
		if !strings.HasSuffix(line, "\n") {
			s.remark("")
		}
		return slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(line)))
	case <-ctx.Done():
		return false
	}
}

// pay makes the payments that are due. They overlap, but one that spends what another brings waits for it.
func (s *session) pay(ctx context.Context, payments []*payment) error {
	due := slices.DeleteFunc(slices.Clone(payments), func(p *payment) bool { return !p.due() })
	screen, isFile := s.remarks.(*os.File)
	bar := progressbar.NewOptions(len(due), progressbar.OptionSetWriter(s.remarks), progressbar.OptionShowCount(),
		progressbar.OptionSetDescription("Paying"), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(50*time.Millisecond),
		progressbar.OptionSetVisibility(isFile && term.IsTerminal(int(screen.Fd()))))
	defer bar.Clear() //nolint:errcheck // Only the look suffers.

	for len(due) > 0 {
		funded := map[purse]bool{}
		wave := slices.IndexFunc(due, func(p *payment) bool {
			funded[purse{p.To, p.Currency}] = true
			return funded[purse{p.From, p.Currency}]
		})
		if wave < 0 {
			wave = len(due)
		}
		err := inParallel(ctx, due[:wave], func(p *payment) error {
			receipt, err := s.Transfer(ctx, p.Transfer)
			if stop := unlessOfRow(err); stop != nil {
				p.inDoubt = errors.Is(err, client.ErrOutcomeUnknown)
				return stop
			}
			p.transactionID, p.err = receipt.TransactionID, err
			_ = bar.Add(1)
			return nil
		})
		if err != nil {
			return err
		}
		due = due[wave:]
	}
	return nil
}

// inParallel starts nothing more after an error, but lets what is under way finish.
func inParallel(ctx context.Context, payments []*payment, do func(*payment) error) error {
	const inFlight = 64
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(inFlight)
	for _, p := range payments {
		group.Go(func() error {
			if going.Err() != nil {
				return context.Cause(going)
			}
			return do(p)
		})
	}
	return group.Wait()
}
