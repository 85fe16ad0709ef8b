package core

import (
	"github.com/shopspring/decimal"
)

// VenueBook is the venue's position in one currency. Custody is the sum of the other three.
type VenueBook struct {
	Currency  Code            `json:"currency"`
	Custody   decimal.Decimal `json:"custody"   form:"signed"` // What the gateway should hold.
	Customers decimal.Decimal `json:"customers"`               // What is owed to them, with what is reserved.
	Fees      decimal.Decimal `json:"fees"      form:"signed"` // Earned, less rebates and adjustments.
	Market    decimal.Decimal `json:"market"    form:"signed"` // The net of the trades that had no other leg.
}

// VenueBooks adds up the venue's side of each family's books, by currency.
type VenueBooks map[Code]VenueBook

// Add counts a balance of one of the venue's wallets. The customers have the other side of every entry there.
func (books VenueBooks) Add(currency Code, wallet Wallet, balance decimal.Decimal) {
	b := books[currency]
	b.Currency, b.Customers = currency, b.Customers.Sub(balance)
	switch wallet { //nolint:exhaustive // The others are an account's.
	case custody:
		b.Custody = b.Custody.Sub(balance)
	case fees:
		b.Fees = b.Fees.Add(balance)
	case market:
		b.Market = b.Market.Add(balance)
	}
	books[currency] = b
}

// List returns the books by currency.
func (books VenueBooks) List() []VenueBook { return inOrder(books) }
