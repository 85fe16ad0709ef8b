package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/width"
)

// understand turns the records into rows, and sets aside those that are no transfers.
func (t *table) understand(o *Options) (*Sheet, error) {
	s := &Sheet{Context: t.context, Remarks: t.remarks}
	if names := t.unusedColumns(); len(names) > 0 {
		s.remark("It pays the accounts in the column %q. Columns that are not used: %s.", t.byRole[to][0].heading, strings.Join(names, ", "))
	}
	var (
		numbers = t.numberFormat(o)
		totals  []total
		empty   []int
		footers []*record
		labels  []string // Text that tells files apart, and says nothing of the rows that are paid.
	)
	// aside keeps a title or a note, and reports whether it gives a total.
	aside := func(r *record) bool {
		s.Context = append(s.Context, r.String())
		sum, found := t.totalInText(r, numbers, len(s.Rows), o)
		if found {
			totals = append(totals, sum)
		}
		return found
	}
	for i := range t.title {
		if r := &t.title[i]; r.String() != "" {
			aside(r)
		}
	}
	for i := range t.records {
		r := &t.records[i]
		footer := t.isFooter(r, o)
		if footer {
			footers = append(footers, r)
		}
		if footer || t.repeatsHeader(r) || t.isNote(r, o) {
			if !aside(r) {
				s.remark("Row %d is no transfer, and is left out: %.60q.", r.number, r.String())
			}
			continue
		}
		row := t.row(r, numbers, o)
		switch {
		case row.Err != nil:
		case t.isTotal(r, o):
			totals, labels = append(totals, t.total(r, row, len(s.Rows), o)), append(labels, t.labelsOf(r, o)...)
			continue
		case row.Amount.IsZero():
			empty, labels = append(empty, r.number), append(labels, t.labelsOf(r, o)...)
			continue
		case len(row.To) == 0:
			row.Err = errNoPayee
		}
		s.Rows = append(s.Rows, row)
	}
	if len(empty) > 0 {
		s.remark("Rows with an amount of zero or a dash are empty, and left out: %s.", listRows(empty))
	}

	stated, transfers := statementsIn(s.Context, o), len(s.Rows)
	for i := range s.Rows {
		if row := &s.Rows[i]; row.Err == nil {
			row.Err = stated.check(row, o)
		}
	}
	s.checkTotals(totals, o)
	for _, r := range footers {
		if err := t.checkCount(r, transfers, len(empty)); err != nil {
			s.Rows = append(s.Rows, Row{Number: r.number, Err: err})
		}
	}
	if len(s.Rows) == 0 {
		return nil, errors.New("it has no row with an amount above zero")
	}
	slices.SortStableFunc(s.Rows, func(a, b Row) int { return a.Number - b.Number })
	for _, c := range t.byRole[unused] {
		if heading := bare(c.heading); heading != "" && len(t.values(c)) == 0 { // The others are in each row's Other.
			labels = append(labels, heading+"=")
		}
	}
	s.Context = append(s.Context, labels...)
	return s, nil
}

// labelsOf returns the text of a total or an empty row, beyond what any such row has.
func (t *table) labelsOf(r *record, o *Options) []string {
	labels := t.otherCells(r)
	for _, at := range []int{t.place(from), t.place(to), t.place(key)} {
		if text := r.text(at); text != "" && !namesAccount(text, o) && !bareTotal.MatchString(text) {
			labels = append(labels, text)
		}
	}
	return labels
}

var errNoPayee = errors.New("it names no account to pay; if it is a note, delete it")

func (s *Sheet) remark(format string, args ...any) {
	const most = 50
	switch {
	case len(s.Remarks) < most:
		s.Remarks = append(s.Remarks, fmt.Sprintf(format, args...))
	case len(s.Remarks) == most:
		s.Remarks = append(s.Remarks, "Further totals and notes are not listed.")
	}
}

func listRows(numbers []int) string {
	const most = 20
	var texts []string
	for _, number := range numbers[:min(len(numbers), most)] {
		texts = append(texts, fmt.Sprint("row ", number))
	}
	if len(numbers) > most {
		texts = append(texts, fmt.Sprintf("and %d more", len(numbers)-most))
	}
	return strings.Join(texts, ", ")
}

