package store

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// The terms and details here are those that the commands of core store. An outcome with no seqs is left out: it
// is a refusal, or the result of a call that moves no money.
var outcomeChecks = everyStep(checkOutcomesOf(keyOutcomeFaults), checkOutcomesOf(referenceOutcomeFaults))

// checkOutcomesOf gives a query SQL for the memo of a row of events, as an outcome's terms have it. The first schema has
// no memos, and laterColumn is too slow for every entry.
func checkOutcomesOf(faults func(memoTerm string) string) check {
	return check{run: func(ctx context.Context, s *step) ([]string, error) {
		var hasMemos bool
		err := s.tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_attribute WHERE attrelid = 'events'::regclass AND attname = 'memo')`).Scan(&hasMemos)
		if err != nil {
			return nil, err
		}
		sql := faults(`NULL`)
		if hasMemos {
			sql = faults(`E'\tmemo=' || replace(` + digestOf("memo") + `::text, '-', '')`)
		}
		var digests string
		if strings.Contains(sql, "@digests") {
			if digests, err = normalizedDigests(ctx, s); err != nil {
				return nil, err
			}
		}
		return s.faults(ctx, sql, pgx.NamedArgs{"digests": digests})
	}}
}

// normalizedDigests returns a JSON object. It maps the digest that SQL gives an idempotency key of the stretch to the
// one that a node gives it, where the rules of Unicode make them differ.
func normalizedDigests(ctx context.Context, s *step) (string, error) {
	var key string
	digests := map[string]string{}
	keys := s.query(ctx, `SELECT client_transfer_id FROM step_events WHERE `+notASCII("client_transfer_id"), nil)
	_, err := pgx.ForEachRow(keys, []any{&key}, func() error {
		if plain, normalized := core.DigestOf(key), core.KeyDigest(key); plain != normalized {
			digests[digestText(plain)] = digestText(normalized)
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(digests)
	return string(text), err
}

// outcomesOfCalls is SQL for the outcomes that moved money, of the rows of calls. family is where those are stored.
func outcomesOfCalls(family string) string {
	return `(SELECT found.* FROM calls, LATERAL (
		SELECT * FROM outcomes WHERE family_id = ` + family + ` AND digest = calls.digest AND account_id = calls.account_id OFFSET 0
	) AS found WHERE (found.first_seq, found.last_seq) <> (0, 0))`
}

// storedKeyOutcomes is the outcomes of idempotency keys, with their terms as the journal would give them:
//
//   - It does not tell a batch of one from a single transfer.
//   - It has the amount that moved. With upTo that is the detail, and with includeFee it is the amount less the detail.
//   - It has a withdrawal's approval in the withdrawal's own event, so that is taken out of the detail.
//   - It has a withdrawal's network as the catalogue names it, so that is taken out of the terms.
var storedKeyOutcomes = `
	SELECT family_id, account_id, digest, first_seq, last_seq, CASE WHEN capped THEN '' ELSE detail END AS detail,
	       CASE WHEN starts_with(terms, E'withdraw\n') THEN lines[7] END AS network,
	       CASE WHEN starts_with(terms, E'transferBatch\n1\n') THEN 'transfer' || substr(terms, 16)
	            WHEN capped THEN array_to_string(lines[:3] || figure::text || lines[5:cardinality(lines) - 1], E'\n')
	            WHEN lines[cardinality(lines)] = E'\tincludeFee=true' AND lines[3] ~ '^[0-9.]+$'
	            THEN array_to_string(lines[:2] || trim_scale(lines[3]::numeric - figure)::text || lines[4:6] || lines[8:cardinality(lines) - 1], E'\n')
	            WHEN starts_with(terms, E'withdraw\n') THEN array_to_string(lines[:6] || lines[8:], E'\n')
	            ELSE terms END AS terms
	FROM (SELECT *, CASE WHEN lines[cardinality(lines)] = E'\tupTo=true' AND lines[4] ~ '^[0-9.]+$' THEN figure <= lines[4]::numeric END AS capped
	      FROM (SELECT *, CASE WHEN detail <> '' THEN string_to_array(terms, E'\n') END AS lines,
	                   CASE WHEN detail ~ '^"[0-9.]+"$' THEN btrim(detail, '"')::numeric END AS figure
	            FROM (SELECT family_id, account_id, digest, first_seq, last_seq, terms,
	                         coalesce(substring(detail FROM '^[{]"fee":("[0-9.]+"),"approval":'), detail) AS detail
	                  FROM ` + outcomesOfCalls("calls.family_id") + ` AS o) AS moved OFFSET 0) AS split) AS parsed`

// keyOutcomeFaults checks that each idempotency key moved money once, and that its outcome says so.
func keyOutcomeFaults(memoTerm string) string {
	return `WITH calls AS MATERIALIZED (` + loggedKeyCalls(memoTerm) + `)` + rebuild{
		table: "outcomes", key: "family_id, account_id, digest", columns: "first_seq, last_seq, terms, network, detail",
		place: `format('family %s, account %s, outcome of the clientTransferId %s at seq %s',
			family_id, account_id, ` + quoted("logged.key") + `, logged.last_seq)`,
		stored: storedKeyOutcomes, logged: `TABLE calls`,
		tolerated: map[string]string{
			"network": `stored.network = '' OR lower(stored.network) = lower(logged.network) OR ` + notASCII("logged.network"),
		},
	}.sql()
}

func loggedKeyCalls(memoTerm string) string {
	plain := digestOf("key")
	return `
		SELECT family_id, account_id, key,
		       CASE WHEN @digests::jsonb = '{}' THEN ` + plain + `
		            ELSE coalesce((@digests::jsonb ->> replace(` + plain + `::text, '-', ''))::uuid, ` + plain + `) END AS digest,
		       min(first_seq) AS first_seq, max(seq) AS last_seq,
		       concat_ws(E'\n', CASE WHEN count(*) > 1 THEN E'transferBatch\n' || count(*) ELSE min(method) END,
		                 string_agg(concat_ws(E'\n', terms, memo_term), E'\n' ORDER BY seq)) AS terms,
		       min(network) AS network, min(detail) AS detail
		FROM (
			SELECT family_id, actor_account AS account_id, e.client_transfer_id COLLATE "C" AS key, e.seq, coalesce(w.seq, e.seq) AS first_seq,
			       CASE type WHEN 'move' THEN 'moveFunds' WHEN 'reserve' THEN 'withdraw' ELSE type END AS method,
			       CASE type
			       WHEN 'move' THEN concat_ws(E'\n', from_account, from_wallet, trim_scale(e.amount), e.currency)
			       WHEN 'reserve' THEN concat_ws(E'\n', from_account, trim_scale(w.amount), e.currency, address, payment_id)
			       ELSE concat_ws(E'\n', from_account, to_account, trim_scale(e.amount), e.currency) END AS terms,
			       ` + memoTerm + ` AS memo_term, network, coalesce('"' || trim_scale(fee) || '"', '') AS detail
			FROM step_events AS e
			LEFT JOIN (SELECT seq + 1 AS reserve_seq, family_id AS family, seq, amount, fee, address, payment_id, network FROM step_withdrawals) AS w
			       ON w.family = e.family_id AND w.reserve_seq = e.seq
			WHERE e.client_transfer_id IS NOT NULL
		) AS entries
		GROUP BY 1, 2, 3`
}

// referenceOutcomeFaults checks that each of the operator's references ran once, and that its outcome says so. The
// deposits of a demo family have none.
func referenceOutcomeFaults(memoTerm string) string {
	return `WITH calls AS MATERIALIZED (` + loggedReferenceCalls(memoTerm) + `)` + rebuild{
		table: "outcomes", key: "digest", columns: "account_id, first_seq, last_seq, terms, detail",
		place:  `format('family %s, outcome of the %s with the reference %s', logged.family_id, kind, ` + quoted("reference") + `)`,
		stored: outcomesOfCalls("0"), logged: `TABLE calls`,
		// Both seqs are of the call's last event. A fill may end with a release, which its trade does not show.
		tolerated: map[string]string{
			"first_seq": `kind = 'fill' AND stored.first_seq = logged.first_seq + 1 AND stored.first_seq = stored.last_seq`,
			"last_seq":  `kind = 'fill' AND stored.last_seq = logged.last_seq + 1 AND stored.first_seq = stored.last_seq`,
		},
	}.sql()
}

func loggedReferenceCalls(memoTerm string) string {
	receipt := `format('{"transactionId":"%s","seq":%s,"replayed":false}', ` + recordID("seq") + `, seq)`
	return `
		SELECT family_id, kind, reference, ` + digestOf(`kind || E'\n' || reference`) + ` AS digest,
		       0 AS account_id, seq AS first_seq, seq AS last_seq, kind || E'\n' || terms AS terms, detail
		FROM (
			SELECT family_id, 'deposit', reference, seq, concat_ws(E'\n', to_account, trim_scale(amount), currency), ` + receipt + `
			FROM step_events WHERE type = 'deposit' AND NOT (reference = 'demo' AND actor_key = 0)
			UNION ALL
			SELECT family_id, 'adjust', reference, seq,
			       concat_ws(E'\n', from_account + to_account, trim_scale(amount), currency,
			                 CASE from_account WHEN 0 THEN concat_ws(E'\n', 'credit', from_wallet, to_wallet)
			                                   ELSE concat_ws(E'\n', 'debit', to_wallet, from_wallet) END, ` + memoTerm + `), ` + receipt + `
			FROM step_events WHERE type = 'adjustment'
			UNION ALL
			SELECT family_id, 'order', r.reference, seq + 1,
			       concat_ws(E'\n', to_account, r.symbol, r.side, r.quantity, r.price, r."confirmCancel"), ` + detailOfRecordSQL + `
			FROM ` + changesIn("step_events", "order", `id text, reference text, symbol text, side text, quantity text, price text, "confirmCancel" text`) + `
			WHERE ` + seqOf("r.id") + ` = seq
			UNION ALL
			SELECT family_id, 'fill', r.reference, seq + 2 + (r.cost > 0)::integer + (r.fee <> 0)::integer,
			       concat_ws(E'\n', r."orderReference", r.quantity, r.price, r.maker), ` + detailOfRecordSQL + `
			FROM ` + changesIn("step_events", "trade", `reference text, "orderReference" text, quantity text, price text, maker text, cost numeric, fee numeric`) + `
		) AS reports (family_id, kind, reference, seq, terms, detail)`
}

// digestOf is core.DigestOf in SQL.
func digestOf(text string) string {
	return `encode(substr(sha256(convert_to(` + text + `, 'UTF8')), 1, 16), 'hex')::uuid`
}

func notASCII(text string) string { return text + ` ~ '[^\x01-\x7f]'` }
