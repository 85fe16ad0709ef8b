package store

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// EventFilter picks rows of a family's log. Its zero fields match everything.
type EventFilter struct {
	Page
	EntriesOnly      bool
	Type             core.EntryType
	Currency         core.Code
	ClientTransferID string
	Reference        string
}

// Events returns a page of the events that concern the accounts in view.
func (r *Reader) Events(view core.View, filter EventFilter) ([]core.Event, error) {
	return r.EventsAmong(nil, view, filter)
}

// EventsAmong is Events for only those with some ids. With nil, it is for all.
func (r *Reader) EventsAmong(ids []core.RecordID, view core.View, filter EventFilter) ([]core.Event, error) {
	search, err := r.newEventSearch(view, filter.Page)
	if err != nil {
		return nil, err
	}
	ids = slices.DeleteFunc(slices.Clone(ids), func(id core.RecordID) bool { return id.Family != r.At.Family })
	search.seqs, search.reference = convert(ids, func(id core.RecordID) int64 { return id.Seq }), filter.Reference
	search.entriesOnly, search.clientTransferID = filter.EntriesOnly, filter.ClientTransferID
	if filter.Type != "" {
		search.types = []core.EntryType{filter.Type}
	}
	if filter.Currency != "" {
		search.currencies = []core.Code{filter.Currency}
	}
	return findEvents(r, &search, selectEvents, scanEvent)
}

// eventSearch asks for the first few events of a range that match all its other fields. A zero field matches everything.
type eventSearch struct {
	within     seqRange
	descending bool
	limit      int

	// The summaries know these.
	view        core.View
	entriesOnly bool
	types       []core.EntryType
	currencies  []core.Code

	movesFrom         core.Wallet
	adjustmentsCredit *bool
	seqs              []int64
	clientTransferID  string
	reference         string
}

func (r *Reader) newEventSearch(view core.View, page Page) (eventSearch, error) {
	within, err := r.seqsOf(page)
	return eventSearch{within: within, descending: page.Sort == "desc", limit: page.limit(), view: view}, err
}

func (s *eventSearch) direction() string {
	if s.descending {
		return ` DESC`
	}
	return ``
}

// namesEvents reports whether the search can match only a few events, which an index finds.
func (s *eventSearch) namesEvents() bool {
	return s.seqs != nil || s.clientTransferID != "" || s.reference != ""
}

// rareTypes are the entries that the index events_by_rare_type has.
var rareTypes = []core.EntryType{core.EntryMove, core.EntryDeposit, core.EntryWithdrawal, core.EntryAdjustment}

// hasIndex reports whether an index of events gives the matches, and hardly any other row.
func (s *eventSearch) hasIndex(family core.AccountID) bool {
	switch {
	case s.namesEvents():
		return true
	case s.currencies != nil:
		return false
	case s.view == nil && s.types == nil:
		return !s.entriesOnly
	case s.view == nil:
		return len(s.types) == 1 && slices.Contains(rareTypes, s.types[0])
	default:
		return s.types == nil && !s.view.Has(family)
	}
}

// eventPage collects the rows of one search.
type eventPage[T any] struct {
	*eventSearch
	reader    *Reader
	selectAll string // It ends before WHERE.
	scan      pgx.RowToFunc[T]
	rows      []T
}

// findEvents runs a search, in a time that does not depend on how much of the log lies between its matches.
// It never returns a nil slice with no error.
func findEvents[T any](r *Reader, search *eventSearch, selectAll string, scan pgx.RowToFunc[T]) ([]T, error) {
	page := eventPage[T]{eventSearch: search, reader: r, selectAll: selectAll, scan: scan, rows: []T{}}
	if err := page.fill(); err != nil {
		return nil, err
	}
	return page.rows, nil
}

func (p *eventPage[T]) isFull() bool { return len(p.rows) >= p.limit }

func (p *eventPage[T]) fill() error {
	family := p.reader.At.Family
	if p.within.size() == 0 || p.hasIndex(family) {
		return p.read(p.within)
	}
	// Most searches match most events, and end with this one query.
	nearest, rest := p.within.cut(int64(max(4*blockSeqs, 2*p.limit)), p.descending)
	if err := p.read(nearest); err != nil || p.isFull() || rest.size() == 0 {
		return err
	}
	mark, err := p.reader.summarizedBefore()
	if err != nil {
		return err
	}

	// Sub-accounts have no summaries of the newest span. There, the whole family's say where their events may be.
	accounts, ownMark := p.view, mark
	if accounts == nil {
		accounts = core.View{wholeFamily}
	} else if !slices.Equal(accounts, core.View{family}) {
		ownMark = mark / spanSeqs * spanSeqs
	}
	parts := []func() error{
		func() error { return p.readBlocksOf(accounts, rest.endingBefore(ownMark)) },
		func() error {
			return p.readBlocksOf(core.View{wholeFamily}, rest.startingAt(ownMark).endingBefore(mark))
		},
		func() error { return p.read(rest.startingAt(mark)) },
	}
	for _, readPart := range inOrder(parts, p.descending) {
		if err := readPart(); err != nil {
			return err
		}
	}
	return nil
}

