package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// catalogOperations are the operator's, for what the whole venue shares.
var catalogOperations = []*Operation{
	op("operator.getSettings", "GET /operator/settings", systems, read(getSettings),
		"Shows the currencies, symbols, levels and fee schedules."),
	op("operator.setReferenceCurrency", "PUT /operator/reference-currency", crm, write[core.SetReferenceCurrency, core.Done](),
		"Chooses the currency of limits and volumes, before any currency is defined.").once(),
	op("operator.setCurrency", "PUT /operator/currencies/{currency}", crm, write[core.SetCurrency, core.Currency](),
		"Defines or changes a currency.").once(),
	op("operator.setNetwork", "PUT /operator/networks", operator(core.ScopeCRM, core.ScopeCustody), write[core.SetNetwork, core.CurrencyNetwork](),
		"Defines or changes a network of a currency. From then on, a withdrawal of the currency must fit one of its networks.").once(),
	op("operator.setRate", "PUT /operator/rates/{currency}", operator(core.ScopeCRM, core.ScopeEngine), write[core.SetRate, core.Currency](),
		"Sets a currency's worth in the reference currency.").once(),
	op("operator.setSymbol", "PUT /operator/symbols/{symbol}", operator(core.ScopeCRM, core.ScopeEngine), write[core.SetSymbol, core.Symbol](),
		"Defines a market.").once(),
	op("operator.setVerificationLevel", "PUT /operator/levels/{level}", crm, write[core.SetLevel, core.Level](),
		"Sets a level's withdrawal limit for a rolling 24 hours.").once(),
	op("operator.setFeeSchedule", "PUT /operator/fees", crm, write[core.SetFees, core.FeeSchedule](),
		"Sets the fees of a user group or of one super account.").once(),
}

// Settings is the result of operator.getSettings.
type Settings struct {
	ReferenceCurrency  core.Code             `json:"referenceCurrency"`
	Currencies         []core.ListedCurrency `json:"currencies"`
	Symbols            []core.Symbol         `json:"symbols"`
	VerificationLevels []core.Level          `json:"verificationLevels"`
	FeeSchedules       []core.GroupFees      `json:"feeSchedules"`
}

func getSettings(r *store.Reader, _ *none) (Settings, error) {
	c := r.Catalog
	return Settings{c.Reference, c.ListedCurrencies(), c.Symbols(), c.Levels(), c.Groups()}, nil
}
