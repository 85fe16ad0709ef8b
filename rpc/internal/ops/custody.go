package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// custodyOperations are for the operator's custody gateway.
var custodyOperations = []*Operation{
	op("operator.setDepositAddress", "PUT /operator/addresses", custody, write[core.SetDepositAddress, core.DepositAddress](),
		"Assigns a deposit address.").once(),
	op("operator.deposit", "POST /operator/deposits", custody, write[core.Deposit, core.Receipt](),
		"Credits a main wallet, once for each reference.").idempotent(),
	op("operator.getWithdrawals", "GET /operator/withdrawals", custody, read(getAnyWithdrawals),
		"Lists withdrawals in every family: the unsettled, unless a status is given."),
	op("operator.claimWithdrawals", "POST /operator/withdrawals/claim", custody, write[core.ClaimWithdrawals, []core.Withdrawal](),
		"Hands out the oldest pending withdrawals, each once only.").once(),
	op("operator.settleWithdrawal", "POST /operator/withdrawals/{id}/settle", custody, write[core.SettleWithdrawal, core.Withdrawal](),
		"Reports how a claimed withdrawal ended.").idempotent(),
}

func getAnyWithdrawals(r *store.Reader, filter *store.PayoutFilter) ([]core.Withdrawal, error) {
	return r.Payouts(*filter)
}
