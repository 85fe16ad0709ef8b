package core_test

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// ledger stands in for the store. It keeps every row in memory, and loads into each Book only the rows
// that the Book's Needs name. So a command that forgets a need fails here, as it would in production.
//
// A new kind of record takes one call of load, in open.
type ledger struct {
	t   *testing.T
	now time.Time // The clock. A test may set it, and these:

	skew      time.Duration // How far it is ahead of the node's.
	restored  bool          // Withdrawals are held.
	oldNodes  bool          // Whether a node of the first release is connected.
	mostItems int           // How many items a search loads.

	tables  map[reflect.Type]map[any]any // By the type of their rows.
	catalog *core.Catalog
	vault   *core.Vault
	lastID  core.AccountID
	tallies []datedTally
	spent   []datedSpending
	events  []core.Event
	trades  []core.Trade
	mail    []core.Mail

	otpSecrets map[core.AccountID]string // What each account's authenticator app holds.
}

type datedTally struct {
	core.Tally
	family core.AccountID
	at     time.Time
}

type datedSpending struct {
	core.Spending
	by core.Spender
	at time.Time
}

const epoch = "test"

// emptyLedger is a new installation, with one operator key.
func emptyLedger(t *testing.T) *ledger {
	vault, err := core.NewVault(strings.Repeat("01", 32))
	require.NoError(t, err)
	l := &ledger{
		t: t, now: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC), tables: map[reflect.Type]map[any]any{},
		mostItems: 100, catalog: core.NewCatalog(), vault: vault, lastID: super - 1, otpSecrets: map[core.AccountID]string{},
	}
	put(l, core.Venue, core.Family{})
	put(l, core.Venue, int64(0))
	l.addKey(operator, core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeFinance, core.ScopeKeys)
	return l
}

// clone returns a copy that can change without changing l.
func (l *ledger) clone(t *testing.T) *ledger {
	c := *l
	c.t, c.tables, c.otpSecrets = t, maps.Clone(l.tables), maps.Clone(l.otpSecrets)
	for kind, rows := range c.tables {
		c.tables[kind] = maps.Clone(rows)
	}
	c.tallies, c.events, c.trades, c.mail = slices.Clip(l.tallies), slices.Clip(l.events), slices.Clip(l.trades), slices.Clip(l.mail)
	c.spent = slices.Clip(l.spent)
	return &c
}

func table[V any](l *ledger) map[any]any {
	kind := reflect.TypeFor[V]()
	if l.tables[kind] == nil {
		l.tables[kind] = map[any]any{}
	}
	return l.tables[kind]
}

func put[V any](l *ledger, key any, row V) { table[V](l)[key] = row }

// get returns a stored row, or the zero value.
func get[V any](l *ledger, key any) V {
	row, _ := table[V](l)[key].(V)
	return row
}

func where[V any](l *ledger, match func(V) bool) (found []V) {
	for _, row := range table[V](l) {
		if match(row.(V)) {
			found = append(found, row.(V))
		}
	}
	return found
}

func has[K comparable](set core.Set[K], key K) bool {
	_, found := set[key]
	return found
}

func member(family, account core.AccountID) core.Member {
	return core.Member{Family: family, Account: account}
}

// batch runs calls in one transaction, as a writer of the store does.
func (l *ledger) batch(calls ...*core.Call) []core.Result {
	tx := &transaction{ledger: l, book: &core.Book{Epoch: epoch, Now: l.now, Skew: l.skew, Vault: l.vault, Catalog: l.catalog}}
	var locked []core.AccountID
	for _, call := range calls {
		if aimed, ok := call.Command.(core.Aimed); ok {
			call.Targets = l.locate(call.Family, aimed.Subject())
		}
		tx.book.Needs.Add(call)
		locked = append(locked, call.Families()...)
	}
	tx.open(locked)
	tx.book.WithdrawalsHeld = l.restored && len(tx.book.Needs.ClaimFilters) > 0
	results := make([]core.Result, len(calls))
	for i, call := range calls {
		results[i] = tx.book.Apply(call)
	}
	tx.commit()
	return results
}

