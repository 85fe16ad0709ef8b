package ops

import (
	"cmp"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// This file holds what the queries of several areas share.

type none struct{}

// Each describes the elements of a list, and never returns nil, which JSON would show as null.
func Each[A, B any](from []A, describe func(*A) B) []B {
	to := make([]B, len(from))
	for i := range from {
		to[i] = describe(&from[i])
	}
	return to
}

// ofFamily is in the queries that both accounts and the operator may make.
type ofFamily struct {
	SuperAccountID core.AccountID `param:"superAccountId" doc:"The family. The operator must give it."`
}

// enter turns the operator's reader to the family. An account may name only its own.
func (q *ofFamily) enter(r *store.Reader) error {
	switch {
	case !r.Caller.IsOperator():
		if q.SuperAccountID != 0 && q.SuperAccountID != r.At.Family {
			return core.ErrAccountsNotFound("superAccountId", q.SuperAccountID)
		}
		return nil
	case q.SuperAccountID == 0:
		return core.Invalid("superAccountId", "is required of the operator; for example, send 1001")
	default:
		return r.Enter(q.SuperAccountID)
	}
}

// members is the filter that most queries share.
type members struct {
	AccountIDs []core.AccountID `param:"accountIds,max=10000" doc:"Only these members of the family."`
}

// view returns the members asked for. It also refuses a filter on a currency that does not exist,
// which would otherwise look like an empty answer.
func (m *members) view(r *store.Reader, currency core.Code) (core.View, error) {
	if err := checkCurrency(r, currency); err != nil {
		return nil, err
	}
	return r.View("accountIds", m.AccountIDs)
}

func checkCurrency(r *store.Reader, currency core.Code) (err error) {
	if currency != "" {
		_, err = r.Catalog.Currency("currency", currency)
	}
	return err
}

type accountQuery struct {
	AccountID core.AccountID `param:"accountId" doc:"The member to show. Left out, it is the caller."`
}

// view returns the account named, or else the caller's own.
func (q *accountQuery) view(r *store.Reader) (core.View, error) {
	return r.View("accountId", []core.AccountID{cmp.Or(q.AccountID, r.Caller.Account.ID)})
}
