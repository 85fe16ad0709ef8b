package client

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Mirror is a live copy of what a stream covers. It is safe for concurrent use. The caller must Close it,
// or its client.
type Mirror struct {
	stop context.CancelCauseFunc

	mu          sync.RWMutex
	at          Position
	accounts    map[int64]Account
	balances    map[balanceKey]Balance
	orders      map[string]Order
	withdrawals map[string]Withdrawal
	connErr     error
	ended       error
	changed     chan struct{} // Closed at the next change.
}

type balanceKey struct {
	account  int64
	wallet   Wallet
	currency string
}

// Mirror starts a live copy, and returns once it holds a snapshot. ctx bounds only that wait.
// options.After is ignored.
func (c *Client) Mirror(ctx context.Context, options StreamOptions) (*Mirror, error) {
	m := &Mirror{changed: make(chan struct{})}
	onLink := options.OnLink
	options.After = nil
	options.OnLink = func(err error) {
		m.change(func() { m.connErr = err })
		if onLink != nil {
			onLink(err)
		}
	}
	lifetime, stop := context.WithCancelCause(context.WithoutCancel(ctx))
	m.stop = stop
	go func() {
		for e, err := range c.Stream(lifetime, options) {
			m.change(func() {
				m.ended = err
				if err == nil {
					m.apply(&e)
				}
			})
		}
	}()

	ctx, cancel := c.withDefaultDeadline(ctx)
	defer cancel()
	if err := m.await(ctx, func() bool { return m.accounts != nil }); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

func (m *Mirror) change(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
	close(m.changed)
	m.changed = make(chan struct{})
}

func (m *Mirror) apply(e *Event) {
	m.at = e.Position
	switch {
	case e.Snapshot != nil:
		m.replace(e.Snapshot)
	case e.Balance != nil:
		m.setBalances(e.Balance.Balances)
	case e.Status != nil:
		m.accounts[e.Status.ID] = *e.Status
	case e.ACL != nil:
		a := m.accounts[e.ACL.SubAccountID]
		a.IsWithdrawEnabled, a.Description = e.ACL.IsWithdrawEnabled, e.ACL.Description
		m.accounts[e.ACL.SubAccountID] = a
	case e.Order != nil && e.Order.Status == "open":
		m.orders[e.Order.ID] = *e.Order
	case e.Order != nil:
		delete(m.orders, e.Order.ID)
	case e.Withdrawal != nil && (e.Withdrawal.Status == "pending" || e.Withdrawal.Status == "processing"):
		m.withdrawals[e.Withdrawal.ID] = *e.Withdrawal
	case e.Withdrawal != nil:
		delete(m.withdrawals, e.Withdrawal.ID)
	}
}

func (m *Mirror) replace(s *Snapshot) {
	m.accounts = map[int64]Account{}
	m.balances = map[balanceKey]Balance{}
	m.orders = map[string]Order{}
	m.withdrawals = map[string]Withdrawal{}
	for _, a := range s.Accounts {
		m.accounts[a.ID] = a
	}
	m.setBalances(s.Balances)
	for _, o := range s.Orders {
		m.orders[o.ID] = o
	}
	for _, w := range s.Withdrawals {
		m.withdrawals[w.ID] = w
	}
}

func (m *Mirror) setBalances(rows []Balance) {
	for _, b := range rows {
		m.balances[balanceKey{b.AccountID, b.Wallet, b.Currency}] = b
	}
}

func (m *Mirror) await(ctx context.Context, done func() bool) error {
	for {
		m.mu.RLock()
		reached, ended, changed := done(), m.ended, m.changed
		m.mu.RUnlock()
		if reached {
			return nil
		}
		if ended != nil {
			return ended
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// WaitFor returns once the mirror has reached a seq, such as that of a Receipt. If the mirror does not
// cover that event, it waits for a later event that it does cover.
func (m *Mirror) WaitFor(ctx context.Context, seq int64) error {
	return m.await(ctx, func() bool { return m.at.Seq >= seq })
}

// Err is nil while the mirror is connected. Otherwise it says why it is reconnecting, or why it has ended.
func (m *Mirror) Err() error {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return cmp.Or(m.ended, m.connErr)
}

// Account returns one member, and whether the mirror has it.
func (m *Mirror) Account(id int64) (Account, bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	a, found := m.accounts[id]
	return a, found
}

// Balance returns one balance, which is zero if the wallet has never held the currency.
func (m *Mirror) Balance(accountID int64, wallet Wallet, currency string) Balance {
	m.mu.RLock()
	defer m.mu.RUnlock()
	currency = strings.ToUpper(currency)
	b := m.balances[balanceKey{accountID, wallet, currency}]
	b.AccountID, b.Wallet, b.Currency = accountID, wallet, currency
	return b
}

// Snapshot returns a copy of everything, in the server's order, and the position that the copy reflects.
func (m *Mirror) Snapshot() (Snapshot, Position) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	byID := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	return Snapshot{
		Accounts: slices.SortedFunc(maps.Values(m.accounts), func(a, b Account) int { return cmp.Compare(a.ID, b.ID) }),
		Balances: slices.SortedFunc(maps.Values(m.balances), func(a, b Balance) int {
			return cmp.Or(cmp.Compare(a.AccountID, b.AccountID), cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Wallet, b.Wallet))
		}),
		Orders:      slices.SortedFunc(maps.Values(m.orders), func(a, b Order) int { return byID(a.ID, b.ID) }),
		Withdrawals: slices.SortedFunc(maps.Values(m.withdrawals), func(a, b Withdrawal) int { return byID(a.ID, b.ID) }),
	}, m.at
}

// Close ends the mirror. What it holds can still be read.
func (m *Mirror) Close() { m.stop(ErrClosed) }
