package store

import (
	"math"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

const (
	// maxCachedRows bounds a node's cache, at about 300 bytes each.
	maxCachedRows = 300_000
	// maxCachedOrders is for one family, so that a large book does not push out its own balances.
	maxCachedOrders = 50_000
)

// familyCache holds what this node's recent transfers, deposits, orders and fills have read, so that a busy
// family's next batch need not read it again.
//
// Every change that matters to those calls takes a seq. So a family's entry is valid for as long as its log
// has the same head, and each batch has Postgres confirm that. The cache never holds an outcome.
type familyCache struct {
	mu       sync.Mutex
	families *simplelru.LRU[core.AccountID, *cacheEntry]
	rows     int
	keys     map[core.KeyID]core.Key // The operator's, which belong to no family.
}

// cacheable reports whether a command reads only what the cache holds, and saves nothing that it read there
// but balances, orders, tallies and spendings.
func cacheable(command core.Command) bool {
	switch command.(type) {
	case *core.Transfer, *core.TransferBatch, *core.MoveFunds, *core.Deposit, *core.OpenOrder, *core.CancelOrder, *core.ReportFills:
		return true
	}
	return false
}

// cacheEntry is a part of one family's state, as of the head of its log.
type cacheEntry struct {
	// The time tells apart two histories of one length and one epoch, such as those before and after a disk
	// snapshot is restored.
	epoch  string
	seq    int64
	family core.Family

	keys     map[core.KeyID]core.Key
	accounts map[core.AccountID]core.Account
	parties  map[core.AccountID]core.Party
	// A holding that is here has all its wallets. So has any holding of an account in allBalances.
	holdings    map[holdingKey][]walletBalance
	allBalances map[core.AccountID]struct{}
	orders      map[string]core.Order // Open ones.
	tally       *core.Tally
	// What each key has used of its limit. With time that can only fall, and a refusal has it read again.
	spendings map[core.KeyID]decimal.Decimal

	// distrust is how many more batches must find it valid before one may skip the first round trip again.
	distrust int
	wasStale bool // The last batch did not. Another node is probably still writing.
}

type holdingKey struct {
	account  core.AccountID
	currency core.Code
}

type walletBalance struct {
	wallet core.Wallet
	core.Balance
}

func newFamilyCache() *familyCache {
	c := &familyCache{keys: make(map[core.KeyID]core.Key)}
	c.families, _ = simplelru.NewLRU(math.MaxInt, func(_ core.AccountID, e *cacheEntry) { c.rows -= e.rows() })
	return c
}

func (e *cacheEntry) rows() int {
	const itself = 4
	return itself + len(e.keys) + len(e.accounts) + len(e.holdings) + len(e.orders) + len(e.spendings)
}

// reset forgets the entry's rows.
func (e *cacheEntry) reset() {
	*e = cacheEntry{
		distrust: e.distrust, wasStale: e.wasStale,
		keys: map[core.KeyID]core.Key{}, accounts: map[core.AccountID]core.Account{}, parties: map[core.AccountID]core.Party{},
		holdings: map[holdingKey][]walletBalance{}, allBalances: map[core.AccountID]struct{}{}, orders: map[string]core.Order{},
	}
}

func (e *cacheEntry) hasAllBalances(id core.AccountID) bool {
	_, found := e.allBalances[id]
	return found
}

func (e *cacheEntry) hasHolding(h core.Holding) bool {
	_, found := e.holdings[holdingKey{h.Account, h.Currency}]
	return found || e.hasAllBalances(h.Account)
}

func (e *cacheEntry) hasTally(now time.Time) bool {
	return e.tally != nil && now.Before(e.tally.MonthMovesAt)
}

func (e *cacheEntry) balance(key core.BalanceKey) (core.Balance, bool) {
	for _, w := range e.holdings[holdingKey{key.Account, key.Currency}] {
		if w.wallet == key.Wallet {
			return w.Balance, true
		}
	}
	return core.Balance{}, false
}

func (e *cacheEntry) setSpending(key core.KeyID, s *core.Spending) {
	switch {
	case !s.Known:
		delete(e.spendings, key)
	case e.spendings == nil:
		e.spendings = map[core.KeyID]decimal.Decimal{key: s.Used()}
	default:
		e.spendings[key] = s.Used()
	}
}

func (e *cacheEntry) setBalance(key core.BalanceKey, b core.Balance) {
	holding := holdingKey{key.Account, key.Currency}
	wallets := e.holdings[holding]
	for i := range wallets {
		if wallets[i].wallet == key.Wallet {
			wallets[i].Balance = b
			return
		}
	}
	e.holdings[holding] = append(wallets, walletBalance{key.Wallet, b})
}

// checkOut takes the entries of a batch's families out of the cache, for it alone to use.
func (c *familyCache) checkOut(t *transaction) *cacheLease {
	l := &cacheLease{entries: make(map[core.AccountID]*leased, len(t.families))}
	all := make([]leased, len(t.families))
	c.mu.Lock()
	for i, id := range t.families {
		l.entries[id] = &all[i]
		if e, found := c.families.Peek(id); found {
			all[i].cacheEntry, all[i].usable = e, true
			c.families.Remove(id)
		}
	}
	for id := range t.needs.OperatorKeys {
		if k, found := c.keys[id]; found {
			l.operatorKeys = append(l.operatorKeys, k)
		}
	}
	c.mu.Unlock()

	for _, j := range t.jobs {
		if !cacheable(j.call.Command) {
			for _, id := range j.families {
				l.entries[id].usable, l.entries[id].otherCalls = false, true
			}
		}
	}
	return l
}

// checkIn puts the entries back. Each is true of its head, whether or not the batch committed.
func (c *familyCache) checkIn(l *cacheLease) {
	const maxOperatorKeys = 1000
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, e := range l.entries {
		if e.cacheEntry == nil {
			continue
		}
		// A patient writer may have run beside this batch.
		if other, found := c.families.Peek(id); found && other.epoch == e.epoch && other.seq > e.seq {
			continue
		}
		c.families.Remove(id)
		c.families.Add(id, e.cacheEntry)
		c.rows += e.rows()
	}
	for c.rows > maxCachedRows {
		c.families.RemoveOldest()
	}
	if len(c.keys) > maxOperatorKeys {
		clear(c.keys)
	}
	for _, k := range l.operatorKeys {
		c.keys[k.ID] = k
	}
}
