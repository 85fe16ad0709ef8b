package core

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Statement is one account's money over a period. Its balance is both wallets together, with what is reserved.
type Statement struct {
	Summary []StatementTotals `json:"summary"` // Of the whole period, by currency.
	Lines   []StatementLine   `json:"lines"`   // One page.
}

// StatementTotals is how one currency's balance got from the start of a period to its end.
type StatementTotals struct {
	Currency Code            `json:"currency"`
	Opening  decimal.Decimal `json:"opening"`
	Credits  decimal.Decimal `json:"credits"`
	Debits   decimal.Decimal `json:"debits"`
	Closing  decimal.Decimal `json:"closing"`
}

// StatementLine is a journal entry as one of its sides sees it.
type StatementLine struct {
	TransactionID         RecordID        `json:"transactionId"`
	Time                  Time            `json:"time"`
	Type                  EntryType       `json:"type"`
	Currency              Code            `json:"currency"`
	Amount                decimal.Decimal `json:"amount" form:"signed"`
	Balance               decimal.Decimal `json:"balance"`               // Afterwards.
	CounterpartyAccountID *AccountID      `json:"counterpartyAccountId"` // Null for the venue.
	Memo                  *string         `json:"memo"`
	Reference             *string         `json:"reference"`
	ClientTransferID      *string         `json:"clientTransferId"`
}

// StatementTypes lists the entries that are lines of a statement. The others stay within one account.
func StatementTypes() []EntryType {
	return slices.DeleteFunc(EntryType("").Values(), func(t EntryType) bool { return t == EntryMove || t == entryReserve || t == entryRelease })
}

// StatementSummary completes the totals of the currencies that moved, and adds those that were only held. If the
// statement is for one currency, that has a row in any case.
func StatementSummary(opening map[Code]decimal.Decimal, moved []StatementTotals, only Code) []StatementTotals {
	rows := make(map[Code]StatementTotals)
	if only != "" {
		rows[only] = StatementTotals{}
	}
	for currency, held := range opening {
		if !held.IsZero() {
			rows[currency] = StatementTotals{}
		}
	}
	for _, totals := range moved {
		rows[totals.Currency] = totals
	}
	for currency, row := range rows {
		row.Currency, row.Opening = currency, opening[currency]
		row.Closing = row.Opening.Add(row.Credits).Sub(row.Debits)
		rows[currency] = row
	}
	return inOrder(rows)
}

// StatementLines describes an account's entries, oldest first. balances has what it held before them, and is kept up to date.
func StatementLines(account AccountID, entries []Event, balances map[Code]decimal.Decimal) ([]StatementLine, error) {
	lines := make([]StatementLine, len(entries))
	for i := range entries {
		e := &entries[i]
		amount, err := decimal.NewFromString(e.Entry.Amount)
		if err != nil {
			return nil, err
		}
		other := e.Entry.From.Account
		if other == account {
			other, amount = e.Entry.To.Account, amount.Neg()
		}
		tx := e.Transaction()
		balances[tx.Currency] = balances[tx.Currency].Add(amount)
		lines[i] = StatementLine{
			TransactionID: tx.ID, Time: tx.Time, Type: tx.Type, Currency: tx.Currency, Amount: amount, Balance: balances[tx.Currency],
			CounterpartyAccountID: orNull(other), Memo: tx.Memo, Reference: tx.Reference, ClientTransferID: tx.ClientTransferID,
		}
	}
	return lines, nil
}
