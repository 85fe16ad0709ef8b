package store

import (
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// The summaries say which blocks of a log hold an account's entries of each currency, type and wallet. They stand in for
// indexes on events, which every transfer would have to write. Their migration describes the rows.
var (
	summaryRecord     = record{table: "summaries", checks: []check{ifTable("summaries", checkSummaries)}}
	summaryMarkRecord = record{table: "summary_marks", checks: []check{ifTable("summary_marks", summaryMarksAhead)}}
)

// These are part of the stored form.
const (
	blockSeqs  = 256
	spanBlocks = 256
	spanSeqs   = blockSeqs * spanBlocks

	wholeFamily core.AccountID = 0
)

// summarize is SQL for the rows of summaries that some events give. whole says that they are whole spans. Otherwise
// there are no sums, and no rows for sub-accounts.
func summarize(events, whole string) string {
	block, span := strconv.Itoa(blockSeqs), strconv.Itoa(spanSeqs)
	return `
		SELECT family_id, account_id, span, currency, type, wallet, bit_or(blocks) AS blocks, sum(credited) AS credited, sum(debited) AS debited
		FROM (SELECT family_id, from_account, to_account, shared, (seq / ` + span + `)::integer AS span,
		             coalesce(currency, '') COLLATE "C" AS currency, CASE WHEN amount IS NULL THEN '' ELSE type END AS type,
		             coalesce(from_wallet, '') COLLATE "C" AS from_wallet, coalesce(to_wallet, '') COLLATE "C" AS to_wallet,
		             bit_or(B'1'::bit(` + strconv.Itoa(spanBlocks) + `) >> (seq % ` + span + ` / ` + block + `)::integer) AS blocks,
		             coalesce(sum(amount) FILTER (WHERE ` + whole + ` AND from_account <> to_account), 0) AS paid
		      FROM ` + events + `
		      GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9) AS pairs,
		     LATERAL (VALUES
		         (0, CASE 0 WHEN from_account THEN from_wallet WHEN to_account THEN to_wallet ELSE '' END, 0, 0),
		         (nullif(from_account, 0), from_wallet, 0, paid),
		         (nullif(to_account, 0), to_wallet, paid, 0),
		         (CASE WHEN shared THEN family_id END, '', 0, 0)) AS side (account_id, wallet, credited, debited)
		WHERE account_id IN (0, family_id) OR account_id IS NOT NULL AND ` + whole + `
		GROUP BY 1, 2, 3, 4, 5, 6`
}

// summarizedBefore returns the first seq of the reader's family that no summary covers.
func (r *Reader) summarizedBefore() (seq int64, err error) {
	err = r.conn.QueryRow(r.ctx, `SELECT coalesce((SELECT seq FROM summary_marks WHERE family_id = $1), 0) + 1`, r.At.Family).Scan(&seq)
	return seq, err
}

// spansAtOnce is how many spans one query of the summaries returns.
const spansAtOnce = 128

type spanSummary struct {
	Span   int64
	Blocks pgtype.Bits
}

// blocksWith returns the first blocks of a range in which the accounts have entries of the search's currencies and
// types, in the search's order. It also returns the rest of the range, which it has not looked at.
func (r *Reader) blocksWith(s *eventSearch, accounts []core.AccountID, within seqRange) (found []seqRange, rest seqRange, err error) {
	where := r.inFamily("", nil)
	where.and(`span >= ?`, within.from/spanSeqs)
	where.and(`span <= ?`, (within.before-1)/spanSeqs)
	andOneOf(where, "currency", s.currencies)
	andOneOf(where, "type", s.types)
	if s.entriesOnly {
		where.conditions = append(where.conditions, `currency <> ''`)
	}
	bySpan := ` GROUP BY span ORDER BY span` + s.direction() + ` LIMIT ` + strconv.Itoa(spansAtOnce)
	sql := `
		SELECT span, bit_or(blocks) FROM unnest(` + where.param(int64s(accounts)) + `::bigint[]) AS n (account),
		LATERAL (SELECT span, bit_or(blocks) AS blocks FROM summaries ` + where.String() + ` AND account_id = n.account` + bySpan + `) AS own` +
		bySpan
	spans, err := list(r, pgx.RowToStructByPos[spanSummary], sql, where.args...)
	if err != nil {
		return nil, rest, err
	}
	for _, span := range spans {
		found = append(found, inOrder(span.ranges(within), s.descending)...)
	}
	if len(spans) == spansAtOnce {
		last := spans[len(spans)-1].Span
		rest = within.startingAt((last + 1) * spanSeqs)
		if s.descending {
			rest = within.endingBefore(last * spanSeqs)
		}
	}
	return found, rest, nil
}

// ranges returns the parts of within that the span's set blocks cover, in rising order. Neighbours are joined.
func (s spanSummary) ranges(within seqRange) (ranges []seqRange) {
	for block := range int64(spanBlocks) {
		if s.Blocks.Bytes[block/8]&(0x80>>(block%8)) == 0 {
			continue
		}
		start := s.Span*spanSeqs + block*blockSeqs
		part := within.startingAt(start).endingBefore(start + blockSeqs)
		switch last := len(ranges) - 1; {
		case part.size() == 0:
		case last >= 0 && ranges[last].before == part.from:
			ranges[last].before = part.before
		default:
			ranges = append(ranges, part)
		}
	}
	return ranges
}
