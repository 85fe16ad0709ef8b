package store

import "example.com/subledger/core"

// update brings the entries up to the end of a committed batch.
func (l *cacheLease) update(t *transaction) {
	book := t.book
	live := l.advance(book)
	if t.loaded {
		l.noteLoaded(book, live)
	}
	for key, b := range book.Balances.All() {
		if e := live[key.Family]; e != nil && e.hasHolding(key.Holding) {
			e.setBalance(key, b)
		}
	}
	for id, a := range book.Accounts.Changed() {
		if e := live[a.Family]; e != nil {
			delete(e.accounts, id)
			delete(e.parties, id)
		}
	}
	for id, k := range book.Keys.Changed() {
		if e := live[k.Family]; e != nil {
			delete(e.keys, id)
		}
	}
	for reference, o := range book.Orders.Changed() {
		if e := live[o.ID.Family]; e != nil {
			delete(e.orders, reference)
			if o.Status == core.OrderOpen && len(e.orders) < maxCachedOrders {
				e.orders[reference] = o
			}
		}
	}
	for family, tally := range savedTallies(book) {
		if e := live[family]; e != nil {
			e.tally = &tally
			if book.Skew != 0 {
				e.tally = nil // Its windows were read by a clock that may be wrong.
			}
		}
	}
	for by, s := range book.Spendings.All() {
		if e := live[by.Family]; e != nil {
			s.Known = s.Known && book.Skew == 0
			e.setSpending(by.Key, &s)
		}
	}
	for i, j := range t.jobs {
		if result := &t.results[i]; j.applied && (result.Replayed || result.Err != nil) {
			distrust(live, j.families, result.Replayed)
		}
	}
}

// advance moves the entries of the locked families to their new heads, and returns them. A family that only
// had other calls gets no new entry.
func (l *cacheLease) advance(book *core.Book) map[core.AccountID]*cacheEntry {
	live := make(map[core.AccountID]*cacheEntry, len(l.entries))
	for id, e := range l.entries {
		seq, locked := book.Heads.Get(id)
		if !locked || e.cacheEntry == nil && e.otherCalls {
			continue
		}
		if e.cacheEntry == nil {
			e.cacheEntry = new(cacheEntry)
			e.reset()
		}
		e.epoch, e.seq = book.Epoch, seq
		e.family, _ = book.Families.Get(id)
		live[id] = e.cacheEntry
	}
	for id := range book.Heads.Changed() {
		if e := live[id]; e != nil {
			e.family.ChangedAt = book.JournalTime(id)
		}
	}
	return live
}

// noteLoaded adds what a batch read from Postgres.
func (l *cacheLease) noteLoaded(book *core.Book, live map[core.AccountID]*cacheEntry) {
	needs := &book.Needs
	entry := func(family core.AccountID) *cacheEntry {
		if e := l.entries[family]; e == nil || e.otherCalls {
			return nil
		}
		return live[family]
	}
	l.operatorKeys = nil
	for id, k := range book.Keys.All() {
		if e := entry(k.Family); e != nil && k.Family != core.Venue {
			e.keys[id] = k
		}
	}
	for id := range needs.OperatorKeys {
		k, found := book.Keys.Get(id)
		if !found {
			k = core.Key{ID: id, Revoked: true}
		}
		l.operatorKeys = append(l.operatorKeys, k)
	}
	for m := range needs.Accounts {
		if a, found := book.Accounts.Get(m.Account); found && a.Family == m.Family && entry(m.Family) != nil {
			entry(m.Family).accounts[m.Account] = a
		}
	}
	for m := range needs.Balances {
		if e := entry(m.Family); e != nil {
			e.allBalances[m.Account] = struct{}{}
		}
	}
	noteHolding := func(e *cacheEntry, h core.Holding) {
		if !e.hasHolding(h) {
			e.holdings[holdingKey{h.Account, h.Currency}] = nil
		}
	}
	for h := range needs.Holdings {
		if e := entry(h.Family); e != nil {
			noteHolding(e, h)
		}
	}
	for h := range needs.Parties {
		if party, found := book.Parties.Get(h.Member); found && entry(h.Family) != nil {
			entry(h.Family).parties[h.Account] = party
			noteHolding(entry(h.Family), h)
		}
	}
}

// How many batches must lock and load first, after one that should have.
const (
	// Postgres refuses a batch that wrongly skipped them, and logs an error.
	distrustAfterConflict = 16
	// The node notices this itself.
	distrustAfterRefusal = 2
)

func distrust(entries map[core.AccountID]*cacheEntry, families []core.AccountID, conflict bool) {
	batches := distrustAfterRefusal
	if conflict {
		batches = distrustAfterConflict
	}
	for _, id := range families {
		if e := entries[id]; e != nil {
			e.distrust = max(e.distrust, batches)
		}
	}
}
