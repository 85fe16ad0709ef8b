package v3

import (
	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

type balance struct {
	Currency  core.Code `json:"currency"`
	Available string    `json:"available"`
	Reserved  string    `json:"reserved"`
}

func showBalance(row *core.BalanceRow) balance {
	return balance{Currency: row.Currency, Available: row.Available, Reserved: row.Reserved}
}

func nonZero(rows []core.BalanceRow, wallet core.Wallet) []balance {
	list := []balance{}
	for i := range rows {
		if row := &rows[i]; row.Wallet == wallet && (row.Available != "0" || row.Reserved != "0") {
			list = append(list, showBalance(row))
		}
	}
	return list
}

func balancesOf(id core.AccountID, currency core.Code) *ops.BalancesQuery {
	query := &ops.BalancesQuery{Currency: currency}
	query.AccountIDs = []core.AccountID{id}
	return query
}

func balances(wallet core.Wallet) *ops.Operation {
	return ops.Translate("getBalances",
		func(r *core.Request, _ *none) (*ops.BalancesQuery, error) { return balancesOf(r.Account, ""), nil },
		func(_ *none, rows []core.BalanceRow) []balance { return nonZero(rows, wallet) })
}

func oneBalance(wallet core.Wallet) *ops.Operation {
	return ops.Translate("getBalances",
		func(r *core.Request, p *ofCurrency) (*ops.BalancesQuery, error) {
			return balancesOf(r.Account, p.Currency), nil
		},
		func(p *ofCurrency, rows []core.BalanceRow) balance {
			return append(nonZero(rows, wallet), balance{p.Currency, "0", "0"})[0]
		})
}

type oneSubAccount struct {
	ID core.AccountID `param:"sub_account_id,required"`
}

func (p *oneSubAccount) callerNames() map[string]string {
	return map[string]string{"accountId": "sub_account_id", "accountIds": "sub_account_id"}
}

type bothWallets struct {
	Wallet []balance `json:"wallet"`
	Spot   []balance `json:"spot"`
}

var subAccountBalances = ops.Translate("getBalances",
	func(_ *core.Request, p *oneSubAccount) (*ops.BalancesQuery, error) { return balancesOf(p.ID, ""), nil },
	func(_ *oneSubAccount, rows []core.BalanceRow) result[bothWallets] {
		return result[bothWallets]{bothWallets{Wallet: nonZero(rows, core.Main), Spot: nonZero(rows, core.Trading)}}
	})
