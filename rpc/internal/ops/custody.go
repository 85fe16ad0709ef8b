package ops

import (
	"context"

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
	op("operator.claimWithdrawals", "POST /operator/withdrawals/claim", custody, steps[claimParams, []core.Withdrawal](claimWithdrawals),
		"Hands out the oldest pending withdrawals, each once only. It can wait for one.").once(),
	op("operator.settleWithdrawal", "POST /operator/withdrawals/{id}/settle", custody, write[core.SettleWithdrawal, core.Withdrawal](),
		"Reports how a claimed withdrawal ended.").idempotent(),
	op("operator.rejectWithdrawal", "POST /operator/withdrawals/{id}/reject", custody, write[core.RejectWithdrawal, core.Withdrawal](),
		"Stops a pending withdrawal, and returns its funds.").idempotent(),
}

func getAnyWithdrawals(r *store.Reader, filter *store.PayoutFilter) ([]core.Withdrawal, error) {
	found, err := r.Payouts(*filter)
	if err != nil || len(found) > 0 {
		return found, err
	}
	checked := filter.WithdrawalFilter
	if filter.After.Seq != 0 {
		checked.Network = "" // An earlier page had withdrawals on it.
	}
	return found, checkWithdrawalFilter(r, &checked)
}

// checkWithdrawalFilter is for a filter that has matched nothing.
func checkWithdrawalFilter(r *store.Reader, filter *core.WithdrawalFilter) error {
	if id := filter.SuperAccountID; id != 0 {
		found, err := r.FindAccounts(store.AccountFilter{AccountID: id, SuperAccountID: id})
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return core.ErrAccountsNotFound("superAccountId", id)
		}
	}
	return filter.Check(r.Catalog)
}

type claimParams struct {
	core.ClaimWithdrawals
	Wait int `param:"wait,max=60" doc:"Seconds to hold an empty answer, until there is a withdrawal. The answer comes after 55 at the latest."`
}

// claimWithdrawals is not queued behind a connection's other calls: its families are those of the oldest pending
// withdrawals, so those calls must have ended. It waits by reading, since a claim uses up its signature and its
// Idempotency-Key even if it is handed nothing.
func claimWithdrawals(ctx context.Context, s *Service, r *core.Request, p *claimParams) core.Result {
	if p.Wait == 0 {
		return s.do(ctx, r, &p.ClaimWithdrawals)
	}
	var (
		result core.Result
		ran    bool
	)
	err := s.poll(ctx, p.Wait, func() (done bool, err error) {
		var ready bool
		err = s.Store.Read(ctx, r, func(reader *store.Reader) (err error) {
			ready, err = reader.ClaimHasAnswer(r, &p.ClaimWithdrawals)
			if err != nil || ready {
				return err
			}
			return checkWithdrawalFilter(reader, &p.WithdrawalFilter)
		})
		if err != nil || !ready {
			return false, err
		}
		result, ran = s.do(ctx, r, &p.ClaimWithdrawals), true
		claimed, isNew := result.Value.([]core.Withdrawal) // It is empty if another gateway was quicker.
		return !isNew || len(claimed) > 0 || r.Signature != nil || r.RequestKey != nil, nil
	})
	switch {
	case err != nil:
		return core.Result{Err: err}
	case ran:
		return result
	case ctx.Err() != nil: // The caller has gone, and must be handed nothing.
		return core.Result{Value: []core.Withdrawal{}}
	default:
		return s.do(ctx, r, &p.ClaimWithdrawals)
	}
}
