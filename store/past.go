package store

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Every entry records the balances that it left. So a past balance is read off the last entry of its wallet and
// currency, and the summaries say where that is. No search here reads more than a span of the summarized log.

// logPoint is a place in a family's log.
type logPoint struct {
	Family core.AccountID
	Seq    int64 // The last event that counts.
	Head   int64
	Mark   int64 // How far the log is summarized.
}

// tail is the end of the log up to the point, which whole blocks of the summaries do not cover.
func (p logPoint) tail() seqRange {
	return seqRange{from: (min(p.Seq, p.Mark) + 1) / blockSeqs * blockSeqs, before: p.Seq + 1}
}

// lastEntry is the search for one balance's last entry.
type lastEntry struct {
	core.BalanceKey
	within seqRange // Where the next step looks.
	seq    int64    // 0 until it is found.
}

func (e *lastEntry) isOfSubAccount() bool { return e.Account != core.Venue && e.Account != e.Family }

// SeqAt returns the family's last seq up to a time, inclusive.
func (r *Reader) SeqAt(till core.Time) (int64, error) {
	seqs, err := r.seqsOf(Page{Till: till})
	return seqs.before - 1, err
}

// PastBalances is Balances as it would have answered just after the event seq.
func (r *Reader) PastBalances(view core.View, currency core.Code, seq int64) ([]core.BalanceRow, error) {
	r.pastSeq = &seq
	rows, err := r.membersAt(view, currency, seq)
	shown := make([]core.BalanceRow, len(rows))
	for i, b := range rows {
		shown[i] = core.BalanceRow{
			AccountID: b.Account, Wallet: b.Wallet, Currency: b.Currency,
			Available: core.FormatAmount(b.Available), Reserved: core.FormatAmount(b.Reserved),
		}
	}
	return shown, err
}

// Shown is the point in the family's history that the reader's answer is of.
func (r *Reader) Shown() core.Position {
	return core.Position{Epoch: r.At.Epoch, Family: r.At.Family, Seq: *cmp.Or(r.pastSeq, &r.At.Seq)}
}

// membersAt returns the past balances of the accounts in view, by account, currency and wallet.
func (r *Reader) membersAt(view core.View, currency core.Code, seq int64) ([]balanceRow, error) {
	where := r.inFamily("account_id", view)
	where.and(`account_id <> ?`, core.Venue)
	andIf(where, `currency = ?`, currency)
	present, err := list(r, scanBalance, selectBalances+where.String()+` ORDER BY account_id, currency, wallet`, where.args...)
	if err != nil || seq == r.At.Seq {
		return present, err
	}
	unsummarized, err := r.summarizedBefore()
	if err != nil {
		return nil, err
	}
	return r.balancesAt(present, view, logPoint{Family: r.At.Family, Seq: seq, Head: r.At.Seq, Mark: unsummarized - 1})
}

// balancesAt returns what some balances were at their families' points, in the same order. One that had no entry by
// then is left out. accounts has all their accounts, or is nil.
func (r *Reader) balancesAt(present []balanceRow, accounts core.View, points ...logPoint) ([]balanceRow, error) {
	inTails, err := r.lastInTails(accounts, points)
	if err != nil {
		return nil, err
	}
	pointOf := make(map[core.AccountID]logPoint, len(points))
	for _, p := range points {
		pointOf[p.Family] = p
	}
	searches := convert(present, func(b balanceRow) *lastEntry { return &lastEntry{BalanceKey: b.BalanceKey, seq: inTails[b.BalanceKey]} })

	// A sub-account has no summaries of the newest span, so there its own indexes are read.
	for _, e := range searches {
		p := pointOf[e.Family]
		e.within = seqRange{from: p.tail().from, before: p.tail().from}
		if e.isOfSubAccount() {
			e.within.from = min(e.within.from, (p.Mark+1)/spanSeqs*spanSeqs)
		}
	}
	if err := r.findLastEntries(searches); err != nil {
		return nil, err
	}
	if err := r.findLastBlocks(searches); err != nil {
		return nil, err
	}
	if err := r.findLastEntries(searches); err != nil {
		return nil, err
	}

	searches = slices.DeleteFunc(searches, func(e *lastEntry) bool { return e.seq == 0 })
	return list(r, scanBalance, `
		SELECT n.family, n.account, n.code, n.wallet, found.* FROM `+searchRows+`, LATERAL (
			SELECT CASE WHEN is_payee THEN to_available ELSE from_available END::text,
			       CASE WHEN is_payee THEN to_reserved ELSE from_reserved END::text
			FROM (SELECT *, to_account = n.account AND to_wallet = n.wallet AS is_payee
			      FROM events WHERE family_id = n.family AND seq = n.first OFFSET 0) AS entry) AS found
		ORDER BY n.place`,
		searchArrays(searches, func(e *lastEntry) seqRange { return seqRange{from: e.seq} })...)
}

// searchRows is SQL for the rows, n, that searchArrays gives.
const searchRows = `unnest($1::bigint[], $2::bigint[], $3::text[], $4::text[], $5::bigint[], $6::bigint[])
	WITH ORDINALITY AS n (family, account, code, wallet, first, before, place)`

