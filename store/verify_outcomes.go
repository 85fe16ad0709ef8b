package store

import (
	"encoding/hex"

	"example.com/subledger/core"
)

// The terms and details here are those that the commands of core store. An outcome with no seqs is left out: it
// is a refusal, or the result of a call that moves no money.
var outcomeChecks = []check{
	// Each idempotency key moved money once, and its outcome says so.
	rebuild{
		table: "outcomes", key: "family_id, account_id, last_seq", columns: "digest, first_seq, terms, detail",
		place: `format('family %s, account %s, outcome of %s at seq %s', family_id, account_id,
			'the clientTransferId ' || CASE WHEN logged.found THEN ` + quoted("logged.key") + ` ELSE 'with the digest ' || stored.digest END, last_seq)`,
		// The journal does not tell a batch of one from a single transfer.
		stored: `
			SELECT family_id, account_id, digest, first_seq, last_seq, detail,
			       CASE WHEN starts_with(terms, E'transferBatch\n1\n') THEN 'transfer' || substr(terms, 16) ELSE terms END AS terms
			FROM outcomes WHERE family_id <> 0 AND (first_seq, last_seq) <> (0, 0)`,
		tolerated: map[string]string{"digest": notASCII("logged.key")},
		logged: `
			SELECT family_id, account_id, key, ` + digestOf("key") + ` AS digest, min(first_seq) AS first_seq, max(seq) AS last_seq,
			       concat_ws(E'\n', CASE WHEN count(*) > 1 THEN E'transferBatch\n' || count(*) ELSE min(method) END,
			                 string_agg(terms, E'\n' ORDER BY seq)) AS terms,
			       min(detail) AS detail
			FROM (
				SELECT family_id, actor_account AS account_id, e.client_transfer_id COLLATE "C" AS key, e.seq, coalesce(w.seq, e.seq) AS first_seq,
				       CASE type WHEN 'move' THEN 'moveFunds' WHEN 'reserve' THEN 'withdraw' ELSE type END AS method,
				       CASE type
				       WHEN 'move' THEN concat_ws(E'\n', from_account, from_wallet, trim_scale(e.amount), e.currency)
				       WHEN 'reserve' THEN concat_ws(E'\n', from_account, trim_scale(w.amount), e.currency, address, payment_id, network)
				       ELSE concat_ws(E'\n', from_account, to_account, trim_scale(e.amount), e.currency) END AS terms,
				       coalesce('"' || trim_scale(fee) || '"', '') AS detail
				FROM events AS e
				LEFT JOIN (SELECT seq + 1 AS reserve_seq, family_id AS family, seq, amount, fee, address, payment_id, network FROM withdrawals) AS w
				       ON w.family = e.family_id AND w.reserve_seq = e.seq
				WHERE e.client_transfer_id IS NOT NULL
			) AS entries
			GROUP BY 1, 2, 3`,
	}.check(),

	computedInGo(func(key string) string {
		digest := core.KeyDigest(key)
		return hex.EncodeToString(digest[:])
	}, `
		SELECT format('family %s, account %s, outcome at seq %s: its digest is not that of the clientTransferId %s',
		              o.family_id, account_id, seq, `+quoted("client_transfer_id")+`),
		       client_transfer_id, replace(digest::text, '-', '')
		FROM outcomes AS o JOIN events AS e ON e.family_id = o.family_id AND e.seq = o.last_seq
		WHERE `+notASCII("client_transfer_id")),

	// Each of the operator's references ran once, and its outcome says so. The deposits of a demo family have none.
	rebuild{
		table: "outcomes", key: "digest", columns: "account_id, first_seq, last_seq, terms, detail",
		place: `CASE WHEN logged.found THEN format('family %s, outcome of the %s with the reference %s', logged.family_id, kind, ` + quoted("reference") + `)
			ELSE format('outcome of the reference with the digest %s', digest) END`,
		stored: `SELECT * FROM outcomes WHERE family_id = 0 AND (first_seq, last_seq) <> (0, 0)`,
		// Both seqs are of the call's last event. A fill may end with a release, which its trade does not show.
		tolerated: map[string]string{
			"first_seq": `kind = 'fill' AND stored.first_seq = logged.first_seq + 1 AND stored.first_seq = stored.last_seq`,
			"last_seq":  `kind = 'fill' AND stored.last_seq = logged.last_seq + 1 AND stored.first_seq = stored.last_seq`,
		},
		logged: `
			SELECT family_id, kind, reference, ` + digestOf(`kind || E'\n' || reference`) + ` AS digest,
			       0 AS account_id, seq AS first_seq, seq AS last_seq, kind || E'\n' || terms AS terms, detail
			FROM (
				SELECT family_id, 'deposit', reference, seq, concat_ws(E'\n', to_account, trim_scale(amount), currency),
				       format('{"transactionId":"%s","seq":%s,"replayed":false}', ` + recordID("seq") + `, seq)
				FROM events WHERE type = 'deposit' AND NOT (reference = 'demo' AND actor_key = 0)
				UNION ALL
				SELECT family_id, 'order', r.reference, seq + 1,
				       concat_ws(E'\n', to_account, r.symbol, r.side, r.quantity, r.price, r."confirmCancel"), ` + detailOfRecordSQL + `
				FROM ` + changes("order", `id text, reference text, symbol text, side text, quantity text, price text, "confirmCancel" text`) + `
				WHERE ` + seqOf("r.id") + ` = seq
				UNION ALL
				SELECT family_id, 'fill', r.reference, seq + 2 + (r.cost > 0)::integer + (r.fee <> 0)::integer,
				       concat_ws(E'\n', r."orderReference", r.quantity, r.price, r.maker), ` + detailOfRecordSQL + `
				FROM ` + changes("trade", `reference text, "orderReference" text, quantity text, price text, maker text, cost numeric, fee numeric`) + `
			) AS reports (family_id, kind, reference, seq, terms, detail)`,
	}.check(),
}

// digestOf is core.DigestOf in SQL.
func digestOf(text string) string {
	return `encode(substr(sha256(convert_to(` + text + `, 'UTF8')), 1, 16), 'hex')::uuid`
}

func notASCII(text string) string { return text + ` ~ '[^\x01-\x7f]'` }
