package store

import (
	"time"

	"example.com/subledger/core"
)

// cacheLease is the entries that one batch has taken out of the cache.
type cacheLease struct {
	entries      map[core.AccountID]*leased // One for each of its families.
	operatorKeys []core.Key
}

type leased struct {
	*cacheEntry      // Nil if the family is not cached.
	usable      bool // The batch may read from it.
	otherCalls  bool // The batch has a call on the family that is not cacheable.
}

// usable returns a family's entry if the batch may read from it, and otherwise nil.
func (l *cacheLease) usable(family core.AccountID) *cacheEntry {
	if e := l.entries[family]; e != nil && e.usable {
		return e.cacheEntry
	}
	return nil
}

// assumption is the needs that a batch expects the cache to meet.
type assumption struct {
	needs  core.Needs
	orders []orderPlace
}

// split divides a batch's needs into those to load, and those that the cache has.
func (l *cacheLease) split(t *transaction) (uncached *core.Needs, cached *assumption) {
	for _, e := range l.entries {
		e.usable = e.usable && !e.wasStale // Or its rows would probably take a round trip of their own.
	}
	uncached, cached = new(t.needs), new(assumption)
	now := time.Now()
	uncached.Accounts, cached.needs.Accounts = partition(t.needs.Accounts, func(m core.Member) bool {
		e := l.usable(m.Family)
		return e != nil && e.accounts[m.Account].ID != 0
	})
	uncached.Holdings, cached.needs.Holdings = partition(t.needs.Holdings, func(h core.Holding) bool {
		e := l.usable(h.Family)
		return e != nil && e.hasHolding(h)
	})
	uncached.Parties, cached.needs.Parties = partition(t.needs.Parties, func(h core.Holding) bool {
		e := l.usable(h.Family)
		if e == nil {
			return false
		}
		_, found := e.parties[h.Account]
		return found && e.hasHolding(h)
	})
	uncached.Balances, cached.needs.Balances = partition(t.needs.Balances, func(m core.Member) bool {
		e := l.usable(m.Family)
		return e != nil && e.hasAllBalances(m.Account)
	})
	uncached.Tallies, cached.needs.Tallies = partition(t.needs.Tallies, func(family core.AccountID) bool {
		e := l.usable(family)
		return e != nil && e.hasTally(now)
	})
	if len(t.needs.Orders) > 0 {
		uncached.Orders, cached.orders = l.splitOrders(t)
	}
	return uncached, cached
}

func (l *cacheLease) splitOrders(t *transaction) (uncached []string, cached []orderPlace) {
	found := make(map[string]bool, len(t.needs.Orders))
	for _, j := range t.jobs {
		for _, o := range j.orders {
			if e := l.usable(o.owner.Family); e != nil && e.orders[o.reference].AccountID != 0 {
				found[o.reference], cached = true, append(cached, o)
			}
		}
	}
	for _, reference := range t.needs.Orders {
		if !found[reference] {
			uncached = append(uncached, reference)
		}
	}
	return uncached, cached
}

// partition returns the keys that do not match, and those that do. It copies nothing if all match.
func partition[K comparable](set core.Set[K], match func(K) bool) (others, matching core.Set[K]) {
	for key := range set {
		if !match(key) {
			if others == nil {
				others = make(core.Set[K])
			}
			others[key] = struct{}{}
		}
	}
	if others == nil {
		return nil, set
	}
	matching = make(core.Set[K], len(set)-len(others))
	for key := range set {
		if _, other := others[key]; !other {
			matching[key] = struct{}{}
		}
	}
	return others, matching
}

// confirm compares the entries with the families as the lock found them. It empties the stale ones, and returns
// what they were expected to have.
func (l *cacheLease) confirm(book *core.Book, assumed *assumption) *core.Needs {
	lost := make(map[core.AccountID]bool)
	for id, e := range l.entries {
		seq, locked := book.Heads.Get(id)
		if e.cacheEntry == nil || !locked {
			e.usable = false
			continue
		}
		f, _ := book.Families.Get(id)
		e.wasStale = e.epoch != book.Epoch || e.seq != seq || !e.family.ChangedAt.Equal(f.ChangedAt.Time)
		e.distrust = max(e.distrust-1, 0)
		if e.wasStale {
			if e.usable {
				lost[id] = true
			}
			e.usable, e.distrust = false, distrustAfterConflict
			e.reset()
		}
	}
	needs := new(core.Needs)
	if len(lost) == 0 {
		return needs
	}
	_, needs.Accounts = partition(assumed.needs.Accounts, func(m core.Member) bool { return lost[m.Family] })
	_, needs.Holdings = partition(assumed.needs.Holdings, func(h core.Holding) bool { return lost[h.Family] })
	_, needs.Parties = partition(assumed.needs.Parties, func(h core.Holding) bool { return lost[h.Family] })
	_, needs.Balances = partition(assumed.needs.Balances, func(m core.Member) bool { return lost[m.Family] })
	_, needs.Tallies = partition(assumed.needs.Tallies, func(family core.AccountID) bool { return lost[family] })
	for _, o := range assumed.orders {
		if lost[o.owner.Family] {
			needs.Orders = append(needs.Orders, o.reference)
		}
	}
	return needs
}

// fill gives the book the cached rows that it did not load.
func (l *cacheLease) fill(t *transaction, assumed *assumption) {
	book := t.book
	book.Balances.ReadThrough(func(key core.BalanceKey) (core.Balance, bool) {
		if e := l.usable(key.Family); e != nil {
			return e.balance(key)
		}
		return core.Balance{}, false
	})
	book.Parties.ReadThrough(func(m core.Member) (party core.Party, found bool) {
		if e := l.usable(m.Family); e != nil {
			party, found = e.parties[m.Account]
		}
		return party, found
	})
	for m := range assumed.needs.Accounts {
		if e := l.usable(m.Family); e != nil {
			book.Accounts.Load(m.Account, e.accounts[m.Account])
		}
	}
	for family := range assumed.needs.Tallies {
		if e := l.usable(family); e != nil {
			book.Tallies.Load(family, *e.tally)
		}
	}
	for _, o := range assumed.orders {
		if e := l.usable(o.owner.Family); e != nil {
			book.Orders.Load(o.reference, e.orders[o.reference])
		}
	}
}
