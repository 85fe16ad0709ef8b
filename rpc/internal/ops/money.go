package ops

import (
	"cmp"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/store"
)

// moneyOperations move funds, and show where they are.
var moneyOperations = []*Operation{
	op("transfer", "POST /sub-acc/transfer", account(core.ScopeTransfer), write[core.Transfer, core.Receipt](),
		"Moves funds between the main wallets of two members.").asArticle(),
	op("transferBatch", "POST /sub-acc/transfer/batch", account(core.ScopeTransfer), write[core.TransferBatch, core.BatchReceipt](),
		"Makes transfers in order, all or none.").bare("transfers"),
	op("moveFunds", "POST /account/transfer", account(core.ScopeTransfer), write[core.MoveFunds, core.Receipt](),
		"Moves funds between an account's two wallets."),
	op("getBalances", "GET /sub-acc/balance", account(core.ScopeRead), readPast((*BalancesQuery).ends, getBalances),
		"Lists balances, as they are or as they were.").csv(balanceColumns),
	op("getOutcomes", "GET /sub-acc/outcomes", moneyMovers, read(getOutcomes),
		"Shows what became of the calling account's idempotency keys. One that has no outcome is left out."),
	op("withdraw", "POST /account/withdrawals", account(core.ScopeWithdraw), write[core.Withdraw, core.WithdrawalReceipt](),
		"Asks for a withdrawal, with a 2FA code of the caller unless the address is an automatic one."),
	op("cancelWithdrawal", "DELETE /account/withdrawals/{id}", cancellers, write[core.CancelWithdrawal, core.Withdrawal](),
		"Cancels a pending withdrawal. An approver can cancel one that needs approval.").idempotent(),
	op("getDepositAddresses", "GET /account/addresses", account(core.ScopeRead), read(GetDepositAddresses),
		"Lists an account's deposit addresses."),
}

// BalancesQuery is the parameters of getBalances.
type BalancesQuery struct {
	members
	Currency core.Code `param:"currency"`
	balancesAsOf
}

func getBalances(r *store.Reader, q *BalancesQuery) ([]core.BalanceRow, error) {
	view, err := q.view(r, q.Currency)
	if err != nil {
		return nil, err
	}
	return q.balances(r, view, q.Currency)
}

type outcomesQuery struct {
	ClientTransferIDs []string `param:"clientTransferIds,required,max=1000,verbatim" doc:"Idempotency keys. Commas do not split them, so repeat it in a query."`

	bare bool // One text was given in place of a list.
}

// Inspect notes the form of the list.
func (q *outcomesQuery) Inspect(given []input.Value) { q.bare = given[0].IsBareText() }

// getOutcomes never splits a text at its commas, since a key may hold them. If the caller meant "a,b" as a list,
// an empty answer would read as "neither ran", and so it is refused.
func getOutcomes(r *store.Reader, q *outcomesQuery) ([]core.KeyOutcome, error) {
	outcomes, err := r.Outcomes(q.ClientTransferIDs)
	if key := q.ClientTransferIDs[0]; err == nil && len(outcomes) == 0 && q.bare && strings.Contains(key, ",") {
		return nil, core.Invalid("clientTransferIds",
			`%s has no outcome as one key, and is not split, since a key may hold a comma; send an array, such as ["a","b"]`, core.Quote(key))
	}
	return outcomes, err
}

// AddressesQuery is the parameters of getDepositAddresses.
type AddressesQuery struct {
	accountQuery
	Currency core.Code `param:"currency"`
}

// GetDepositAddresses lists an account's deposit addresses.
func GetDepositAddresses(r *store.Reader, q *AddressesQuery) ([]core.DepositAddress, error) {
	view, err := q.view(r)
	if err = cmp.Or(err, checkCurrency(r, q.Currency), r.Family.CheckKYC()); err != nil {
		return nil, err
	}
	return r.DepositAddresses(view, q.Currency)
}
