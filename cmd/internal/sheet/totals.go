package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/shopspring/decimal"
)

var totalLabel = regexp.MustCompile(`(?i)^((grand|sub)[ -]?)?(totals?|totale?|totaal|sum|summe|suma|gesamt|итого|всего|合计|合計)([ :(].*)?$|^\S+ total:?$`)

// total is a row that adds other rows up.
type total struct {
	Row
	place    int // How many rows are above it.
	labelled bool
	float    bool // A spreadsheet added it up, with the error of a float.
}

// isTotal reports whether a row with an amount says that it is a total, or has no payee and so may be one.
func (t *table) isTotal(r *record, o *Options) bool {
	names := t.names(r, to)
	return !slices.ContainsFunc(names, func(n Name) bool {
		return !totalLabel.MatchString(n.Text) || namesAccount(n.Text, o) && !isOnlyLabel(n.Text)
	})
}

// isOnlyLabel tells "Total" from a description such as "Total Return Fund".
func isOnlyLabel(text string) bool { return len(words(text)) == 1 }

func (t *table) total(r *record, row Row, place int, o *Options) total {
	sum := total{Row: row, place: place, float: r.cells[t.place(amount)].stored}
	for _, text := range r.filled() {
		if totalLabel.MatchString(text) {
			sum.labelled = true
			sum.Currency = cmp.Or(append([]string{sum.Currency}, currenciesIn([]string{text}, o)...)...)
		}
	}
	if len(row.To) > 0 && o.IsAccount(row.To[0].Text) {
		sum.Err = fmt.Errorf("%.48q could be a total, or the member with that description; delete the row, or give the member's id", row.To[0].Text)
	}
	return sum
}

// sums are amounts by currency. All of them together are under "".
type sums map[string]decimal.Decimal

func (s sums) add(row *Row, o *Options) {
	s[""] = s[""].Add(row.Amount)
	if code := cmp.Or(row.Currency, o.Currency); code != "" {
		s[code] = s[code].Add(row.Amount)
	}
}

// checkTotals makes a wrong row of each total that does not add up. A total may be that of all the rows,
// of those above it, or of those since the total before.
func (s *Sheet) checkTotals(totals []total, o *Options) {
	if slices.ContainsFunc(s.Rows, func(row Row) bool { return row.Err != nil }) {
		return // The sums would be wrong, and nothing is paid anyway.
	}
	rows, all, above, group := s.Rows, sums{}, sums{}, sums{}
	for i := range rows {
		all.add(&rows[i], o)
	}
	added := 0
	for _, t := range totals {
		if t.place > added {
			group = sums{}
		}
		for ; added < t.place; added++ {
			above.add(&rows[added], o)
			group.add(&rows[added], o)
		}
		expected := all[t.Currency]
		// Without a label, it is more likely a row that has lost its payee, unless it stands alone below a list of several.
		plausible := t.labelled || t.place == len(rows) && len(rows) > 1 && len(t.Other)+len(t.From)+len(t.Key) == 0
		matches := t.equals(expected) || t.labelled && (t.equals(above[t.Currency]) || t.equals(group[t.Currency]))
		switch {
		case t.Err != nil:
		case plausible && matches:
			s.remark("Row %d is a total, and adds up.", t.Number)
			continue
		case t.Amount.IsZero() && !t.labelled:
			s.remark("Row %d is empty, and left out.", t.Number)
			continue
		case t.labelled:
			t.Err = fmt.Errorf("it gives a total of %s, but the rows add up to %s; a row may be missing or changed", t.Amount, expected)
		default:
			t.Err = fmt.Errorf(`it names no account to pay; if it is a total, write "Total" in it (the rows add up to %s)`, expected)
		}
		s.Rows = append(s.Rows, t.Row)
	}
	slices.SortStableFunc(s.Rows, func(a, b Row) int { return a.Number - b.Number })
}

func (t *total) equals(sum decimal.Decimal) bool {
	const trustedDigits = 12 // Each addition of floats may lose a little more.
	return t.Amount.Equal(sum) || t.float && t.Amount.Sub(sum).Abs().LessThan(sum.Shift(-trustedDigits))
}
