package store

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// FundingFilter picks deposits, transfers, moves and withdrawals of some Types. Its other zero fields match everything.
type FundingFilter struct {
	Page
	Offset     int
	Types      []core.EntryType
	Currencies []core.Code

	Seqs               []int64
	FromSeq, BeforeSeq int64
	MovesFrom          core.Wallet
	Statuses           []core.WithdrawalStatus // Of withdrawals.
	Networks           []string                // Of withdrawals, in upper case.
	// ByUpdate places a withdrawal at its last change, for the order and for From and Till.
	ByUpdate bool
}

// Funding is one journal entry, or one withdrawal as it stands now.
type Funding struct {
	Transaction *core.Transaction
	Withdrawal  *core.Withdrawal
}

// Funding returns a page of what went into and out of the wallets in view. A withdrawal is placed where it
// was asked for, unless the filter says ByUpdate.
func (r *Reader) Funding(view core.View, filter FundingFilter) ([]Funding, error) {
	places, err := r.findFunding(view, &filter)
	if err != nil {
		return nil, err
	}
	var (
		stmts                  pgx.Batch
		entrySeqs, withdrawals []int64
		page, indexOf          = make([]Funding, len(places)), make(map[int64]int, len(places))
	)
	for i, place := range places {
		indexOf[place.Seq] = i
		if place.IsWithdrawal {
			withdrawals = append(withdrawals, place.Seq)
		} else {
			entrySeqs = append(entrySeqs, place.Seq)
		}
	}
	const bySeq = `WHERE family_id = $1 AND seq = ANY($2)`
	queueQuery(&stmts, scanEvent, func(e core.Event) { page[indexOf[e.Seq]].Transaction = new(e.Transaction()) },
		selectEvents+bySeq, r.At.Family, entrySeqs)
	queueQuery(&stmts, withdrawalTable.scanner(), func(w core.Withdrawal) { page[indexOf[w.ID.Seq]].Withdrawal = &w },
		withdrawalTable.selectAll+bySeq, r.At.Family, withdrawals)
	return page, r.conn.SendBatch(r.ctx, &stmts).Close()
}

type fundingPlace struct {
	Seq          int64
	IsWithdrawal bool
}

// findFunding merges a few subqueries. Each reads an index in order, and stops at the end of the page.
func (r *Reader) findFunding(view core.View, filter *FundingFilter) ([]fundingPlace, error) {
	q := fundingQuery{reader: r, view: view, filter: filter, page: filter.Page, args: []any{r.At.Family}}
	q.page.Limit = filter.Offset + filter.limit()

	entryTypes := slices.DeleteFunc(slices.Clone(filter.Types), func(t core.EntryType) bool { return t == core.EntryWithdrawal })
	var err error
	if slices.Contains(entryTypes, core.EntryTransfer) {
		err = q.addEntries(entryTypes...) // Transfers have no index by type, so one pass finds the others too.
	} else {
		slices.Sort(entryTypes)
		for _, entryType := range slices.Compact(entryTypes) {
			err = cmp.Or(err, q.addEntries(entryType))
		}
	}
	if slices.Contains(filter.Types, core.EntryWithdrawal) {
		err = cmp.Or(err, q.addWithdrawals())
	}
	if err != nil || q.subqueries == nil {
		return nil, err
	}
	sql := `
		SELECT seq, is_withdrawal
		FROM ((` + strings.Join(q.subqueries, `) UNION ALL (`) + `)) AS funding (seq, time, is_withdrawal)` +
		q.orderByTime("time") + ` OFFSET ` + strconv.Itoa(filter.Offset) + ` LIMIT ` + strconv.Itoa(filter.limit())
	return list(r, pgx.RowToStructByPos[fundingPlace], sql, q.args...)
}

// fundingQuery collects subqueries, which share one list of arguments.
type fundingQuery struct {
	reader     *Reader
	view       core.View
	filter     *FundingFilter
	page       Page // Of each subquery: it includes the rows that the offset skips.
	subqueries []string
	args       []any
}

// where starts a subquery's clause, with the conditions that entries and withdrawals share.
func (q *fundingQuery) where() *clause {
	where := &clause{conditions: []string{`family_id = $1`}, args: q.args}
	andIf(where, `seq >= ?`, q.filter.FromSeq)
	andIf(where, `seq < ?`, q.filter.BeforeSeq)
	if q.filter.Seqs != nil {
		where.and(`seq = ANY(?)`, q.filter.Seqs)
	}
	if q.filter.Currencies != nil {
		where.and(`currency = ANY(?)`, texts(q.filter.Currencies))
	}
	return where
}

func (q *fundingQuery) add(sql string, where *clause) {
	q.subqueries, q.args = append(q.subqueries, sql), where.args
}

func (q *fundingQuery) orderByTime(column string) string {
	if q.page.Sort == "desc" {
		return ` ORDER BY ` + column + ` DESC, seq DESC`
	}
	return ` ORDER BY ` + column + `, seq`
}

func (q *fundingQuery) addEntries(types ...core.EntryType) error {
	where := q.where()
	if len(types) == 1 {
		where.and(`type = ?`, types[0]) // Postgres does not read an index in order for ANY.
	} else {
		where.and(`type = ANY(?)`, texts(types))
	}
	andIf(where, `(type <> 'move' OR from_wallet = ?)`, q.filter.MovesFrom)
	order, err := q.reader.bound(where, q.page)
	q.add(`SELECT seq, time, false FROM (`+q.reader.eventsOf(q.view, where, order, q.filter.Seqs != nil)+`) AS entries`, where)
	return err
}

func (q *fundingQuery) addWithdrawals() error {
	where := q.where()
	if len(q.view) == 1 {
		where.and(`account_id = ?`, q.view[0])
	} else if q.view != nil {
		where.and(`account_id = ANY(?)`, int64s(q.view))
	}
	if q.filter.Statuses != nil {
		where.and(`status = ANY(?)`, texts(q.filter.Statuses))
	}
	if q.filter.Networks != nil {
		where.and(`upper(network) = ANY(?)`, q.filter.Networks)
	}
	if !q.filter.ByUpdate {
		order, err := q.reader.bound(where, q.page)
		q.add(`SELECT seq, created_at, true FROM withdrawals `+where.String()+order, where)
		return err
	}
	// This order has no index, so it sorts the withdrawals in view. They are few: each took a 2FA code.
	if !q.page.From.IsZero() {
		where.and(`updated_at >= ?`, q.page.start())
	}
	if !q.page.Till.IsZero() {
		where.and(`updated_at < ?`, q.page.end())
	}
	q.add(`SELECT seq, updated_at, true FROM withdrawals `+where.String()+q.orderByTime("updated_at")+` LIMIT `+strconv.Itoa(q.page.Limit), where)
	return nil
}

func texts[T ~string](values []T) []string {
	return convert(values, func(v T) string { return string(v) })
}
