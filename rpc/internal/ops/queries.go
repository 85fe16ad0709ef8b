package ops

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

type none struct{}

// Each describes the elements of a list, and never returns nil, which JSON would show as null.
func Each[A, B any](from []A, describe func(*A) B) []B {
	to := make([]B, len(from))
	for i := range from {
		to[i] = describe(&from[i])
	}
	return to
}

// SubAccountsQuery is the parameters of getSubAccounts.
type SubAccountsQuery struct {
	After core.Cursor `param:"after"`
	Limit int         `param:"limit,min=1,max=1000000"`
}

func getSubAccounts(r *store.Reader, q *SubAccountsQuery) ([]core.AccountSummary, error) {
	// A super account is older than its sub-accounts, so it has the lowest id.
	accounts, err := r.Accounts(r.Caller.View(), max(core.AccountID(q.After), r.Family.ID), q.Limit)
	return Each(accounts, func(a *core.Account) core.AccountSummary { return a.Summary(&r.Family) }), err
}

// ACLQuery is the parameters of getAcl.
type ACLQuery struct {
	SubAccountIDs []core.AccountID `param:"subAccountIds,required,max=10000"`
}

func getACL(r *store.Reader, q *ACLQuery) ([]core.ACL, error) {
	view, err := r.View("subAccountIds", q.SubAccountIDs)
	if err != nil {
		return nil, err
	}
	if view.Has(r.Family.ID) {
		return nil, core.ErrNotSubAccount("subAccountIds", r.Family.ID)
	}
	accounts, err := r.Accounts(view, 0, 0)
	if err != nil {
		return nil, err
	}
	acls := make([]core.ACL, 0, len(accounts))
	for _, id := range q.SubAccountIDs {
		if at, _ := slices.BinarySearch(view, id); accounts[at].ID == id {
			acls, accounts[at].ID = append(acls, accounts[at].ACL()), 0 // Each once, in the order asked.
		}
	}
	return acls, nil
}

// members is the filter that most queries share.
type members struct {
	AccountIDs []core.AccountID `param:"accountIds,max=10000"`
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

// BalancesQuery is the parameters of getBalances.
type BalancesQuery struct {
	members
	Currency core.Code `param:"currency"`
}

func getBalances(r *store.Reader, q *BalancesQuery) ([]core.BalanceRow, error) {
	view, err := q.view(r, q.Currency)
	if err != nil {
		return nil, err
	}
	return r.Balances(view, q.Currency)
}

type accountQuery struct {
	AccountID core.AccountID `param:"accountId"`
}

// view returns the account named, or else the caller's own.
func (q *accountQuery) view(r *store.Reader) (core.View, error) {
	return r.View("accountId", []core.AccountID{cmp.Or(q.AccountID, r.Caller.Account.ID)})
}

func getAccount(r *store.Reader, q *accountQuery) (core.Profile, error) {
	view, err := q.view(r)
	if err != nil {
		return core.Profile{}, err
	}
	accounts, err := r.Accounts(view, 0, 0)
	if err != nil {
		return core.Profile{}, err
	}
	tally, err := r.Tally()
	return accounts[0].Profile(&r.Family, &tally, r.Catalog, r.At), err
}

// AddressesQuery is the parameters of getDepositAddresses.
type AddressesQuery struct {
	accountQuery
	Currency core.Code `param:"currency"`
}

func getDepositAddresses(r *store.Reader, q *AddressesQuery) ([]core.DepositAddress, error) {
	view, err := q.view(r)
	if err = cmp.Or(err, checkCurrency(r, q.Currency), r.Family.CheckKYC()); err != nil {
		return nil, err
	}
	return r.DepositAddresses(view, q.Currency)
}

func getKeys(r *store.Reader, q *accountQuery) ([]core.KeyRecord, error) {
	view := r.Caller.View()
	var err error
	switch own := r.Caller.Account.ID; {
	case q.AccountID == own:
		view = core.View{own}
	case q.AccountID != 0:
		if view, err = q.view(r); err != nil {
			return nil, err
		}
	case view != nil:
		view = core.NewView(append(slices.Clip(view), own))
	}
	keys, err := r.Keys(view)
	keys = slices.DeleteFunc(keys, func(k core.Key) bool { return !r.Caller.Sees(&k) })
	return Each(keys, (*core.Key).Record), err
}

func getOperatorKeys(r *store.Reader, _ *none) ([]core.KeyRecord, error) {
	keys, err := r.Keys(nil)
	return Each(keys, (*core.Key).Record), err
}

func getCurrencies(r *store.Reader, _ *none) ([]core.Currency, error) {
	return r.Catalog.Currencies(), nil
}
func getSymbols(r *store.Reader, _ *none) ([]core.Symbol, error) { return r.Catalog.Symbols(), nil }

// ServerTime is the result of getTime.
type ServerTime struct {
	Time      core.Time `json:"time"`
	Timestamp int64     `json:"timestamp"`
}

func getTime(context.Context, *Service, *core.Request, *none) core.Result {
	now := time.Now()
	return core.Result{Value: ServerTime{core.Time{Time: now}, now.UnixMilli()}}
}

// Settings is the result of operator.getSettings.
type Settings struct {
	ReferenceCurrency  core.Code        `json:"referenceCurrency"`
	Currencies         []core.Currency  `json:"currencies"`
	Symbols            []core.Symbol    `json:"symbols"`
	VerificationLevels []core.Level     `json:"verificationLevels"`
	FeeSchedules       []core.GroupFees `json:"feeSchedules"`
}

func getSettings(r *store.Reader, _ *none) (Settings, error) {
	c := r.Catalog
	return Settings{c.Reference, c.Currencies(), c.Symbols(), c.Levels(), c.Groups()}, nil
}

func findAccounts(r *store.Reader, filter *store.AccountFilter) ([]core.Dossier, error) {
	return r.FindAccounts(*filter)
}

func getPayouts(r *store.Reader, filter *store.PayoutFilter) ([]core.Withdrawal, error) {
	return r.Payouts(*filter)
}

type anyBalancesQuery struct {
	core.OnAccount
	Currency core.Code `param:"currency"`
}

func getAnyBalances(r *store.Reader, q *anyBalancesQuery) ([]core.BalanceRow, error) {
	found, err := r.FindAccounts(store.AccountFilter{AccountID: q.AccountID})
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, core.ErrAccountsNotFound("accountId", q.AccountID)
	}
	if err := cmp.Or(checkCurrency(r, q.Currency), r.Enter(found[0].SuperAccountID)); err != nil {
		return nil, err
	}
	return r.Balances(core.View{q.AccountID}, q.Currency)
}
