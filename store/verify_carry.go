package store

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"

	"github.com/jackc/pgx/v5"
)

// carried is what one step of a family hands to the next. Its size is that of the family's state, not of its history.
type carried struct {
	// Balances and Traded are rows that only SQL reads: each wallet's sums, and the bounds of the trading volume.
	Balances json.RawMessage `json:"balances,omitempty"`
	Traded   json.RawMessage `json:"traded,omitempty"`
	// Open has the seqs of the events of each open order and unsettled withdrawal, by the seq that made it.
	Open map[int64][]int64 `json:"open,omitempty"`
}

// eventsByRecord groups the stretch's events by the order or withdrawal that they are part of. A trade and its
// entries are part of their order. It leaves out the records that both begin and end in the stretch.
var eventsByRecord = `
	WITH parts AS MATERIALIZED (
		SELECT seq, amount IS NULL AND type = 'trade' AS is_trade, ` + seqOf("id") + ` AS owner,
		       coalesce(status NOT IN ('open', 'pending', 'processing'), false) AS ends
		FROM (SELECT seq, type, amount,
		             CASE WHEN amount IS NOT NULL THEN reference
		                  WHEN type = 'trade' THEN ` + recordField("trade", "orderId") + `
		                  ELSE ` + recordField("order", "id") + ` END AS id,
		             CASE WHEN amount IS NULL AND type <> 'trade' THEN ` + recordField("order", "status") + ` END AS status
		      FROM step_events WHERE type IN ('order', 'withdrawal', 'trade', 'reserve', 'release', 'fee') OFFSET 0) AS e
	)
	SELECT coalesce(trade.owner, parts.owner, 0), array_agg(parts.seq), bool_or(parts.ends)
	FROM parts LEFT JOIN parts AS trade ON trade.is_trade AND trade.seq = parts.owner
	GROUP BY 1
	HAVING NOT bool_or(parts.ends) OR coalesce(trade.owner, parts.owner, 0) <= @after::bigint`

// carry works out what the step hands on, and sets what it defers and resumes.
func (s *step) carry(ctx context.Context) (*carried, error) {
	closing := &carried{Open: map[int64][]int64{}}
	maps.Copy(closing.Open, s.opening.Open)
	var (
		owner int64
		seqs  []int64
		ends  bool
	)
	s.deferred, s.resumed = nil, nil
	_, err := pgx.ForEachRow(s.query(ctx, eventsByRecord, nil), []any{&owner, &seqs, &ends}, func() error {
		if ends {
			s.resumed = append(s.resumed, closing.Open[owner]...)
			delete(closing.Open, owner)
		} else {
			s.deferred = append(s.deferred, seqs...)
			closing.Open[owner] = append(closing.Open[owner], seqs...)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if s.last { // It checks the records that are still open too.
		s.deferred, s.resumed = nil, nil
		for _, seqs := range s.opening.Open {
			s.resumed = append(s.resumed, seqs...)
		}
	}
	sums := s.query(ctx, `WITH`+postings+`,`+valuedTrades+`
		SELECT (SELECT json_agg(sums) FROM (`+walletSums+`) AS sums),
		       (SELECT json_agg(totals) FROM (SELECT family_id, sum(low) AS low, sum(high) AS high FROM valued GROUP BY 1) AS totals)`, nil)
	_, err = pgx.ForEachRow(sums, []any{(*[]byte)(&closing.Balances), (*[]byte)(&closing.Traded)}, func() error { return nil })
	return closing, err
}

// rateHistory is the lowest and the highest rate of each currency, in the venue's log up to a position.
type rateHistory struct {
	logPosition
	Ranges json.RawMessage `json:"ranges,omitempty"`
}

// extend returns the history with up to so many more of the venue's events.
func (h rateHistory) extend(ctx context.Context, tx pgx.Tx, events int64) (rateHistory, error) {
	more := fmt.Sprintf(`(SELECT * FROM events WHERE family_id = 0 AND seq > %d ORDER BY seq LIMIT %d)`, h.Seq, events)
	rows, _ := tx.Query(ctx, `
		WITH more AS MATERIALIZED `+more+`, ranges AS (
			SELECT name, min(low) AS low, max(high) AS high
			FROM (SELECT * FROM json_to_recordset($1::json) AS known (name text, low numeric, high numeric)
			      UNION ALL
			      SELECT r.name, rate, rate
			      FROM `+changesIn("more", "setting", `kind text, name text, value json`)+`, coalesce((r.value ->> 'rate')::numeric, 0) AS rate
			      WHERE r.kind = 'currency') AS rates
			GROUP BY name
		)
		SELECT seq, time, (SELECT json_agg(ranges) FROM ranges) FROM more ORDER BY seq DESC LIMIT 1`, jsonRows(h.Ranges))
	_, err := pgx.ForEachRow(rows, []any{&h.Seq, &h.Time, (*[]byte)(&h.Ranges)}, func() error { return nil }) // It reports the query's error too.
	return h, err
}