// locate finds the accounts behind a subject. An account's key finds only those of its own family.
func (l *ledger) locate(callerFamily core.AccountID, s core.Subject) (targets []core.Member) {
	add := func(family, account core.AccountID) {
		if m := member(family, account); (callerFamily == core.Venue || callerFamily == family) && !slices.Contains(targets, m) {
			targets = append(targets, m)
		}
	}
	for _, a := range where(l, func(a core.Account) bool {
		return slices.Contains(s.Accounts, a.ID) || a.Email.Folded() == s.Email.Folded()
	}) {
		add(a.Family, a.ID)
	}
	for _, o := range where(l, func(o core.Order) bool { return slices.Contains(s.Orders, o.Reference) }) {
		add(o.ID.Family, o.AccountID)
	}
	pending := where(l, func(w core.Withdrawal) bool {
		f := s.Matching
		return w.Status == core.WithdrawalPending && (f.Currency == "" || f.Currency == w.Currency) &&
			(f.Network == "" || strings.EqualFold(f.Network, w.Network)) && (f.SuperAccountID == 0 || f.SuperAccountID == w.ID.Family)
	})
	slices.SortFunc(pending, func(a, b core.Withdrawal) int {
		return cmp.Or(a.CreatedAt.Compare(b.CreatedAt.Time), cmp.Compare(a.ID.Family, b.ID.Family), cmp.Compare(a.ID.Seq, b.ID.Seq))
	})
	named := where(l, func(w core.Withdrawal) bool { return slices.Contains(s.Withdrawals, w.ID) })
	for _, w := range slices.Concat(named, pending[:min(len(pending), s.PendingWithdrawals)]) {
		add(w.ID.Family, w.AccountID)
	}
	return targets
}

type transaction struct {
	*ledger
	book  *core.Book
	saves map[any]func() // By the address of each table of the book.
}

// load fills one table of the book with the stored rows that are needed, and has commit save its changes.
func load[K comparable, V any](tx *transaction, rows *core.Rows[K, V], needed func(K, V) bool) {
	stored := table[V](tx.ledger)
	for key, row := range stored {
		if needed(key.(K), row.(V)) {
			rows.Load(key.(K), row.(V))
		}
	}
	tx.saves[rows] = func() {
		for key, row := range rows.Changed() {
			stored[key] = row
		}
	}
}

