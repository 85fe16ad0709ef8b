package store

import (
	"context"
	"fmt"
	"strconv"
)

// checkSummaries compares the summaries with the log. A span is checked in the step that passes its end.
var checkSummaries = check{everyStep: true, run: func(ctx context.Context, s *step) ([]string, error) {
	spans, seqs := `true`, `true`
	if first := s.after / spanSeqs; first > 0 {
		spans, seqs = fmt.Sprint(`span >= `, first), fmt.Sprint(`e.seq >= `, first*spanSeqs)
	}
	if end := s.upTo / spanSeqs; !s.last {
		if end == s.after/spanSeqs {
			return nil, nil
		}
		spans, seqs = fmt.Sprint(spans, ` AND span < `, end), fmt.Sprint(seqs, ` AND e.seq < `, end*spanSeqs)
	}
	covered := `(SELECT e.* FROM events AS e JOIN summary_marks AS m USING (family_id) WHERE e.seq <= m.seq AND ` + seqs + `) AS covered`
	span := strconv.Itoa(spanSeqs)
	logged := `
		SELECT family_id, account_id, span, currency, type, wallet, blocks, credited * whole AS credited, debited * whole AS debited
		FROM (SELECT s.*, (span < (m.seq + 1) / ` + span + `)::integer AS whole
		      FROM (` + summarize(covered, `true`) + `) AS s JOIN summary_marks AS m USING (family_id)) AS spans
		WHERE account_id IN (0, family_id) OR whole = 1`
	return s.faults(ctx, `
		SELECT DISTINCT format('family %s, account %s, from seq %s: the summary of the currency %L and the type %L differs from the log',
		              family_id, account_id, span::bigint * `+span+`, currency, type)
		FROM (SELECT * FROM summaries WHERE `+spans+`) AS stored
		FULL JOIN (`+logged+`) AS logged USING (family_id, account_id, span, currency, type, wallet)
		WHERE (stored.blocks, stored.credited, stored.debited) IS DISTINCT FROM (logged.blocks, logged.credited, logged.debited)`, nil)
}}

// summaryMarksAhead finds a mark beyond its log. The events that later took those seqs would never be summarized.
var summaryMarksAhead = faultsOf(`
	SELECT format('family %s: its summaries reach seq %s, but its log ends at %s', m.family_id, m.seq, coalesce(f.seq, 0))
	FROM summary_marks AS m LEFT JOIN families AS f ON f.id = m.family_id
	WHERE m.seq > coalesce(f.seq, 0)`)
