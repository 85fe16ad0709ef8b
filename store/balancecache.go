package store

import (
	"context"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// maxCachedParties bounds a node's cache, at about 300 bytes each.
const maxCachedParties = 200_000

// balanceCache holds the parties of this node's recent transfers, so that a busy family's next batch need
// not read them again.
//
// Every change to a party takes a seq. So a family's entry is valid for as long as its lock finds the same
// head. The cache never holds a caller's authority or an idempotency key: each batch reads those.
type balanceCache struct {
	mu       sync.Mutex
	families *simplelru.LRU[core.AccountID, *cacheEntry]
	parties  int
}

// logHead is the end of a family's log. The time tells apart two histories of one length and one epoch,
// such as those before and after a disk snapshot is restored.
type logHead struct {
	seq         int64
	changedAtMs int64
}

// cacheEntry is some of one family's parties, as of a head.
type cacheEntry struct {
	epoch   string
	at      logHead
	parties map[core.Holding]party
}

type party struct {
	disabled      bool
	main, trading core.Balance
}

func newBalanceCache() *balanceCache {
	c := new(balanceCache)
	c.families, _ = simplelru.NewLRU(math.MaxInt, func(_ core.AccountID, entry *cacheEntry) { c.parties -= len(entry.parties) })
	return c
}

// cacheLease is the entries that one batch has taken out of the cache. A batch that does not commit never
// puts them back.
type cacheLease struct {
	book     *core.Book
	heads    map[core.AccountID]logHead // As the lock found them.
	families map[core.AccountID]*cacheEntry
	assumed  []core.Holding // The parties that the first round trip leaves out.
}

func (c *balanceCache) checkOut(book *core.Book, families []core.AccountID) *cacheLease {
	l := &cacheLease{
		book:     book,
		heads:    make(map[core.AccountID]logHead, len(families)),
		families: make(map[core.AccountID]*cacheEntry, len(families)),
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range families {
		if entry, found := c.families.Peek(id); found {
			l.families[id] = entry
			c.families.Remove(id)
		}
	}
	return l
}

// queueUnknown loads the parties that are not cached.
func (l *cacheLease) queueUnknown(stmts *pgx.Batch) {
	var unknown []core.Holding
	for h := range l.book.Needs.Parties {
		if entry := l.families[h.Family]; entry != nil {
			if _, found := entry.parties[h]; found {
				l.assumed = append(l.assumed, h)
				continue
			}
		}
		unknown = append(unknown, h)
	}
	loadParties(stmts, l.book, unknown)
}

// confirm gives the book the other parties, once the lock is held: from the cache if no other node has
// written to the family, and otherwise in a round trip of their own.
func (l *cacheLease) confirm(ctx context.Context, conn *pgx.Conn) error {
	for id, entry := range l.families {
		if at, locked := l.heads[id]; !locked || at != entry.at || entry.epoch != l.book.Epoch {
			delete(l.families, id)
		}
	}
	var stale []core.Holding
	for _, h := range l.assumed {
		if entry := l.families[h.Family]; entry != nil {
			p := entry.parties[h]
			l.book.Parties.Load(h.Member, core.Party{Disabled: p.disabled})
			l.book.Balances.Load(core.BalanceKey{Holding: h, Wallet: core.Main}, p.main)
			l.book.Balances.Load(core.BalanceKey{Holding: h, Wallet: core.Trading}, p.trading)
		} else if _, locked := l.heads[h.Family]; locked {
			stale = append(stale, h)
		}
	}
	if len(stale) == 0 {
		return nil
	}
	var stmts pgx.Batch
	loadParties(&stmts, l.book, stale)
	return conn.SendBatch(ctx, &stmts).Close()
}

// update brings the entries up to the end of the batch.
func (l *cacheLease) update() {
	book := l.book
	for id, seq := range book.Heads.Changed() {
		l.heads[id] = logHead{seq: seq, changedAtMs: book.JournalTime(id).UnixMilli()}
	}
	for key := range book.Balances.Changed() {
		if entry := l.families[key.Family]; entry != nil {
			delete(entry.parties, key.Holding)
		}
	}
	for h := range book.Needs.Parties {
		standing, exists := book.Parties.Get(h.Member)
		if _, locked := l.heads[h.Family]; !locked || !exists {
			continue
		}
		if l.families[h.Family] == nil {
			l.families[h.Family] = &cacheEntry{epoch: book.Epoch, parties: make(map[core.Holding]party)}
		}
		main, _ := book.Balances.Get(core.BalanceKey{Holding: h, Wallet: core.Main})
		trading, _ := book.Balances.Get(core.BalanceKey{Holding: h, Wallet: core.Trading})
		l.families[h.Family].parties[h] = party{disabled: standing.Disabled, main: main, trading: trading}
	}
	for _, a := range book.Accounts.Changed() {
		delete(l.families, a.Family)
	}
}

// checkIn puts back the entries of a batch that has committed.
func (c *balanceCache) checkIn(l *cacheLease) {
	l.update()
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, entry := range l.families {
		entry.at = l.heads[id]
		c.families.Remove(id) // A call that spans families may have run beside this batch.
		c.families.Add(id, entry)
		c.parties += len(entry.parties)
	}
	for c.parties > maxCachedParties {
		c.families.RemoveOldest()
	}
}