// readBlocksOf reads only those blocks of a range that the accounts' summaries point to.
func (p *eventPage[T]) readBlocksOf(accounts core.View, within seqRange) error {
	const rangesAtOnce = 256
	for within.size() > 0 && !p.isFull() {
		blocks, rest, err := p.reader.blocksWith(p.eventSearch, accounts, within)
		if err != nil {
			return err
		}
		for ranges := range slices.Chunk(blocks, rangesAtOnce) {
			if err := p.read(ranges...); err != nil {
				return err
			}
		}
		within = rest
	}
	return nil
}

// read adds the matches in some ranges, which are in the search's order, until the page is full.
func (p *eventPage[T]) read(ranges ...seqRange) error {
	var (
		froms, befores []int64
		size           int64
	)
	for _, r := range ranges {
		froms, befores, size = append(froms, r.from), append(befores, r.before), size+r.size()
	}
	if size == 0 || p.isFull() {
		return nil
	}
	where, limit := p.where(p.reader), ` LIMIT `+strconv.Itoa(p.limit-len(p.rows))
	order := ` ORDER BY seq` + p.direction() + limit
	var sql string
	if len(ranges) == 1 {
		where.and(`seq >= ?`, froms[0])
		where.and(`seq < ?`, befores[0])
		sql = p.inView(where, order, size)
	} else {
		// Postgres can only run this as a loop, which keeps the order and stops at the limit. With an ORDER BY
		// around it, it might read every range first.
		where.conditions = append(where.conditions, `seq >= part.first`, `seq < part.before`)
		sql = `
			SELECT matches.* FROM unnest(` + where.param(froms) + `::bigint[], ` + where.param(befores) + `::bigint[]) AS part (first, before),
			LATERAL (` + p.inView(where, order, size/int64(len(ranges))) + `) AS matches` + limit
	}
	rows, err := list(p.reader, p.scan, sql, where.args...)
	p.rows = append(p.rows, rows...)
	return err
}

// where is the search's conditions, apart from its range and its view.
func (s *eventSearch) where(r *Reader) *clause {
	where := r.inFamily("", nil)
	if s.entriesOnly {
		where.conditions = append(where.conditions, `amount IS NOT NULL`)
	}
	andOneOf(where, "type", s.types)
	andOneOf(where, "currency", s.currencies)
	andIf(where, `(type <> 'move' OR from_wallet = ?)`, s.movesFrom)
	if s.adjustmentsCredit != nil {
		where.and(`(type <> 'adjustment' OR (from_account = 0) = ?)`, *s.adjustmentsCredit)
	}
	andIf(where, `reference = ?`, s.reference)
	return where
}

// namedSeqs is SQL for some arrays. Each has the seqs of all the events that the search names.
func (s *eventSearch) namedSeqs(where *clause, family core.AccountID) (arrays []string) {
	if s.seqs != nil {
		arrays = append(arrays, where.param(s.seqs)+`::bigint[]`)
	}
	if s.clientTransferID != "" {
		digest := where.param(uuid(core.KeyDigest(s.clientTransferID)))
		arrays = append(arrays, `ARRAY(SELECT generate_series(first_seq, last_seq) FROM outcomes WHERE family_id = $1 AND digest = `+digest+`)`)
	}
	if s.reference != "" {
		arrays = append(arrays, `ARRAY(`+placesOfReference(where, family, s.reference)+`)`)
	}
	return arrays
}

// inView is SQL for the events that match a clause and concern the view. The clause covers about size seqs.
func (p *eventPage[T]) inView(where *clause, order string, size int64) string {
	const seqsPerAccount = 16 // Reading this many rows costs about as much as searching one account's indexes.
	condition := where.String()
	switch {
	case p.view == nil:
	case p.view.Has(p.reader.At.Family) || p.namesEvents() || size < seqsPerAccount*int64(len(p.view)):
		accounts := where.param(int64s(p.view))
		condition += ` AND (from_account = ANY(` + accounts + `) OR to_account = ANY(` + accounts + `) OR shared)`
	default:
		// A quiet sub-account's rows are few among the family's, so go by its own indexes.
		// Without the condition on the family, which the accounts imply, no other index can tempt the planner.
		accounts, seqs := where.param(int64s(p.view)), `SELECT seq FROM events WHERE `+strings.Join(where.conditions[1:], ` AND `)
		side := func(column string) string {
			return `SELECT found.seq FROM unnest(` + accounts + `::bigint[]) AS n (account), LATERAL (` + seqs +
				` AND ` + column + ` = n.account AND ` + column + ` <> family_id AND ` + column + ` <> 0` + order + `) AS found`
		}
		matches := side("from_account") + ` UNION ` + side("to_account")
		if !p.entriesOnly {
			matches += ` UNION (` + seqs + ` AND family_id = $1 AND type = 'profile' AND shared` + order + `)`
		}
		condition = amongSeqs("events", `WHERE family_id = $1`, `ARRAY(`+matches+order+`)`)
	}
	if arrays := p.namedSeqs(where, p.reader.At.Family); arrays != nil {
		for _, other := range arrays[1:] {
			condition += ` AND seq + 0 = ANY(` + other + `)`
		}
		condition = amongSeqs("events", condition, arrays[0])
	}
	return p.selectAll + condition + order
}
