package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// statements are what the text around a table says about its rows. They are never obeyed, and never overruled.
type statements struct {
	otherCurrency string   // One that it speaks of, and that is not --currency.
	amountsIn     []string // The currencies that it says the amounts are in.
	otherPayer    string   // One that it names, and that is not --from.
}

var (
	amountsIn  = regexp.MustCompile(`(?i)\b(?:(?:amounts?|figures|values)(?: are)? in|currency:?) (.*)`)
	payerLabel = regexp.MustCompile(`(?i)\b(?:(payer|payor|debit(?:ed)?)|from|sender|source|(?:paid|funded) by)` +
		`(?: (?:sub-?)?account)?(?: id| no| number)?[\s:=#.]+`)
)

func statementsIn(texts []string, o *Options) (s statements) {
	for _, text := range texts {
		for _, code := range currenciesIn(text, o) {
			if s.otherCurrency == "" && code != o.Currency {
				s.otherCurrency = code
			}
		}
		if parts := amountsIn.FindStringSubmatch(text); parts != nil {
			s.amountsIn = append(s.amountsIn, currenciesIn(parts[1], o)...)
		}
		const mostLabels = 10
		for _, at := range payerLabel.FindAllStringSubmatchIndex(text, mostLabels) {
			rest, surelyPayer := text[at[1]:], at[2] >= 0 // "From" may as well come before a year, or an author's email.
			first, _, _ := strings.Cut(rest, " ")
			for _, name := range []string{rest, accountText(strings.Trim(first, ".,;:()"))} {
				named := o.IsAccount(name) || surelyPayer && !strings.Contains(name, " ") && namesAccount(name, o)
				if named && (o.IsPayer == nil || !o.IsPayer(name)) {
					s.otherPayer = name
				}
			}
		}
	}
	slices.Sort(s.amountsIn)
	s.amountsIn = slices.Compact(s.amountsIn)
	return s
}

// check refuses a row that would be paid otherwise than the text says.
func (s *statements) check(row *Row, o *Options) error {
	switch {
	case row.Currency == "" && o.Currency != "" && s.otherCurrency != "":
		return fmt.Errorf("a note or the title speaks of %s, and --currency is %s; correct one, or add a currency column", s.otherCurrency, o.Currency)
	case row.Currency != "" && len(s.amountsIn) > 0 && !slices.Contains(s.amountsIn, row.Currency):
		return fmt.Errorf("a note or the title says that the amounts are in %s, and this row is in %.48s; correct one", s.amountsIn[0], row.Currency)
	case len(row.From) == 0 && s.otherPayer != "":
		return fmt.Errorf("a note or the title names %.48q as the payer, and another account would pay; give that one as --from, or add a from column",
			s.otherPayer)
	}
	return nil
}
