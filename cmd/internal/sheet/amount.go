package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"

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
	Point: regexp.MustCompile(`^\+?(\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,2}(?: \d{3})+)(?:\.(\d*))?([eE][-+]?\d+)?$`),
	Comma: regexp.MustCompile(`^\+?(\d*|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?: \d{3})+)(?:,(\d*))?([eE][-+]?\d+)?$`),
}

var (
	groupers  = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	ungrouped = strings.NewReplacer(",", "", ".", "", " ", "")

	dash          = regexp.MustCompile(`^[-–—−]+$`)
	scientific    = regexp.MustCompile(`^(\d*)\.?(\d*)[eE]\+?(\d+)$`)
	threeDecimals = regexp.MustCompile(`\.\d{3}$`)
	codeAfter     = regexp.MustCompile(`^(.*[\d-])[\s\p{Zs}]*(\pL\S*)$`)
	codeBefore    = regexp.MustCompile(`^(\pL+)[\s\p{Zs}]*([\d.,-].*)$`)
)

// readAs returns an amount in the API's form, or "" if it is none with this mark.
func readAs(mark Mark, text string) string {
	parts := numerals[mark].FindStringSubmatch(groupers.Replace(width.Fold.String(text)))
	if parts == nil || parts[1]+parts[2] == "" {
		return ""
	}
	whole := ungrouped.Replace(parts[1])
	if whole != parts[1] && parts[3] != "" { // A number with an exponent has no groups.
		return ""
	}
	return whole + strings.TrimSuffix("."+parts[2], ".") + parts[3]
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

// cutCurrency takes the code off an amount such as 100 USDT.
func cutCurrency(text string, o *Options) (number, code string) {
	if parts := codeAfter.FindStringSubmatch(text); parts != nil && o.IsCurrency(strings.ToUpper(parts[2])) {
		return parts[1], strings.ToUpper(parts[2])
	}
	if parts := codeBefore.FindStringSubmatch(text); parts != nil && o.IsCurrency(strings.ToUpper(parts[1])) {
		return parts[2], strings.ToUpper(parts[1])
	}
	return text, ""
}

// numberFormat is how a file writes its amounts.
type numberFormat struct {
	mark Mark // As the user gave it.
	// With no mark given, these are the marks under which the file shows that 1.000, and 1,000, are to be read.
	ofPoint, ofComma Mark
}

func (t *table) numberFormat(o *Options) numberFormat {
	shown, grouped, allThree := map[Mark]bool{}, false, true
	at := t.place(amount)
	for _, r := range t.records {
		text, _ := cutCurrency(r.text(at), o)
		if !strings.ContainsAny(text, "123456789") || r.cells[at].stored || t.isFooter(&r, o) {
			continue
		}
		mark := shownBy(text)
		shown[mark] = true
		grouped = grouped || mark == Point && strings.Contains(text, ",") || mark == Comma && strings.Contains(text, ".")
		allThree = allThree && threeDecimals.MatchString(text)
	}
	f := numberFormat{mark: o.Mark}
	switch {
	case shown[Point] && shown[Comma]:
	case grouped && shown[Point]:
		f.ofPoint, f.ofComma = Point, Point
	case grouped:
		f.ofPoint, f.ofComma = Comma, Comma
	case shown[Point]:
		f.ofPoint = Point
	case !shown[Comma] && t.delimiter == ',' && allThree: // Where the comma is the decimal mark, it is not put between cells.
		f.ofPoint = Point
	}
	return f
}

// parse reads an amount that is not negative. A dash is zero, as in a spreadsheet's accounting format.
func (f numberFormat) parse(text string, stored bool) (decimal.Decimal, error) {
	point, comma := readAs(Point, text), readAs(Comma, text)
	mark := f.mark
	switch {
	case stored:
		mark = Point
	case mark == Unknown && point != "" && comma != "" && point != comma:
		mark = f.ofPoint
		if strings.ContainsAny(text, ",，") {
			mark = f.ofComma
		}
		if mark == Unknown {
			return decimal.Zero, fmt.Errorf("could mean %s or %s; write it another way, or say which with --decimal-mark point or comma",
				shortest(point), shortest(comma))
		}
	}
	plain := map[Mark]string{Point: point, Comma: comma, Unknown: cmp.Or(point, comma)}[mark]
	switch {
	case mayBeRounded(plain):
		return decimal.Zero, errors.New("is in scientific notation, so the spreadsheet may have rounded it; format the column as a number")
	case plain != "":
		return core.ParseAmount(plain)
	case dash.MatchString(text):
		return decimal.Zero, nil
	case strings.HasPrefix(text, "-") || strings.HasPrefix(text, "−") || strings.HasPrefix(text, "(") || strings.HasSuffix(text, "-"):
		return decimal.Zero, errors.New("is negative; to take funds back, swap from and to")
	case point != "" || comma != "":
		return decimal.Zero, fmt.Errorf("does not have %q as its decimal mark, as --decimal-mark says", rune(f.mark))
	case strings.HasSuffix(text, "%"):
		return decimal.Zero, errors.New("is a percentage; write the amount itself")
	}
	return decimal.Zero, errors.New("is not a plain number such as 1234.5; a currency may follow as its code, but not as a sign")
}

// mayBeRounded reports whether a number is written as a spreadsheet shows one that is too long for its cell: with an
// exponent of two digits, and without its last digits.
func mayBeRounded(plain string) bool {
	parts := scientific.FindStringSubmatch(plain)
	if parts == nil || len(parts[3]) < 2 {
		return false
	}
	exponent, err := strconv.Atoi(parts[3])
	return err == nil && len(parts[2]) < exponent
}

func shortest(plain string) string {
	value, _ := core.ParseAmount(plain) // An amount with two readings has at most six digits.
	return value.String()
}
