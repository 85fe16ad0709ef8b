package core

import "slices"

// Position is a point in one family's history.
type Position struct {
	Epoch  string
	Family AccountID
	Seq    int64
}

// ErrResync tells a client that the history it knows cannot be continued.
func ErrResync(why string) *Error {
	return Refuse(ResyncRequired, "%s; drop what you hold, and start again without since", why)
}

// CheckResume refuses to continue from a point that is not in the history which ends at p.
// The start of history needs no epoch.
func (p Position) CheckResume(epoch string, since int64) error {
	switch {
	case epoch == "" && since > 0:
		return Invalid("epoch", `is required unless since is 0; give the one that came with that seq, for example "9c1185a5c5e9fc54"`)
	case epoch != "" && epoch != p.Epoch:
		return ErrResync("the epoch has changed: the database was wiped, restored or replaced")
	case since > p.Seq:
		return ErrResync("since is beyond the family's last event")
	}
	return nil
}

// Snapshot is the state of some accounts at one seq. Accounts and Balances are in order of account id.
type Snapshot struct {
	Family      Family
	Accounts    []Account
	Balances    []BalanceRow
	Orders      []Order      // Open ones.
	Withdrawals []Withdrawal // Unsettled ones.
}

type snapshotAccount struct {
	AccountSummary
	Balances []BalanceRow `json:"balances"`
}

type snapshotPage struct {
	Accounts    []snapshotAccount `json:"accounts"`
	Orders      []Order           `json:"orders"`
	Withdrawals []Withdrawal      `json:"withdrawals"`
	Last        bool              `json:"last"`
}

// Pages encodes the snapshot as notifications, of which there is at least one.
func (s *Snapshot) Pages(at Position, now Time) [][]byte {
	// About 25 KB when the texts are short, to pass the default read limit of common clients.
	const rowsPerPage, rowsPerItem = 150, 3

	var pages [][]byte
	accounts, balances, orders, withdrawals := s.Accounts, s.Balances, s.Orders, s.Withdrawals
	for last := false; !last; {
		page, room := snapshotPage{Accounts: []snapshotAccount{}}, rowsPerPage
		for ; len(accounts) > 0 && room > 0; accounts = accounts[1:] {
			n := slices.IndexFunc(balances, func(b BalanceRow) bool { return b.AccountID != accounts[0].ID })
			if n < 0 {
				n = len(balances)
			}
			page.Accounts = append(page.Accounts, snapshotAccount{accounts[0].Summary(&s.Family), append([]BalanceRow{}, balances[:n]...)})
			balances, room = balances[n:], room-1-n
		}
		page.Orders, orders = split(orders, room/rowsPerItem)
		page.Withdrawals, withdrawals = split(withdrawals, room/rowsPerItem-len(page.Orders))

		last = len(accounts)+len(orders)+len(withdrawals) == 0
		page.Last = last
		pages = append(pages, Signal("snapshot", at, now, page))
	}
	return pages
}

// split returns up to n elements, never as nil, and the rest.
func split[T any](list []T, n int) (first, rest []T) {
	n = min(max(n, 0), len(list))
	return append([]T{}, list[:n]...), list[n:]
}
