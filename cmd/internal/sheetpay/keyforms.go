package sheetpay

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
)

// keyForms describes a row's own key, so that it can be recognised after a slip or a spreadsheet's damage. Two keys are
// alike if they are the same thing, or one may be what the other has become. So 202612210000123456 is like 2.02612E+17,
// and not like 202612210000123457, though both may become that.
type keyForms struct {
	is      []string
	becomes []string
	fits    []string // It may be what a key has become that gives only this part of a date.
}

// tags are what a paid key is filed under, and sought is where a row's key looks for one that is alike.
func (f keyForms) tags() []string {
	return slices.Concat(prefixed("is ", f.is), prefixed("becomes ", f.becomes), prefixed("fits ", f.fits))
}

func (f keyForms) sought() []string {
	return slices.Concat(prefixed("is ", f.is), prefixed("is ", f.becomes), prefixed("fits ", f.becomes),
		prefixed("becomes ", f.is), prefixed("becomes ", f.fits))
}

func prefixed(prefix string, forms []string) []string {
	tags := make([]string, len(forms))
	for i, form := range forms {
		tags[i] = prefix + form
	}
	return tags
}

func formsOf(key string) (f keyForms) {
	if key == "" {
		return f
	}
	parts := tokens(key)
	f.is = []string{"text " + spell(parts)}
	if len(parts) == 0 {
		f.is = []string{"signs " + key}
	}
	// inv-2026-01 and INV202601, but not 1-11 and 11-1.
	if run := strings.Join(rawTokens(key), ""); len(parts) > 1 && len(run) > 4 {
		f.becomes = append(f.becomes, "text "+spell(tokens(run)))
	}
	// A file that was saved in another encoding has ? or two wrong letters for each that is not ASCII.
	if ascii := strings.Map(onlyASCII, key); strings.ContainsAny(key, "?ÃÂÐÑ\ufffd") {
		f.is = append(f.is, "ascii "+spell(tokens(ascii)))
	} else if ascii != key {
		f.becomes = append(f.becomes, "ascii "+spell(tokens(ascii)))
	}
	f.addSlips(key)
	f.addNumber(key)
	f.addDate(key)
	return f
}

func onlyASCII(r rune) rune {
	if r > unicode.MaxASCII {
		return -1
	}
	return r
}

// spell joins tokens, and keeps only the boundaries between numbers.
func spell(parts []string) string {
	var text strings.Builder
	for i, part := range parts {
		if i > 0 && isNumber(part) && isNumber(parts[i-1]) {
			text.WriteByte(' ')
		}
		text.WriteString(part)
	}
	return text.String()
}

// meantWord matches the words that differ from another by one letter on purpose, as Juni does from Juli.
var meantWord = regexp.MustCompile(`^(ju[nl]|jui[nl]|ию[нл]|[ivx]+$)`)

// addSlips covers a letter that was added, dropped, changed, or swapped with its neighbour, in one word.
func (f *keyForms) addSlips(key string) {
	// The upper limits bound the forms of a random key. Shorter words, such as US and UK, differ by one letter on purpose.
	const shortest, longest, mostLetters = 4, 20, 40
	parts, seen := tokens(camelCase.ReplaceAllString(key, "$1 $2")), 0
	for at, word := range parts {
		letters := []rune(word)
		if isNumber(word) || len(letters) < shortest-1 || len(letters) > longest || meantWord.MatchString(word) {
			continue
		}
		if seen += len(letters); seen > mostLetters {
			return
		}
		before, after := spell(parts[:at]), spell(parts[at+1:])
		for i := range letters {
			start := before + string(letters[:i])
			if i+1 < len(letters) {
				f.becomes = append(f.becomes, "text "+start+string(letters[i+1])+string(letters[i])+string(letters[i+2:])+after)
			}
			if end := string(letters[i+1:]) + after; len(letters) >= shortest {
				f.is, f.becomes = append(f.is, "slip "+start+"?"+end), append(f.becomes, "text "+start+end)
			}
		}
	}
}

var (
	scientificKey = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
	numericKey    = regexp.MustCompile(`^[-+$€£]?(\d+|\d{1,3}(?:[, '\x{a0}\x{202f}]\d{3})+)(?:[.,](\d+))?([eE][-+]?\d{1,3})?%?$`)
)

// addNumber covers zeros at either end, groups of thousands, lost digits and scientific notation.
func (f *keyForms) addNumber(key string) {
	parts := numericKey.FindStringSubmatch(key)
	if parts == nil {
		return
	}
	whole := strings.Join(rawTokens(parts[1]), "")
	value, err := decimal.NewFromString(strings.TrimSuffix(whole+"."+parts[2], ".") + parts[3])
	if err != nil {
		return
	}
	f.is = append(f.is, "number "+value.String())
	if strings.ContainsAny(parts[3], "+-") {
		f.is = append(f.is, "shortened "+value.String())
	}

	const floatDigits = 15
	wholeDigits := int32(value.NumDigits()) + value.Exponent() //nolint:gosec // A key is short.
	for digits := int32(1); digits <= floatDigits && int(digits) < value.NumDigits(); digits++ {
		f.becomes = append(f.becomes, "shortened "+value.Round(digits-wholeDigits).String())
	}
	if value.NumDigits() > floatDigits {
		cut := value.Shift(floatDigits - wholeDigits).Truncate(0).Shift(wholeDigits - floatDigits)
		f.becomes = append(f.becomes,
			"number "+cut.String(), "number "+value.Round(floatDigits-wholeDigits).String(),
			"number "+strconv.FormatFloat(value.InexactFloat64(), 'f', -1, 64))
	}
}
