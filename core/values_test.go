package core_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestTimesAsPeopleWriteThem(t *testing.T) {
	for _, text := range []string{
		"2026-01-31", "2026-01-31T00:00:00Z", "2026-01-31t00:00:00.0004z", "2026-01-31 02:00:00+02:00", "2026-01-31T02:00:00 02:00", "1769817600000",
	} {
		var at core.Time
		require.NoError(t, at.UnmarshalText([]byte(text)), text)
		assert.Equal(t, "2026-01-31T00:00:00.000Z", at.String(), text)
	}
	for _, text := range []string{"01/02/2026", "2026-01-31T00:00:00", "20260131", "1769817600", "-1", "2026-02-30", "0000-01-01"} {
		assert.Error(t, new(core.Time).UnmarshalText([]byte(text)), text)
	}
}

// checkReading checks which texts a type reads, and as what.
func checkReading[T any, P interface {
	*T
	UnmarshalText([]byte) error
}](t *testing.T, readable map[string]T, unreadable ...string) {
	t.Helper()
	for text, want := range readable {
		var got T
		assert.NoError(t, P(&got).UnmarshalText([]byte(text)), text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range unreadable {
		assert.Error(t, P(new(T)).UnmarshalText([]byte(text)), text)
	}
}

func TestCodesAndEmailsAsPeopleWriteThem(t *testing.T) {
	checkReading(t, map[string]core.Code{"usdt": "USDT", "Usdc.e-2_": "USDC.E-2_"}, "", "US DT", "US/DT", "\u00dcSD", strings.Repeat("A", 33))
	checkReading(t, map[string]core.Email{"Desk@Example.com": "Desk@Example.com"},
		"", "desk", "Desk <desk@example.com>", "a@example.com, b@example.com", strings.Repeat("a", 250)+"@b.cc")
}

func TestANetworkHasOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"203.0.113.7": "203.0.113.7", "203.0.113.7/32": "203.0.113.7", "203.0.113.7/24": "203.0.113.0/24",
		"::ffff:203.0.113.7": "203.0.113.7", "2001:DB8::1/32": "2001:db8::/32",
	} {
		var network core.Network
		require.NoError(t, network.UnmarshalText([]byte(text)), text)
		assert.Equal(t, `"`+want+`"`, toJSON(t, network))
	}
	checkReading[core.Network](t, nil, "", "example.com", "203.0.113.7/33")
}

func TestTheExamplesInErrorsAreValid(t *testing.T) {
	for _, value := range []interface{ Example() string }{
		new(core.AccountID), new(core.RecordID), new(core.KeyID), new(core.Code), new(core.Email), new(core.Time), new(core.Network), new(core.OTP),
	} {
		assert.NoError(t, json.Unmarshal([]byte(value.Example()), value), "%T", value)
	}
}
