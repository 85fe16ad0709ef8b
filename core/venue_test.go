package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSetCurrencyRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.SetCurrency{Currency: "USDT", Precision: 6}, []refusal{
		{when: "the precision would fall", with: &core.SetCurrency{Precision: 1}, want: core.InvalidParameter, at: "precision"},
		{when: "the reference currency's rate is not 1", with: &core.SetCurrency{Rate: new(d("2"))}, want: core.InvalidParameter, at: "rate"},
	})
}

func TestSetRateRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.SetRate{Currency: "ETH", Rate: d("2500")}, []refusal{
		{when: "the currency is unknown", with: &core.SetRate{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the reference currency's rate is not 1", with: &core.SetRate{Currency: "USDT"}, want: core.InvalidParameter, at: "rate"},
	})
}

func TestSetReferenceCurrencyRefusals(t *testing.T) {
	emptyLedger(t).refuses(operator, &core.SetReferenceCurrency{Currency: "EUR"}, []refusal{
		{when: "a currency is already defined", given: did(operator, &core.SetCurrency{Currency: "BTC"}), want: core.WrongState},
	})
}

func TestSetSymbolRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.SetSymbol{Symbol: "GEMUSDT", Base: "GEM", Quote: "USDT"}, []refusal{
		{when: "the base currency is unknown", with: &core.SetSymbol{Base: "XXX"}, want: core.UnknownCurrency, at: "baseCurrency"},
		{when: "the quote currency is unknown", with: &core.SetSymbol{Quote: "XXX"}, want: core.UnknownCurrency, at: "quoteCurrency"},
		{when: "they are the same", with: &core.SetSymbol{Quote: "GEM"}, want: core.InvalidParameter, at: "quoteCurrency"},
		{when: "the symbol already trades other currencies", with: &core.SetSymbol{Symbol: "ETHUSDT"}, want: core.WrongState, at: "symbol"},
	})
}

func TestSetLevelRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.SetLevel{Level: 2}, nil)
}

func TestASettingIsAnnouncedOnlyWhenItChanges(t *testing.T) {
	l := emptyLedger(t)
	for _, c := range []struct {
		command core.Command
		event   string
	}{
		{&core.SetReferenceCurrency{Currency: "EUR"}, "setting venue: reference"},
		{&core.SetCurrency{Currency: "EUR", Precision: 2}, "setting venue: currency EUR"},
		{&core.SetCurrency{Currency: "BTC", Precision: 6, Name: "Bitcoin"}, "setting venue: currency BTC"},
		{&core.SetRate{Currency: "BTC", Rate: d("50000")}, "setting venue: currency BTC"},
		{&core.SetCurrency{Currency: "BTC", Precision: 8}, "setting venue: currency BTC"},
		{&core.SetSymbol{Symbol: "BTCEUR", Base: "BTC", Quote: "EUR"}, "setting venue: symbol BTCEUR"},
		{&core.SetLevel{Level: 1}, "setting venue: level 1"},
	} {
		l.emits(operator, c.command, c.event)
		l.emits(operator, c.command)
	}
	assert.JSONEq(t, `[
		{"currency": "BTC", "name": "Bitcoin", "precision": 8, "rate": "50000"},
		{"currency": "EUR", "name": "EUR", "precision": 2, "rate": "1"}]`, toJSON(t, l.catalog.Currencies()))
	assert.Equal(t, []core.Symbol{{Code: "BTCEUR", Base: "BTC", Quote: "EUR"}}, l.catalog.Symbols())
	assert.Equal(t, l.head(core.Venue), l.catalog.Seq)
}
