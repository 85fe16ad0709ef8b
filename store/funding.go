package store

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// FundingFilter picks deposits, transfers, moves, adjustments and withdrawals of some Types. Its other zero fields match everything.
type FundingFilter struct {
	Page
	Offset     int
	Types      []core.EntryType
	Currencies []core.Code

	Seqs               []int64
	FromSeq, BeforeSeq int64
	MovesFrom          core.Wallet
	AdjustmentsCredit  *bool                   // Only the adjustments that credit the account, or only those that debit it.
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
	bySeq := func(table string) string { return amongSeqs(table, `WHERE family_id = $1`, `$2::bigint[]`) }
	queueQuery(&stmts, scanEvent, func(e core.Event) { page[indexOf[e.Seq]].Transaction = new(e.Transaction()) },
		selectEvents+bySeq("events"), r.At.Family, entrySeqs)
	queueQuery(&stmts, withdrawalTable.scanner(), func(w core.Withdrawal) { page[indexOf[w.ID.Seq]].Withdrawal = &w },
		withdrawalTable.selectAll+bySeq("withdrawals"), r.At.Family, withdrawals)
	return page, r.conn.SendBatch(r.ctx, &stmts).Close()
}

type fundingPlace struct {
	Seq          int64
	IsWithdrawal bool
}

// findFunding merges a few subqueries. Each stops at the end of the page.
func (r *Reader) findFunding(view core.View, filter *FundingFilter) ([]fundingPlace, error) {
	q := fundingQuery{reader: r, view: view, filter: filter, page: filter.Page}
	q.page.Limit = filter.Offset + filter.limit()

	var err error
	if slices.Contains(filter.Types, core.EntryWithdrawal) {
		err = q.addWithdrawals() // First, since it needs the family to be $1.
	}
	entryTypes := slices.DeleteFunc(slices.Clone(filter.Types), func(t core.EntryType) bool { return t == core.EntryWithdrawal })
	if slices.Contains(entryTypes, core.EntryTransfer) {
		err = cmp.Or(err, q.addEntries(entryTypes...)) // Transfers have no index by type, so one pass finds the others too.
	} else {
		slices.Sort(entryTypes)
		for _, entryType := range slices.Compact(entryTypes) {
			err = cmp.Or(err, q.addEntries(entryType))
		}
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
	search, err := q.reader.newEventSearch(q.view, q.page)
	if err != nil {
		return err
	}
	search.within = search.within.startingAt(q.filter.FromSeq).endingBefore(cmp.Or(q.filter.BeforeSeq, math.MaxInt64))
	search.entriesOnly, search.types, search.currencies = true, types, q.filter.Currencies
	search.seqs, search.movesFrom, search.adjustmentsCredit = q.filter.Seqs, q.filter.MovesFrom, q.filter.AdjustmentsCredit
	type entry struct {
		Seq  int64
		Time time.Time
	}
	entries, err := findEvents(q.reader, &search, `SELECT seq, time FROM events `, pgx.RowToStructByPos[entry])
	found := &clause{args: q.args}
	seqs := found.param(convert(entries, func(e entry) int64 { return e.Seq }))
	times := found.param(convert(entries, func(e entry) time.Time { return e.Time }))
	q.add(`SELECT *, false FROM unnest(`+seqs+`::bigint[], `+times+`::timestamptz[])`, found)
	return err
}

func (q *fundingQuery) addWithdrawals() error {
	where := &clause{args: q.args}
	where.and(`family_id = ?`, q.reader.At.Family)
	andIf(where, `seq >= ?`, q.filter.FromSeq)
	andIf(where, `seq < ?`, q.filter.BeforeSeq)
	if q.filter.Seqs != nil {
		where.and(`seq = ANY(?)`, q.filter.Seqs)
	}
	andOneOf(where, "currency", q.filter.Currencies)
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
