package sheet

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// floatDigits is how many significant digits a spreadsheet's number is sure to hold.
const floatDigits = 15

// exactNumber returns the decimal that a workbook's stored number stands for. calculated says that a formula made it.
func exactNumber(stored string, calculated bool) (string, error) {
	const longest = 64
	value, err := strconv.ParseFloat(stored, 64)
	if err != nil || len(stored) > longest || strings.Trim(stored, "0123456789+-.eE") != "" {
		return "", fmt.Errorf("holds %.48q, which is not a number", stored)
	}
	if short, found := withoutResidue(stored); calculated && found {
		return short, nil
	}
	digits := significant(stored)
	rounded := strconv.FormatFloat(value, 'e', floatDigits-1, 64)
	nearest, _ := strconv.ParseFloat(rounded, 64) // It was just written.
	kept := len(significant(rounded))
	steps := math.Abs(value-nearest) / (math.Nextafter(math.Abs(value), math.Inf(1)) - math.Abs(value))

	var exact bool
	switch {
	case math.Abs(value) >= 1e15: // Its last digits may have been lost as it was typed.
	case len(digits) <= floatDigits:
		exact = true
	case calculated:
		// Noise leaves a shorter number behind, or is the smallest step of a float. 1/3 does neither.
		exact = kept < floatDigits || steps <= 1
	case digits != significant(strconv.FormatFloat(value, 'e', len(digits)-1, 64)): // No float was ever written so.
	case steps == 0: // Excel writes 0.1 as 0.10000000000000001.
		exact = true
	default:
		// A formula's noise that was pasted as a value, as in 0.30000000000000004: far behind the last real digit,
		// and beyond the eight decimals of most coins.
		exact = steps <= 4 && kept <= floatDigits-3 && decimal.NewFromFloat(value).Exponent() < -8
	}
	if !exact {
		return "", errors.New("needs more than the 15 digits that a spreadsheet's number holds; round it, or format it as text and type it again")
	}
	return decimal.NewFromFloat(nearest).String(), nil
}

// withoutResidue undoes the error of a subtraction, which is that of its larger operands: 100.1-95 is stored as 5.0999999999999943.
func withoutResidue(stored string) (string, bool) {
	const decimals, mostDecimals, farthest = 8, 18, 100
	value, err := decimal.NewFromString(stored)
	if err != nil || value.Exponent() >= -decimals || value.Exponent() < -farthest {
		return "", false
	}
	// A residue fills the float's digits, or is finer than any currency. 0.000000000005 is meant.
	residue := len(significant(stored)) >= floatDigits-1 || value.Exponent() < -mostDecimals
	short := value.Round(decimals)
	return short.String(), residue && len(significant(short.String())) <= floatDigits && value.Sub(short).Abs().LessThanOrEqual(decimal.New(1, -11))
}

// significant returns the digits of a number, without the zeros at either end.
func significant(number string) string {
	mantissa, _, _ := strings.Cut(strings.ToLower(number), "e")
	return strings.Trim(strings.Replace(mantissa, ".", "", 1), "+-0")
}
