package core

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

const (
	maxDecimals     = 18
	maxWholeDigits  = 20
	maxAmountLength = 80 // Characters, so that an amount padded with zeros cannot waste CPU time.
	maxExponent     = 100
)

var amountCeiling = decimal.New(1, maxWholeDigits)

// ParseAmount reads a non-negative decimal exactly. It takes what JSON encoders write, such as
// 9e-05, and refuses anything that could be read in two ways.
//
// The form is checked here because the decimal package accepts any length and any exponent.
func ParseAmount(text string) (decimal.Decimal, error) {
	text = strings.TrimSpace(text)
	switch {
	case len(text) > maxAmountLength:
		return decimal.Zero, fmt.Errorf("is longer than the limit of %d characters", maxAmountLength)
	case strings.HasPrefix(text, "-"), strings.HasPrefix(text, "−"):
		return decimal.Zero, errors.New("is negative")
	case strings.Contains(text, ","):
		return decimal.Zero, errors.New("has a comma, which could mean decimals or thousands; use a point and no separators")
	}

	mantissa, exponent := strings.TrimPrefix(text, "+"), 0
	if at := strings.IndexAny(mantissa, "eE"); at >= 0 {
		var err error
		if exponent, err = strconv.Atoi(mantissa[at+1:]); err != nil {
			return decimal.Zero, errNotDecimal
		}
		if exponent > maxExponent || exponent < -maxExponent {
			return decimal.Zero, fmt.Errorf("has an exponent beyond the limit of %d", maxExponent)
		}
		mantissa = mantissa[:at]
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := whole + fraction
	if !isDigits(digits) {
		return decimal.Zero, errNotDecimal
	}

	significant := strings.TrimRight(digits, "0")
	exponent += len(digits) - len(significant) - len(fraction)
	significant = strings.TrimLeft(significant, "0")
	switch {
	case significant == "":
		return decimal.Zero, nil
	case len(significant)+exponent > maxWholeDigits:
		return decimal.Zero, fmt.Errorf("is not below the limit of 10^%d", maxWholeDigits)
	case -exponent > maxDecimals:
		return decimal.Zero, fmt.Errorf("has more than the limit of %d decimals, and amounts are never rounded", maxDecimals)
	case exponent > 0:
		significant, exponent = significant+strings.Repeat("0", exponent), 0
	}
	value, err := decimal.NewFromString(significant)
	if err != nil || exponent == 0 {
		return value, err
	}
	return value.Shift(int32(exponent)), nil //nolint:gosec // Bounded just above.
}

// FormatAmount writes what value.String would: no exponent and no trailing zeros. A transfer needs
// several, and one that fits a machine word is written without big-number arithmetic.
func FormatAmount(value decimal.Decimal) string {
	const safeDigits = 18
	decimals := -int(value.Exponent())
	if value.IsZero() {
		return "0"
	}
	if decimals < 0 || value.Sign() < 0 || value.NumDigits() > safeDigits {
		return value.String()
	}
	units := value.CoefficientInt64()
	for ; decimals > 0 && units%10 == 0; decimals-- {
		units /= 10
	}
	digits := strconv.FormatInt(units, 10)
	switch point := len(digits) - decimals; {
	case decimals == 0:
		return digits
	case point > 0:
		return digits[:point] + "." + digits[point:]
	default:
		return "0." + strings.Repeat("0", -point) + digits
	}
}

var errNotDecimal = errors.New("is not a decimal number")

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// fits reports whether value needs no more than the given number of decimals.
func fits(value decimal.Decimal, decimals int32) bool {
	return value.Exponent() >= -decimals || value.Equal(value.Truncate(decimals))
}
