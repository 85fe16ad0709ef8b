package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
)

const totalWords = `((grand|sub)[ -]?)?(totals?|totale?|totaal|sum|summe|suma|gesamt|итого|всего|合计|合計)`

var (
	totalLabel = regexp.MustCompile(`(?i)^` + totalWords + `([ :(].*)?$|^\S+ total:?$`)
	bareTotal  = regexp.MustCompile(`(?i)^` + totalWords + `:?$`)
	subtotal   = regexp.MustCompile(`(?i)^sub[ -]?(total|sum)`)
	grandTotal = regexp.MustCompile(`(?i)^(grand|overall)`)
	// totalAndMore splits a cell such as "Total: 99 USDT" or "Total 99".
	totalAndMore = regexp.MustCompile(`^([^:]*):\s*(.+)$|^(\D*?)\s+(\p{Sc}?\d.*)$`)
	year         = regexp.MustCompile(`^20\d\d$`)
)

// total is a row that adds other rows up.
type total struct {
	Row
	place int    // How many rows are above it.
	label string // Empty if it only lacks a payee.
	float bool   // A spreadsheet added it up, with the error of a float.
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
			sum.label, sum.Currency = text, cmp.Or(sum.Currency, codeIn(text, o))
		}
	}
	if len(row.To) > 0 && o.IsAccount(row.To[0].Text) {
		sum.Err = fmt.Errorf("%.48q could be a total, or the member with that description; delete the row, or give the member's id", row.To[0].Text)
	}
	return sum
}

// codeIn finds a currency of the ledger that is written in capitals, or else one that is surely no other word.
func codeIn(label string, o *Options) string {
	for _, word := range words(label) {
		if code := strings.ToUpper(word); o.IsCurrency(word) || otherCurrency.MatchString(code) && o.IsCurrency(code) {
			return code
		}
	}
	return ""
}

// totalInText finds a total in a title or a note, whose amount may be in any cell.
func (t *table) totalInText(r *record, numbers numberFormat, place int, o *Options) (total, bool) {
	texts := r.filled()
	at := slices.IndexFunc(texts, totalLabel.MatchString)
	if at < 0 {
		return total{}, false
	}
	label, figures := texts[at], texts[at+1:]
	if parts := totalAndMore.FindStringSubmatch(label); parts != nil && !year.MatchString(parts[4]) {
		label, figures = parts[1]+parts[3], slices.Insert(figures, 0, parts[2]+parts[4])
	}
	if countLabel.MatchString(label) {
		return total{}, false
	}
	for _, figure := range figures {
		number, _ := cutCurrency(strings.TrimFunc(figure, func(r rune) bool { return r == ' ' || unicode.Is(unicode.Sc, r) }), o)
		if readAs(Point, number)+readAs(Comma, number) == "" {
			continue
		}
		sum := total{Row: Row{Number: r.number, Currency: codeIn(r.String(), o)}, place: place, label: label}
		// A workbook's cell that holds only a number has not been through exactNumber.
		if exact, err := exactNumber(figure, true); t.delimiter == 0 && err == nil && slices.Contains(r.filled(), figure) {
			number, sum.float = exact, true
		}
		var err error
		if sum.Amount, err = numbers.parse(number, sum.float); err != nil {
			sum.Err = fmt.Errorf("the total %.48q %w", figure, err)
		}
		return sum, true
	}
	return total{}, false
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
// of those above it, or of those since the total before, unless it stands for more than such a group.
func (s *Sheet) checkTotals(totals []total, o *Options) {
	if slices.ContainsFunc(s.Rows, func(row Row) bool { return row.Err != nil }) {
		return // The sums would be wrong, and nothing is paid anyway.
	}
	rows, all, above, group := s.Rows, sums{}, sums{}, sums{}
	for i := range rows {
		all.add(&rows[i], o)
	}
	added, afterSubtotal, closed := 0, false, map[string]bool{} // closed has the currencies in which the group has had its total.
	for _, t := range totals {
		if t.place > added {
			group, closed = sums{}, map[string]bool{}
		}
		for ; added < t.place; added++ {
			above.add(&rows[added], o)
			group.add(&rows[added], o)
		}
		expected, labelled, isSubtotal := all[t.Currency], t.label != "", subtotal.MatchString(t.label)
		ofGroup := isSubtotal || !grandTotal.MatchString(t.label) && !closed[t.Currency] && !afterSubtotal
		closed[t.Currency], afterSubtotal = true, afterSubtotal || isSubtotal
		// Without a label, it is more likely a row that has lost its payee, unless it stands alone below a list of several.
		plausible := labelled || t.place == len(rows) && len(rows) > 1 && len(t.Other)+len(t.From)+len(t.Key)+len(t.Memo) == 0
		matches := t.equals(expected) || labelled && (t.equals(above[t.Currency]) || ofGroup && t.equals(group[t.Currency]))
		switch {
		case t.Err != nil:
		case plausible && matches:
			s.remark("Row %d is a total, and adds up.", t.Number)
			continue
		case t.Amount.IsZero() && !labelled:
			s.remark("Row %d is empty, and left out.", t.Number)
			continue
		case labelled:
			t.Err = fmt.Errorf("it gives a total of %s, but the rows add up to %s; a row may be missing or changed", t.Amount, expected)
		default:
			t.Err = fmt.Errorf(`it names no account to pay; if it is a total, write "Total" in it (the rows add up to %s)`, expected)
		}
		s.Rows = append(s.Rows, t.Row)
	}
}

func (t *total) equals(sum decimal.Decimal) bool {
	const trustedDigits = 12 // Each addition of floats may lose a little more.
	return t.Amount.Equal(sum) || t.float && t.Amount.Sub(sum).Abs().LessThan(sum.Shift(-trustedDigits))
}
