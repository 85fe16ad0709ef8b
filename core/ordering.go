package core

import "slices"

// Two of the operator's calls must take effect in the order sent if they share a family, a reference or a
// setting. This file says which references and settings a call has.

// References returns the texts that a call claims for the whole installation, whatever its family.
func (c *Call) References() []string {
	switch command := c.Command.(type) {
	case *Deposit:
		return []string{command.Reference}
	case *Adjust:
		return []string{command.Reference}
	case *SetEmail:
		return []string{command.Email.Folded()}
	case *OpenOrder:
		return []string{command.Reference}
	case *SetDepositAddress:
		return []string{command.Address}
	case *ReportFills:
		references := make([]string, len(command.Fills))
		for i := range command.Fills {
			references[i] = command.Fills[i].Reference
		}
		return references
	}
	return nil
}

// DependsOn reports whether a call can end differently after a change to the venue's settings or keys.
// symbols are those of the orders that the call names.
func (c *Call) DependsOn(change Command, catalog *Catalog, symbols []Code) bool {
	open, opens := c.Command.(*OpenOrder)
	_, fills := c.Command.(*ReportFills)
	if opens {
		symbols = []Code{open.Symbol}
	}
	// A symbol that is not known yet may turn out to have any currency.
	trades := func(match func(Symbol) bool) bool {
		return slices.ContainsFunc(symbols, func(code Code) bool {
			symbol, known := catalog.symbols[code]
			return !known || match(symbol)
		})
	}
	switch change := change.(type) {
	case *UpdateKey, *RevokeKey:
		return true
	case *SetFees:
		return opens || fills
	case *SetSymbol:
		return opens && symbols[0] == change.Symbol
	case *SetRate:
		return fills && trades(func(s Symbol) bool { return s.Quote == change.Currency })
	case *SetCurrency:
		switch command := c.Command.(type) {
		case *Deposit:
			return command.Currency == change.Currency
		case *Adjust:
			return command.Currency == change.Currency
		case *SetDepositAddress:
			return command.Currency == change.Currency
		case *SetFees:
			return true
		}
		return (opens || fills) && trades(func(s Symbol) bool { return s.Base == change.Currency || s.Quote == change.Currency })
	}
	return false
}