func searchArrays(searches []*lastEntry, within func(*lastEntry) seqRange) []any {
	return append(holdingArrays(convert(searches, func(e *lastEntry) core.Holding { return e.Holding })),
		convert(searches, func(e *lastEntry) string { return string(e.Wallet) }),
		convert(searches, func(e *lastEntry) int64 { return within(e).from }),
		convert(searches, func(e *lastEntry) int64 { return within(e).before }))
}

// lastInTails reads each tail once, and returns the last seq of each of the accounts' balances there.
func (r *Reader) lastInTails(accounts core.View, points []logPoint) (map[core.BalanceKey]int64, error) {
	found, err := list(r, func(row pgx.CollectableRow) (e lastEntry, err error) {
		err = row.Scan((*int64)(&e.Family), (*int64)(&e.Account), (*string)(&e.Currency), (*string)(&e.Wallet), &e.seq)
		return e, err
	}, lookup(`$1::bigint[], $2::bigint[], $3::bigint[]`, `family, first, before`, `
		SELECT n.family, account, currency, wallet, max(seq)
		FROM events, LATERAL (VALUES (from_account, from_wallet), (to_account, to_wallet)) AS side (account, wallet)
		WHERE family_id = n.family AND seq >= n.first AND seq < n.before AND amount IS NOT NULL AND ($4::bigint[] IS NULL OR account = ANY($4))
		GROUP BY 2, 3, 4`),
		convert(points, func(p logPoint) int64 { return int64(p.Family) }),
		convert(points, func(p logPoint) int64 { return p.tail().from }),
		convert(points, func(p logPoint) int64 { return p.tail().before }), int64s(accounts))
	seqs := make(map[core.BalanceKey]int64, len(found))
	for _, e := range found {
		seqs[e.BalanceKey] = e.seq
	}
	return seqs, err
}

// lastEntrySQL finds each search's last entry in its range, which is within one span. It reads no event if the
// family's summary of that span lacks the currency.
var lastEntrySQL = func() string {
	last := func(conditions string) string {
		return `(SELECT seq FROM events WHERE seq >= n.first AND seq < n.before AND currency = n.code AND ` + conditions + ` ORDER BY seq DESC LIMIT 1)`
	}
	is := func(side string) string { return side + `_account = n.account AND ` + side + `_wallet = n.wallet` }
	byOwnIndex := func(side string) string {
		return last(is(side) + ` AND ` + side + `_account <> family_id AND ` + side + `_account <> 0`)
	}
	return `
		SELECT n.place, coalesce(CASE
			WHEN NOT EXISTS (SELECT FROM summaries WHERE family_id = n.family AND account_id = 0 AND currency = n.code
			                                         AND span = (n.first / ` + strconv.Itoa(spanSeqs) + `)::integer OFFSET 0) THEN 0
			WHEN n.account IN (0, n.family) THEN ` + last(`family_id = n.family AND (`+is("from")+` OR `+is("to")+`)`) + `
			ELSE greatest(` + byOwnIndex("from") + `, ` + byOwnIndex("to") + `) END, 0)
		FROM ` + searchRows
}()

// lastBlockSQL finds, for each search, the end of the last block before its range that holds one of its entries.
// The span in which that range begins may have only later ones, so two spans are read.
var lastBlockSQL = func() string {
	block, span := strconv.Itoa(blockSeqs), strconv.Itoa(spanSeqs)
	return `
		SELECT n.place, coalesce((
			SELECT max(span::bigint * ` + span + ` + blocks * ` + block + `)
			FROM (SELECT span, length(rtrim(left(bit_or(blocks)::text, least((n.first - span::bigint * ` + span + `) / ` + block + `, ` +
		strconv.Itoa(spanBlocks) + `)::integer), '0')) AS blocks
			      FROM summaries
			      WHERE family_id = n.family AND account_id = n.account AND currency = n.code AND wallet = n.wallet
			        AND span <= ((n.first - 1) / ` + span + `)::integer
			      GROUP BY span ORDER BY span DESC LIMIT 2) AS spans
			WHERE blocks > 0), 0)
		FROM ` + searchRows
}()

func (r *Reader) findLastEntries(searches []*lastEntry) error {
	return r.step(searches, func(e *lastEntry) bool { return e.within.size() > 0 }, lastEntrySQL, func(e *lastEntry, seq int64) { e.seq = seq })
}

// findLastBlocks moves each search's range back to the block that has its last entry. If there is none, the range is empty.
func (r *Reader) findLastBlocks(searches []*lastEntry) error {
	return r.step(searches, func(*lastEntry) bool { return true }, lastBlockSQL, func(e *lastEntry, end int64) {
		e.within = seqRange{from: max(end-blockSeqs, 0), before: end}
	})
}

// step runs a query for the unfinished searches that are due, and gives each its answer.
func (r *Reader) step(searches []*lastEntry, due func(*lastEntry) bool, sql string, use func(*lastEntry, int64)) error {
	open := slices.DeleteFunc(slices.Clone(searches), func(e *lastEntry) bool { return e.seq != 0 || !due(e) })
	if len(open) == 0 {
		return nil
	}
	var place, answer int64
	rows, _ := r.conn.Query(r.ctx, sql, searchArrays(open, func(e *lastEntry) seqRange { return e.within })...) // ForEachRow reports the error.
	_, err := pgx.ForEachRow(rows, []any{&place, &answer}, func() error {
		use(open[place-1], answer)
		return nil
	})
	return err
}
