package sheetpay

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// datedName is a round's name, with the year in which it was used: March of 2026 is also March 2026.
type datedName struct {
	text string
	year int
}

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
		x, y := parseRound(a, monthsAsNumbers), parseRound(b, monthsAsNumbers)
		if yearsAlike(x.year, y.year) && slices.Equal(x.numbers, y.numbers) && wordsAlike(x.words, y.words) {
			return true
		}
	}
	return false
}

// roundParts is a name taken apart. Only the order of its numbers matters.
type roundParts struct {
	year           int
	numbers, words []string
}

func parseRound(name datedName, monthsAsNumbers bool) roundParts {
	parts := roundParts{year: name.year}
	text := letterO.ReplaceAllString(camelCase.ReplaceAllString(name.text, "$1 $2"), "$1${3}0$2$4")
	all, dated := tokens(text), false
	for _, part := range all {
		number, _ := strconv.Atoi(part) // A word is 0.
		month := monthOf(part)
		switch {
		// A number on its own is the whole name. Others of four digits may be a year with a slip in it.
		case !dated && len(all) > 1 && (isYear(number) || len(part) == 4 && oneEditApart(part, strconv.Itoa(name.year))):
			parts.year, dated = number, true
		case !dated && len(all) > 1 && number == name.year%100 && slices.ContainsFunc(all, func(word string) bool { return monthOf(word) > 0 }):
			dated = true
		case isNumber(part):
			parts.numbers = append(parts.numbers, part)
		case month > 0 && monthsAsNumbers:
			parts.numbers = append(parts.numbers, strconv.Itoa(month))
		default:
			parts.words = append(parts.words, part)
		}
	}
	return parts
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
