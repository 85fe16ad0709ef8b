package input_test

import (
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
)

func TestParametersHaveOneCanonicalFormHoweverTheyWereSent(t *testing.T) {
	type row struct {
		Amount decimal.Decimal `param:"amount"`
	}
	type params struct {
		Label  string         `param:"label,max=9"`
		On     *bool          `param:"on"`
		IPs    []core.Network `param:"ips,max=9"`
		At     core.Time      `param:"at"`
		Key    core.KeyID     `param:"key"`
		Rows   []row          `param:"rows,max=9"`
		Absent int            `param:"absent"`
	}
	schema := input.SchemaOf[params]()
	for _, body := range []string{
		`{"label":"a","on":false,"ips":["10.0.0.1"],"at":"2026-01-01","key":"00000000000000ff","rows":[{"amount":1.5}]}`,
		`rows[0][amount]=1.50&KEY=00000000000000FF&at=2026-01-01T01:00%2B01&ips=10.0.0.1/32&on=0&label=a`,
	} {
		parsed, err := input.ParseBody([]byte(body), "")
		require.NoError(t, err)
		bound, err := schema.Bind(parsed.Items)
		require.NoError(t, err)
		assert.Equal(t, map[string]string{
			"label": `"a"`, "on": `"false"`, "ips": `["10.0.0.1/32"]`, "at": `"2026-01-01T00:00:00.000Z"`,
			"key": `"00000000000000ff"`, "rows": `[map[amount:"1.5"]]`,
		}, schema.Canonical(bound))
	}
}
