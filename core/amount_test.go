package core_test

import (
	"math/big"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

var readable = map[string]string{
	"1": "1", "1.50": "1.5", "+.5": "0.5", "5.": "5", "007": "7", "100": "100", "0.0": "0", "0e99": "0",
	"9e-05": "0.00009", "1.5E+3": "1500", "1000e-21": "0.000000000000000001", "0.10000000000000000000000": "0.1",
	"99999999999999999999.999999999999999999": "99999999999999999999.999999999999999999",
}

var unreadable = []string{
	"", ".", "e5", "1e", "1e1.5", "1.2.3", "1,5", "1_000", "1 000", "0x10", "NaN", "Infinity", "-0", "−1", "++1", "１", "$5", "5%",
	"1e20", "100000000000000000000", "1e-19", "0.0000000000000000001", "1e10000", "1e-99999999999999999999",
}

func TestAnAmountIsReadExactlyOrNotAtAll(t *testing.T) {
	for text, want := range readable {
		amount, err := core.ParseAmount(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, core.FormatAmount(amount), text)
	}
	for _, text := range unreadable {
		_, err := core.ParseAmount(text)
		assert.Error(t, err, text)
	}
}

func FuzzParseAmount(f *testing.F) {
	for text := range readable {
		f.Add(text)
	}
	for _, text := range unreadable {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		amount, err := core.ParseAmount(text)
		if err != nil {
			return
		}
		exact, ok := new(big.Rat).SetString(strings.TrimSpace(text))
		require.True(t, ok, "%q was accepted", text)
		assert.Zero(t, exact.Cmp(amount.Rat()), "%q was read as %s", text, amount)
		assert.Regexp(t, `^(0|[1-9]\d{0,19})(\.\d{0,17}[1-9])?$`, core.FormatAmount(amount))
	})
}

func FuzzFormatAmount(f *testing.F) {
	for _, units := range []int64{0, 1, -1, 1200, 999_999_999_999_999_999, 1_000_000_000_000_000_000} {
		for _, exponent := range []int8{-30, -18, -4, -2, 0, 3} {
			f.Add(units, exponent)
		}
	}
	f.Fuzz(func(t *testing.T, units int64, exponent int8) {
		value := decimal.New(units, int32(exponent))
		assert.Equal(t, value.String(), core.FormatAmount(value))
	})
}
