package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestACatalogueNeverChanges(t *testing.T) {
	empty := core.NewCatalog()
	next, err := empty.With(core.Setting{Kind: "fees", Name: "vip", Value: []byte(`{"userGroup": "vip"}`), Seq: 7})
	require.NoError(t, err)
	assert.Equal(t, []any{int64(7), []core.GroupFees{{UserGroup: "vip"}}}, []any{next.Seq, next.Groups()})
	assert.Equal(t, core.NewCatalog(), empty)

	_, err = empty.With(core.Setting{Kind: "currency", Name: "BTC", Value: []byte(`[]`)})
	assert.ErrorContains(t, err, `the currency "BTC"`)
}

func TestALaterCallOfABatchSeesANewSetting(t *testing.T) {
	results := newLedger(t).batch(
		call(operator, &core.SetCurrency{Currency: "BTC"}),
		call(operator, &core.Deposit{OnAccount: on(bob), Amount: d("1"), Currency: "BTC", Reference: "new"}),
	)
	assert.Equal(t, []core.Reason{"", ""}, reasons(results))
}

func TestAnAmountWithTooManyDecimalsIsGivenAValidExample(t *testing.T) {
	l := newLedger(t)
	for amount, example := range map[string]string{"1.239": `"1.23"`, "0.001": `"0.01"`} {
		assert.Contains(t, l.fails(as(super), transfer(super, bob, amount, ""), core.InvalidParameter).Description, example)
	}
}
