package store

import (
	"context"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A call that is aimed at some account or order must know its family before it can be queued. That needs no
// lock: an account never changes family, nor an order its account.

// location is what was found out about the subject of a job.
type location struct {
	orders  []orderPlace // Those that it names, as far as they were found.
	symbols []core.Code  // Of those orders.
	// found says that all its accounts and orders were known to exist. If one then turns out not to, the
	// directory was filled from another history.
	found bool
}

type orderPlace struct {
	reference string
	owner     core.Member
	symbol    core.Code
}

// directorySize bounds each half of a directory, at about 100 and 200 bytes an entry.
const directorySize = 200_000

// directory caches where accounts and orders are. It is safe for concurrent use.
type directory struct {
	families *lru.Cache[core.AccountID, core.AccountID]
	orders   *lru.Cache[string, orderPlace]
}

func newDirectory() (d directory) {
	d.families, _ = lru.New[core.AccountID, core.AccountID](directorySize) // It fails only for a size below 1.
	d.orders, _ = lru.New[string, orderPlace](directorySize)
	return d
}

func (d directory) clear() {
	d.families.Purge()
	d.orders.Purge()
}

// noteOrders records the orders that a committed batch opened.
func (d directory) noteOrders(book *core.Book) {
	for reference, o := range book.Orders.Changed() {
		if o.Status == core.OrderOpen {
			d.orders.ContainsOrAdd(reference, orderPlace{reference, core.Member{Family: o.ID.Family, Account: o.AccountID}, o.Symbol})
		}
	}
}

// addTarget notes an account behind the job's subject. An account's key finds only its own family's, so it
// cannot queue on another's lock.
func (j *job) addTarget(m core.Member) {
	if call := j.call; (call.Family == core.Venue || call.Family == m.Family) && !slices.Contains(call.Targets, m) {
		call.Targets = append(call.Targets, m)
	}
}

func (j *job) addOrder(o orderPlace) {
	j.addTarget(o.owner)
	j.orders = append(j.orders, o)
	if !slices.Contains(j.symbols, o.symbol) {
		j.symbols = append(j.symbols, o.symbol)
	}
}

// locateCached adds the targets that the directory has, and returns the rest of the subject.
func (d directory) locateCached(j *job) (rest core.Subject, done bool) {
	aimed, ok := j.call.Command.(core.Aimed)
	if !ok {
		return rest, true
	}
	subject := aimed.Subject()
	isClaim := subject.PendingWithdrawals > 0 // It also gets account_not_found for an account that exists, but heads no family.
	j.call.Targets, j.found = nil, len(subject.Accounts)+len(subject.Orders) > 0 && !isClaim
	rest = subject
	rest.Accounts, rest.Orders = nil, nil
	for _, id := range subject.Accounts {
		if family, found := d.families.Get(id); found {
			j.addTarget(core.Member{Family: family, Account: id})
		} else {
			rest.Accounts = append(rest.Accounts, id)
		}
	}
	for _, reference := range subject.Orders {
		if o, found := d.orders.Get(reference); found {
			j.addOrder(o)
		} else {
			rest.Orders = append(rest.Orders, reference)
		}
	}
	return rest, len(rest.Accounts)+len(rest.Orders)+len(rest.Withdrawals)+rest.PendingWithdrawals == 0 && rest.Email == ""
}

// unlocated is a job with the part of its subject that the directory did not have.
type unlocated struct {
	*job
	rest core.Subject
}

// locate finds the rest of some jobs' targets, in one round trip.
func (s *Store) locate(ctx context.Context, jobs []unlocated) error {
	var (
		ids        []core.AccountID
		references []string
		families   = make(map[core.AccountID]core.AccountID)
		orders     = make(map[string]orderPlace)
	)
	for _, j := range jobs {
		ids, references = append(ids, j.rest.Accounts...), append(references, j.rest.Orders...)
	}
	err := s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		var stmts pgx.Batch
		if len(ids) > 0 {
			queueQuery(&stmts, pgx.RowToStructByPos[core.Member], func(m core.Member) { families[m.Account] = m.Family },
				`SELECT family_id, id FROM accounts WHERE id = ANY($1)`, int64s(ids))
		}
		if len(references) > 0 {
			queueQuery(&stmts, scanOrderPlace, func(o orderPlace) { orders[o.reference] = o },
				`SELECT reference, family_id, account_id, symbol FROM orders WHERE reference = ANY($1)`, references)
		}
		for _, j := range jobs {
			queueOtherSubjects(&stmts, j)
		}
		return conn.SendBatch(ctx, &stmts).Close()
	})
	if err != nil {
		return err
	}
	for _, j := range jobs {
		for _, id := range j.rest.Accounts {
			family, found := families[id]
			j.found = j.found && found
			if found {
				s.directory.families.Add(id, family)
				j.addTarget(core.Member{Family: family, Account: id})
			}
		}
		for _, reference := range j.rest.Orders {
			o, found := orders[reference]
			j.found = j.found && found
			if found {
				s.directory.orders.Add(o.reference, o)
				j.addOrder(o)
			}
		}
	}
	return nil
}

func scanOrderPlace(row pgx.CollectableRow) (o orderPlace, err error) {
	err = row.Scan(&o.reference, (*int64)(&o.owner.Family), (*int64)(&o.owner.Account), (*string)(&o.symbol))
	return o, err
}

func queueOtherSubjects(stmts *pgx.Batch, j unlocated) {
	subject := j.rest
	find := func(sql string, args ...any) {
		queueQuery(stmts, pgx.RowToStructByPos[core.Member], j.addTarget, sql, args...)
	}
	if subject.Email != "" {
		find(`SELECT family_id, id FROM accounts WHERE folded_email = $1`, subject.Email.Folded())
	}
	for _, id := range subject.Withdrawals {
		find(`SELECT family_id, account_id FROM withdrawals WHERE family_id = $1 AND seq = $2`, id.Family, id.Seq)
	}
	if subject.PendingWithdrawals > 0 {
		where := claimableNow(subject.Matching)
		sql := `SELECT family_id, account_id FROM withdrawals ` + oldest(where, subject.PendingWithdrawals)
		find(sql, where.args...)
	}
}
