package sheet

import (
	"regexp"
	"strings"

	"golang.org/x/text/width"
)

var (
	wholeNumber  = regexp.MustCompile(`^\d+$`)
	groupedID    = regexp.MustCompile(`^([1-9]\d{0,2}(?:,\d{3})+)(?:\.0+)?$|^([1-9]\d{0,2}(?:\.\d{3})+)(?:,0+)?$|^([1-9]\d{0,2}(?: \d{3})+)(?:[.,]0+)?$`)
	floatID      = regexp.MustCompile(`^(\d+)[.,]0+$`)
	scientificID = regexp.MustCompile(`^([1-9])[.,](\d+)[eE]\+?0?(\d)$`)
)

// accountText undoes what a spreadsheet does to a column of whole numbers, where no digit has been lost.
func accountText(cell string) string {
	number := groupers.Replace(width.Fold.String(cell))
	if wholeNumber.MatchString(number) {
		return number
	}
	if parts := groupedID.FindStringSubmatch(number); parts != nil {
		return ungrouped.Replace(parts[1] + parts[2] + parts[3])
	}
	if parts := floatID.FindStringSubmatch(number); parts != nil {
		return parts[1]
	}
	if parts := scientificID.FindStringSubmatch(number); parts != nil && len(parts[2]) == int(parts[3][0]-'0') {
		return parts[1] + parts[2]
	}
	return cell
}

// namesAccount reports whether a cell is meant as an account, though there may be no such account.
func namesAccount(cell string, o *Options) bool {
	name := accountText(cell)
	return name != "" && (wholeNumber.MatchString(name) || strings.Contains(name, "@") || strings.EqualFold(name, "super") || o.IsAccount(name))
}
