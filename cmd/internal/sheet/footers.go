package sheet

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	signature = regexp.MustCompile(`(?i)^((prepared|approved|checked|reviewed|authori[sz]ed|signed|created|verified|exported|generated|printed)` +
		`( (by|on|at))?|signature|date):?$`)
	countLabel = regexp.MustCompile(`(?i)^((total |row )?count|(total |(total )?(number|no\.?|count) of )?` +
		`(rows|lines|records|items|payments|payees|transfers|employees)):?$`)
)

// isFooter reports whether a row signs the table or counts its rows, whatever it has in the column of amounts.
func (t *table) isFooter(r *record, o *Options) bool {
	label := r.text(t.place(to))
	return (signature.MatchString(label) || countLabel.MatchString(label)) && !o.IsAccount(label) && len(t.names(r, to)) == 1
}

// checkCount returns an error if a footer gives a number of rows, and it is none of those that the table may be said to have.
func (t *table) checkCount(r *record, rows, empty int) error {
	count, err := strconv.Atoi(strings.TrimSuffix(r.text(t.place(amount)), ".00"))
	if err == nil && countLabel.MatchString(r.text(t.place(to))) && count != rows && count != rows+empty {
		return fmt.Errorf("it gives a count of %d, but the number of rows is %d; a row may be missing or added", count, rows)
	}
	return nil
}
