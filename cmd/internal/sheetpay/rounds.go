package sheetpay

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// datedName is a round's name, with the month in which it was used: March of 2026 is also March 2026.
type datedName struct {
	text        string
	year, month int
}

func nameAt(text string, at time.Time) datedName { return datedName{text, at.Year(), int(at.Month())} }

var (
	camelCase = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	token     = regexp.MustCompile(`[0-9]+|\pL+`)
	letterO   = regexp.MustCompile(`(^|\PL)[oO](\d)|(\d)[oO](\PL|$)`)
)

// rawTokens are the words and numbers of a text, without case or accents.
func rawTokens(text string) []string {
	return token.FindAllString(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text)), -1)
}

// tokens also drops leading zeros.
func tokens(text string) []string {
	parts := rawTokens(text)
	for i, part := range parts {
		if isNumber(part) {
			parts[i] = strings.TrimLeft(part[:len(part)-1], "0") + part[len(part)-1:]
		}
	}
	return parts
}

func isNumber(token string) bool { return token[0] >= '0' && token[0] <= '9' }

func isYear(n int) bool { return n >= 1900 && n < 2200 }

// monthOf reads a month's English name, or the start of one. It returns 0 for any other word.
func monthOf(word string) int {
	for month := time.January; month <= time.December && len(word) >= 3; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), word) {
			return int(month)
		}
	}
	return 0
}

// roundsAlike reports whether two names are more likely one round than two. A different number, month or single letter
// is how rounds are told apart, so none of those is a slip.
func roundsAlike(a, b datedName) bool {
	if strings.Join(rawTokens(a.text), "") == strings.Join(rawTokens(b.text), "") {
		return true
	}
	for _, monthsAsNumbers := range []bool{false, true} {
		for _, x := range readingsOf(a, monthsAsNumbers) {
			if slices.ContainsFunc(readingsOf(b, monthsAsNumbers), x.isLike) {
				return true
			}
		}
	}
	return false
}

// roundParts is one way to take a name apart. Only the order of its numbers matters.
type roundParts struct {
	year           int
	numbers, words []string
	yearLast       bool // It is a date such as 03-04-2026, whose day may come first or second.
}

func (x roundParts) isLike(y roundParts) bool {
	swapped := x.yearLast != y.yearLast && len(x.numbers) == 2 && slices.Equal(y.numbers, []string{x.numbers[1], x.numbers[0]})
	return yearsAlike(x.year, y.year) && (swapped || slices.Equal(x.numbers, y.numbers)) && wordsAlike(x.words, y.words)
}

// compactDate matches 202612 and 20261223.
var compactDate = regexp.MustCompile(`(^|\D)(20\d\d)(0[1-9]|1[0-2])([0-3]\d)?(\D|$)`)

// readingsOf returns a reading for each year that a name may be about.
func readingsOf(name datedName, monthsAsNumbers bool) (readings []roundParts) {
	text := letterO.ReplaceAllString(camelCase.ReplaceAllString(name.text, "$1 $2"), "$1${3}0$2$4")
	all := tokens(compactDate.ReplaceAllString(text, "$1$2 $3 $4$5"))
	month, numbers, small := 0, 0, false
	for _, part := range all {
		number, _ := strconv.Atoi(part) // A word is 0.
		month, small = cmp.Or(month, monthOf(part)), small || number >= 1 && number <= 12
		if isNumber(part) {
			numbers++
		}
	}
	read := func(year, yearAt int) {
		parts := roundParts{year: year, yearLast: month == 0 && numbers == 3 && yearAt >= 0}
		for at, part := range all {
			switch {
			case at == yearAt:
			case isNumber(part):
				parts.numbers, parts.yearLast = append(parts.numbers, part), parts.yearLast && at < yearAt
			case monthOf(part) > 0 && monthsAsNumbers:
				parts.numbers = slices.Insert(parts.numbers, 0, strconv.Itoa(monthOf(part)))
			default:
				parts.words = append(parts.words, part)
			}
		}
		readings = append(readings, parts)
	}

	for at, part := range all {
		// A number on its own is the whole name. Others of four digits may be a year with a slip in it.
		number, _ := strconv.Atoi(part)
		if len(all) > 1 && isNumber(part) && (isYear(number) || len(part) == 4 && oneEditApart(part, strconv.Itoa(name.year))) {
			read(number, at)
			return readings
		}
	}
	read(name.year, -1)
	const halfYear = 6 // In December, February is also next year's.
	if month > 0 && name.month-month >= halfYear {
		read(name.year+1, -1)
	} else if month-name.month >= halfYear {
		read(name.year-1, -1)
	}
	for at, part := range all {
		for year := name.year - 1; year <= name.year+1; year++ {
			short := part == strconv.Itoa(year%100) && (month > 0 || small && numbers == len(all))
			mistyped := month > 0 && isNumber(part) && oneEditApart(part, strconv.Itoa(year))
			if short || mistyped {
				read(year, at)
			}
		}
	}
	return readings
}

// yearsAlike takes 2062 for a slip of 2026, and 2027 for the year after.
func yearsAlike(a, b int) bool {
	const plausible = 10
	return a == b || max(a-b, b-a) > plausible && oneEditApart(strconv.Itoa(a), strconv.Itoa(b))
}

// wordsAlike allows another order, and one word that is misspelt or a month's short name.
func wordsAlike(a, b []string) bool {
	onlyA, onlyB := slices.Clone(a), []string(nil)
	for _, word := range b {
		if at := slices.Index(onlyA, word); at >= 0 {
			onlyA = slices.Delete(onlyA, at, at+1)
		} else {
			onlyB = append(onlyB, word)
		}
	}
	if len(onlyA) != 1 || len(onlyB) != 1 {
		return len(onlyA)+len(onlyB) == 0
	}
	x, y := onlyA[0], onlyB[0]
	if monthOf(x) > 0 && monthOf(y) > 0 {
		return monthOf(x) == monthOf(y)
	}
	if twoMonths.MatchString(min(x, y)+" "+max(x, y)) || romanNumeral.MatchString(x) && romanNumeral.MatchString(y) {
		return false
	}
	const shortest = 4 // Shorter words, such as US and UK, differ by one letter on purpose.
	long := max(utf8.RuneCountInString(x), utf8.RuneCountInString(y)) >= shortest
	return (long || monthOf(x)+monthOf(y) > 0 && x[0] == y[0]) && oneEditApart(x, y)
}

var (
	// twoMonths matches the names that differ by one letter in other languages, such as Juni and Juli.
	twoMonths    = regexp.MustCompile(`^(jul\S* jun\S*|juil juin|июл\S* июн\S*|mai mar)$`)
	romanNumeral = regexp.MustCompile(`^[ivx]+$`)
)

// oneEditApart reports whether a letter was added, dropped, changed, or swapped with its neighbour.
func oneEditApart(first, second string) bool {
	a, b := []rune(first), []rune(second)
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return max(len(a), len(b)) == 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