// open loads what the book needs.
func (tx *transaction) open(locked []core.AccountID) {
	l, b, n := tx.ledger, tx.book, &tx.book.Needs
	tx.saves = map[any]func(){}
	b.OldNodes = n.Nodes && l.oldNodes

	load(tx, &b.Heads, func(id core.AccountID, _ int64) bool { return slices.Contains(locked, id) })
	load(tx, &b.Families, func(id core.AccountID, _ core.Family) bool { return slices.Contains(locked, id) })
	load(tx, &b.TakenEmails, func(email string, _ struct{}) bool { return slices.Contains(n.Emails, email) })
	load(tx, &b.Outcomes, func(k core.OutcomeKey, _ core.Outcome) bool { return slices.Contains(n.Outcomes, k) })
	load(tx, &b.Signatures, func(k core.SignatureKey, _ core.SpentSignature) bool { return slices.Contains(n.Signatures, k) })
	load(tx, &b.Addresses, func(k core.AddressKey, a core.DepositAddress) bool {
		return has(n.Addresses, k.Member) || slices.ContainsFunc(n.AddressOwners, func(asked core.DepositAddress) bool { return asked.Address == a.Address })
	})
	load(tx, &b.Accounts, func(id core.AccountID, a core.Account) bool {
		ownsTree := func(key core.KeyID) bool { return l.key(key).Account == id }
		holds := has(n.Staff, a.Family) && len(where(l, func(k core.Key) bool { return k.Holder == id && !k.Revoked })) > 0
		return holds || has(n.Accounts, member(a.Family, id)) || slices.ContainsFunc(slices.Collect(maps.Keys(n.KeyTrees)), ownsTree)
	})
	roots, above := tx.keyTrees()
	load(tx, &b.Keys, func(id core.KeyID, k core.Key) bool {
		isStaff := k.Holder != 0 && has(n.Staff, k.Family)
		return !k.Revoked && (isStaff || has(n.Keys, id) || has(n.OperatorKeys, id) || has(n.KeyRings, k.Member) || l.inTree(roots, id) || has(above, id))
	})
	load(tx, &b.Balances, func(k core.BalanceKey, _ core.Balance) bool {
		return has(n.Holdings, k.Holding) || has(n.Parties, k.Holding) || has(n.Balances, k.Member)
	})
	load(tx, &b.Orders, func(reference string, _ core.Order) bool {
		return slices.Contains(n.Orders, reference) || slices.Contains(n.NewOrders, reference)
	})
	load(tx, &b.Withdrawals, func(id core.RecordID, w core.Withdrawal) bool {
		return slices.Contains(n.Withdrawals, id) || w.Status == core.WithdrawalPending && has(n.Claimable, member(id.Family, w.AccountID))
	})
	load(tx, &b.Trusted, func(id core.RecordID, a core.TrustedAddress) bool {
		return !a.Removed && (has(n.Guards, id.Family) || has(n.Destinations, core.FamilyAddress{Family: id.Family, Address: a.Address}))
	})
	load(tx, &b.Webhooks, func(id core.RecordID, w core.Webhook) bool {
		return !w.Deleted && !l.key(w.Key).Revoked && (has(n.Webhooks, id) || has(n.WebhookOwners, member(id.Family, w.Account)))
	})
	for _, s := range n.Searches {
		tx.search(s)
	}
	tx.loadAwaiting()
	tx.loadSpendings()

	// The store derives the rest.
	for holding := range n.Parties {
		if a := l.account(holding.Account); a.Family == holding.Family {
			b.Parties.Load(holding.Member, core.Party{Disabled: a.Disabled})
		}
	}
	tx.saves[&b.Parties] = func() {}
	b.ExpiredKeys = core.Set[core.KeyID]{}
	for owner := range n.KeyRoom {
		for _, k := range where(l, func(k core.Key) bool {
			return k.Family == owner.Family && k.MadeBy != 0 && !k.Revoked && !k.ExpiresAt.IsZero() && !k.ExpiresAt.After(l.now)
		}) {
			if len(where(l, func(made core.Key) bool { return made.MadeBy == k.ID && !made.Revoked })) == 0 {
				b.Keys.Load(k.ID, k)
				b.ExpiredKeys[k.ID] = struct{}{}
			}
		}
		b.MadeKeys.Load(owner.Family, len(where(l, func(k core.Key) bool { return k.Family == owner.Family && k.MadeBy != 0 && !k.Revoked })))
	}
	tx.saves[&b.MadeKeys] = func() {}
	for family := range n.Tallies {
		b.Tallies.Load(family, l.tally(family))
	}
	tx.saves[&b.Tallies] = func() {
		for family, tally := range b.Tallies.Changed() {
			l.tallies = append(l.tallies, datedTally{tally, family, l.now})
		}
	}
	for range n.NewAccounts {
		l.lastID++
		b.FreshIDs = append(b.FreshIDs, l.lastID)
	}
}

func (tx *transaction) loadAwaiting() {
	l, b := tx.ledger, tx.book
	counts := map[core.AccountID]int{}
	for _, w := range where(l, func(w core.Withdrawal) bool { return w.Status == core.WithdrawalPending && w.Approval != nil }) {
		counts[w.ID.Family]++
		if has(b.Needs.Guards, w.ID.Family) {
			b.Withdrawals.Load(w.ID, w)
			tx.loadBalance(member(w.ID.Family, w.AccountID), w.Currency, core.Main)
		}
	}
	for to := range b.Needs.Destinations {
		b.Awaiting.Load(to.Family, counts[to.Family])
	}
	tx.saves[&b.Awaiting] = func() {}
}

func (tx *transaction) loadSpendings() {
	l, b := tx.ledger, tx.book
	for _, spenders := range []core.Set[core.Spender]{b.Needs.Spendings, b.LimitsOfCallers()} {
		for by := range spenders {
			b.Spendings.Load(by, core.Spending{Known: true, Before: l.used(by)})
		}
	}
	tx.saves[&b.Spendings] = func() {
		for by, s := range b.Spendings.Changed() {
			l.spent = append(l.spent, datedSpending{s, by, l.now})
		}
	}
}

func (l *ledger) used(by core.Spender) (sum decimal.Decimal) {
	for _, s := range l.spent {
		if s.by != by {
			continue
		}
		sum = sum.Add(s.Unsettled)
		if l.now.Sub(s.at) < core.Day {
			sum = sum.Add(s.Settled)
		}
	}
	return sum
}

func (tx *transaction) loadBalance(m core.Member, currency core.Code, wallet core.Wallet) {
	key := core.BalanceKey{Holding: core.Holding{Member: m, Currency: currency}, Wallet: wallet}
	tx.book.Balances.Load(key, get[core.Balance](tx.ledger, key))
}