// repeatsHeader finds the header of a second file that was joined to the first.
func (t *table) repeatsHeader(r *record) bool {
	return r.err == nil && !slices.ContainsFunc(t.columns, func(c column) bool { return !strings.EqualFold(c.heading, r.text(c.at)) })
}

// isNote reports whether a row has no amount, and nothing that suggests a transfer whose cells have slipped.
func (t *table) isNote(r *record, o *Options) bool {
	if r.err != nil || r.text(t.place(amount)) != "" {
		return false
	}
	payee := r.text(t.place(to))
	if namesAccount(payee, o) {
		return false
	}
	if totalLabel.MatchString(payee) {
		return true
	}
	if payee != "" && len(r.filled()) > 1 {
		return false
	}
	for at := range r.cells {
		text := r.text(at)
		if at == t.place(currency) && o.IsCurrency(strings.ToUpper(text)) {
			continue // It was filled down beyond the last row.
		}
		parts := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || strings.ContainsRune(delimiters, r) })
		if len(parts) > 0 && namesAccount(parts[0], o) || strings.ContainsAny(text, ";\t|") ||
			slices.ContainsFunc(parts, func(part string) bool { return o.IsAccount(part) || o.IsCurrency(part) }) {
			return false
		}
	}
	return true
}

func (t *table) row(r *record, numbers numberFormat, o *Options) Row {
	row := Row{Number: r.number, From: t.names(r, from), To: t.names(r, to), Other: t.otherCells(r), Err: r.err}
	if len(row.To) > 0 {
		row.To = append(row.To, t.names(r, hint)...)
	}
	if row.Err != nil {
		return row
	}
	row.FromWasIgnored = len(row.From) > 0 && t.wasIgnored(r, from)

	at := t.place(amount)
	written := r.text(at)
	if written == "" {
		row.Err = errors.New("it has no amount; write 0 to leave the row out, or delete it")
		return row
	}
	number, unit := cutCurrency(written, o)
	var err error
	if row.Amount, err = numbers.parse(number, r.cells[at].stored); err != nil {
		row.Err = fmt.Errorf("the amount %.48q %w", written, err)
		return row
	}

	codes := []string{unit, t.byRole[amount][0].unit}
	for _, c := range t.byRole[currency] {
		codes = append(codes, strings.ToUpper(width.Fold.String(r.text(c.at))))
	}
	var keys []string
	for _, c := range t.byRole[key] {
		keys = append(keys, r.text(c.at))
	}
	var errCurrency, errKey error
	row.Currency, errCurrency = agreed("currency", codes)
	row.Key, errKey = agreed("clientTransferId", keys)
	row.CurrencyWasIgnored = row.Currency != "" && cmp.Or(codes[0], codes[1]) == "" && t.wasIgnored(r, currency)
	row.Err = cmp.Or(errCurrency, errKey)
	row.Memo = memoText(r, t.place(memo))
	row.MemoErr = cmp.Or(r.memoErr, checkMemo(&row, o))
	return row
}

// wasIgnored reports whether the first release found nothing for a role in this row.
func (t *table) wasIgnored(r *record, of role) bool {
	first := t.byRole[of][0]
	return !first.knownToFirstRelease() || r.text(first.at) == ""
}

// agreed is the one value of the cells that are filled.
func agreed(what string, values []string) (string, error) {
	first := cmp.Or(values...)
	for _, value := range values {
		if value != "" && value != first {
			return "", fmt.Errorf("it gives both %.48q and %.48q as its %s; correct one, or give --ignore-column", first, value, what)
		}
	}
	return first, nil
}

func (t *table) names(r *record, of role) (names []Name) {
	for _, c := range t.byRole[of] {
		if text := r.text(c.at); text != "" {
			names = append(names, Name{Heading: c.heading, Text: accountText(text), Hint: of == hint})
		}
	}
	return names
}

// otherCells leaves out what changes when a file is only saved again: the order of columns, spaces, and a heading's case.
func (t *table) otherCells(r *record) (cells []string) {
	for _, c := range t.columns {
		text := r.text(c.at)
		main := c.at == t.place(from) || c.at == t.place(to) || c.role == amount || c.role == currency || c.role == key || c.role == memo
		if text != "" && !main {
			cells = append(cells, bare(c.heading)+"="+strings.Join(strings.Fields(text), " "))
		}
	}
	slices.Sort(cells)
	return cells
}
