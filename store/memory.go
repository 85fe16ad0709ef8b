package store

import (
	"context"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// maxRemembered bounds the parties that a node remembers, at about 300 bytes each.
const maxRemembered = 200_000

// memory spares a busy family's batches from reading again the parties that this node has just written.
//
// Every change to a party takes a seq. So what was true at a family's mark is true for as long as the lock
// finds that same mark. It never holds a caller's authority or an idempotency key: each batch reads those.
type memory struct {
	mu       sync.Mutex
	families *simplelru.LRU[core.AccountID, *recollection]
	parties  int
}

// mark is the end of a family's history. The time tells apart two histories of one length and one epoch,
// such as those before and after a disk snapshot is restored.
type mark struct {
	seq         int64
	changedAtMs int64
}

// recollection is some of one family's parties, as of a mark.
type recollection struct {
	epoch   string
	at      mark
	parties map[core.Holding]party
}

type party struct {
	disabled      bool
	main, trading core.Balance
}

func newMemory() *memory {
	m := new(memory)
	m.families, _ = simplelru.NewLRU(math.MaxInt, func(_ core.AccountID, r *recollection) { m.parties -= len(r.parties) })
	return m
}

// recall is one batch's loan from the memory. A batch that does not commit never returns it.
type recall struct {
	book     *core.Book
	marks    map[core.AccountID]mark // As the lock found them.
	families map[core.AccountID]*recollection
	assumed  []core.Holding // The parties that the first trip leaves out.
}

func (m *memory) lend(book *core.Book, families []core.AccountID) *recall {
	r := &recall{book: book, marks: make(map[core.AccountID]mark, len(families)), families: make(map[core.AccountID]*recollection, len(families))}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, id := range families {
		if known, found := m.families.Peek(id); found {
			r.families[id] = known
			m.families.Remove(id)
		}
	}
	return r
}

// queueUnknown loads the parties that are not remembered.
func (r *recall) queueUnknown(trip *pgx.Batch) {
	var unknown []core.Holding
	for h := range r.book.Needs.Parties {
		if known := r.families[h.Family]; known != nil {
			if _, found := known.parties[h]; found {
				r.assumed = append(r.assumed, h)
				continue
			}
		}
		unknown = append(unknown, h)
	}
	loadParties(trip, r.book, unknown)
}

// confirm gives the book the other parties, once the lock is held: from memory if the family has not
// moved on, and otherwise in a trip of their own.
func (r *recall) confirm(ctx context.Context, conn *pgx.Conn) error {
	for id, known := range r.families {
		if at, locked := r.marks[id]; !locked || at != known.at || known.epoch != r.book.Epoch {
			delete(r.families, id)
		}
	}
	var stale []core.Holding
	for _, h := range r.assumed {
		if known := r.families[h.Family]; known != nil {
			p := known.parties[h]
			r.book.Parties.Load(h.Member, core.Party{Disabled: p.disabled})
			r.book.Balances.Load(core.BalanceKey{Holding: h, Wallet: core.Main}, p.main)
			r.book.Balances.Load(core.BalanceKey{Holding: h, Wallet: core.Trading}, p.trading)
		} else if _, locked := r.marks[h.Family]; locked {
			stale = append(stale, h)
		}
	}
	if len(stale) == 0 {
		return nil
	}
	var trip pgx.Batch
	loadParties(&trip, r.book, stale)
	return conn.SendBatch(ctx, &trip).Close()
}

// update brings the loan up to the end of the batch.
func (r *recall) update() {
	book := r.book
	for id, seq := range book.Heads.Changed() {
		r.marks[id] = mark{seq, book.Now.UnixMilli()}
	}
	for key := range book.Balances.Changed() {
		if known := r.families[key.Family]; known != nil {
			delete(known.parties, key.Holding)
		}
	}
	for h := range book.Needs.Parties {
		standing, exists := book.Parties.Get(h.Member)
		if _, locked := r.marks[h.Family]; !locked || !exists {
			continue
		}
		if r.families[h.Family] == nil {
			r.families[h.Family] = &recollection{epoch: book.Epoch, parties: make(map[core.Holding]party)}
		}
		main, _ := book.Balances.Get(core.BalanceKey{Holding: h, Wallet: core.Main})
		trading, _ := book.Balances.Get(core.BalanceKey{Holding: h, Wallet: core.Trading})
		r.families[h.Family].parties[h] = party{standing.Disabled, main, trading}
	}
	for _, a := range book.Accounts.Changed() {
		delete(r.families, a.Family)
	}
}

// keep takes back the loan of a batch that has committed.
func (m *memory) keep(r *recall) {
	r.update()
	m.mu.Lock()
	defer m.mu.Unlock()
	for id, known := range r.families {
		known.at = r.marks[id]
		m.families.Remove(id) // A call that spans families may have run beside this batch.
		m.families.Add(id, known)
		m.parties += len(known.parties)
	}
	for m.parties > maxRemembered {
		m.families.RemoveOldest()
	}
}