func (tx *transaction) commit() {
	l, b := tx.ledger, tx.book
	for field, value := range reflect.ValueOf(b).Elem().Fields() {
		if field.IsExported() && strings.HasPrefix(field.Type.Name(), "Rows[") {
			save := tx.saves[value.Addr().Interface()]
			require.NotNil(l.t, save, "transaction.open does not load Book.%s", field.Name)
			save()
		}
	}
	for id := range b.Heads.Changed() {
		f := get[core.Family](l, id)
		f.ChangedAt = b.JournalTime(id)
		put(l, id, f)
	}
	l.events, l.trades, l.mail = append(l.events, b.Events...), append(l.trades, b.Trades...), append(l.mail, b.Mail...)
	var err error
	l.catalog, err = l.catalog.With(b.Settings...)
	require.NoError(l.t, err)
}

// keyTrees returns the keys whose trees are needed, and the keys above those that are named.
func (tx *transaction) keyTrees() (roots, above core.Set[core.KeyID]) {
	roots, above = core.Set[core.KeyID]{}, core.Set[core.KeyID]{}
	for id := range tx.book.Needs.KeyTrees {
		roots[id] = struct{}{}
		for ; id != 0; id = tx.key(id).MadeBy {
			above[id] = struct{}{}
		}
	}
	for owner := range tx.book.Needs.KeyRoom {
		for _, k := range where(tx.ledger, func(k core.Key) bool { return k.Member == owner && !k.ExpiresAt.IsZero() && !k.ExpiresAt.After(tx.now) }) {
			roots[k.ID] = struct{}{}
		}
	}
	return roots, above
}

// search loads some of a cleanup's items, each with the balance that it reserves from.
func (tx *transaction) search(s *core.Search) {
	l, b, found := tx.ledger, tx.book, 0
	take := func(m core.Member, seq int64) bool {
		if m.Family != s.Family || !s.Accounts.Has(m.Account) || s.Before != 0 && seq >= s.Before {
			return false
		}
		found++
		s.Truncated = found > l.mostItems
		return !s.Truncated
	}
	switch s.Kind {
	case core.CancelOrders:
		for _, o := range where(l, func(o core.Order) bool {
			return o.Status == core.OrderOpen && !o.CancelRequested && take(member(o.ID.Family, o.AccountID), o.ID.Seq)
		}) {
			b.Orders.Load(o.Reference, o)
			tx.loadBalance(member(s.Family, o.AccountID), o.ReservedCurrency, core.Trading)
		}
	case core.CancelWithdrawals, core.CancelOwnWithdrawals, core.CancelWithdrawalsTo:
		for _, w := range where(l, func(w core.Withdrawal) bool {
			wanted := (s.Kind != core.CancelOwnWithdrawals || w.RequestedBy == w.AccountID) && (s.To == nil || s.To.Address == w.Address)
			return wanted && w.Status == core.WithdrawalPending && take(member(w.ID.Family, w.AccountID), w.ID.Seq)
		}) {
			b.Withdrawals.Load(w.ID, w)
			tx.loadBalance(member(s.Family, w.AccountID), w.Currency, core.Main)
		}
	case core.ShortenSignIns:
		for _, k := range where(l, func(k core.Key) bool {
			longer := k.ExpiresAt.Sub(k.CreatedAt.Time) > time.Duration(s.Seconds)*time.Second
			return k.Kind == core.KindSignIn && !k.Revoked && longer && take(k.Member, k.Seq)
		}) {
			b.Keys.Load(k.ID, k)
		}
	case core.AnnounceMembers:
		for _, a := range where(l, func(a core.Account) bool { return a.Family == s.Family && a.ID > s.After }) {
			b.Accounts.Load(a.ID, a)
		}
	}
}

// inTree reports whether a key is one of the roots, or descends from one.
func (l *ledger) inTree(roots core.Set[core.KeyID], id core.KeyID) bool {
	return id != 0 && (has(roots, id) || l.inTree(roots, l.key(id).MadeBy))
}

// tally returns a family's totals now, and at the start of each rolling window.
func (l *ledger) tally(family core.AccountID) (tally core.Tally) {
	for _, row := range l.tallies {
		if row.family != family {
			continue
		}
		tally.Now, tally.Unsettled = row.Now, row.Unsettled
		if l.now.Sub(row.at) >= core.Day {
			tally.DayAgo = row.Now
		}
		if l.now.Sub(row.at) >= core.Month {
			tally.MonthAgo = row.Now
		}
	}
	return tally
}
