package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// Mark is the sign that a file's amounts have before their decimals.
type Mark rune

// The marks. With Unknown, each amount must show its own.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

// numerals match an amount with a mark: its whole part, which may be grouped in threes, and its decimals.
var numerals = map[Mark]*regexp.Regexp{
	Point: regexp.MustCompile(`^\+?(\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?: \d{3})+)(?:\.(\d*))?([eE]-\d+)?$`),
	Comma: regexp.MustCompile(`^\+?(\d*|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?: \d{3})+)(?:,(\d*))?([eE]-\d+)?$`),
}

var (
	groupers  = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	ungrouped = strings.NewReplacer(",", "", ".", "", " ", "")
	rounded   = regexp.MustCompile(`^[\d.,]+[eE]\+?\d+$`)
)

// readAs returns an amount in the API's form, or "" if it is none with this mark.
func readAs(mark Mark, text string) string {
	parts := numerals[mark].FindStringSubmatch(groupers.Replace(text))
	if parts == nil || parts[1]+parts[2] == "" {
		return ""
	}
	return ungrouped.Replace(parts[1]) + strings.TrimSuffix("."+parts[2], ".") + parts[3]
}

// shownBy is the mark that an amount can only have, if there is one.
func shownBy(text string) Mark {
	switch point, comma := readAs(Point, text), readAs(Comma, text); {
	case point != "" && comma == "":
		return Point
	case comma != "" && point == "":
		return Comma
	}
	return Unknown
}

// parseAmount reads an amount that is above zero. With no mark given, one such as 1,000 is refused,
// and so is one such as 1.000 unless trustPoint is set.
func parseAmount(text string, mark Mark, trustPoint bool) (decimal.Decimal, error) {
	point, comma := readAs(Point, text), readAs(Comma, text)
	plain := map[Mark]string{Point: point, Comma: comma}[mark]
	if mark == Unknown {
		if point != "" && comma != "" && point != comma && (!trustPoint || strings.Contains(text, ",")) {
			return decimal.Zero, fmt.Errorf("could mean %s or %s; write it another way, or say which with --decimal-mark point or comma",
				shortest(point), shortest(comma))
		}
		plain = cmp.Or(point, comma)
	}
	switch {
	case plain != "":
	case strings.HasPrefix(text, "-") || strings.HasPrefix(text, "−") || strings.HasPrefix(text, "(") || strings.HasSuffix(text, "-"):
		return decimal.Zero, errors.New("is negative; to take funds back, swap from and to")
	case rounded.MatchString(text):
		return decimal.Zero, errors.New("is in scientific notation, so the spreadsheet may have rounded it; format the column as a number")
	case point != "" || comma != "":
		return decimal.Zero, fmt.Errorf("does not have %q as its decimal mark, as --decimal-mark says", rune(mark))
	default:
		return decimal.Zero, errors.New("is not a plain number such as 1234.5; leave out any sign of a currency")
	}
	value, err := core.ParseAmount(plain)
	if err == nil && value.IsZero() {
		err = errors.New("is zero; delete the row")
	}
	return value, err
}

func shortest(plain string) string {
	value, _ := core.ParseAmount(plain) // An amount with two readings has at most six digits.
	return value.String()
}
