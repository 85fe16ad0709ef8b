package store

// postings is the journal with each entry as its two halves: the change to one wallet, and what the
// entry says that the wallet held afterwards. What the earlier steps add up to is a posting at seq 0.
const postings = `
	postings AS (
		SELECT family_id, seq, currency, half.*
		FROM step_events, LATERAL (VALUES
			(from_account, from_wallet, CASE WHEN from_held THEN 0 ELSE -amount END, CASE WHEN from_held THEN -amount ELSE 0 END,
			 from_available, from_reserved),
			(to_account, to_wallet, CASE WHEN to_held THEN 0 ELSE amount END, CASE WHEN to_held THEN amount ELSE 0 END,
			 to_available, to_reserved)
		) AS half (account_id, wallet, available_change, reserved_change, available, reserved)
		WHERE amount IS NOT NULL
		UNION ALL
		SELECT family_id, 0, currency, account_id, wallet, available, reserved, available, reserved
		FROM json_to_recordset(@balances::json) AS opening (
			family_id bigint, account_id bigint, currency text, wallet text, available numeric, reserved numeric)
	)`

const walletSums = `
	SELECT family_id, account_id, currency, wallet, sum(available_change) AS available, sum(reserved_change) AS reserved
	FROM postings GROUP BY 1, 2, 3, 4`

var balanceChecks = []check{
	// Every balance is the sum of its postings.
	faultsOf(`WITH` + postings + `, sums AS (` + walletSums + `)
	SELECT format('family %s, account %s, %s wallet, %s: the balance is %s available and %s reserved, but the journal gives %s and %s',
	              family_id, account_id, wallet, currency, coalesce(b.available, 0), coalesce(b.reserved, 0),
	              trim_scale(coalesce(s.available, 0)), trim_scale(coalesce(s.reserved, 0)))
	FROM balances AS b FULL JOIN sums AS s USING (family_id, account_id, currency, wallet)
	WHERE coalesce(b.available, 0) <> coalesce(s.available, 0) OR coalesce(b.reserved, 0) <> coalesce(s.reserved, 0)`),

	// Each currency sums to zero, in each family.
	faultsOf(`SELECT format('family %s, %s: the balances sum to %s, not to zero', family_id, currency, trim_scale(sum(available + reserved)))
	FROM balances GROUP BY family_id, currency HAVING sum(available + reserved) <> 0`),

	// Money is held only by members, in known currencies, within their precision.
	faultsOf(`SELECT format('family %s, account %s, %s wallet, %s: %s', b.family_id, b.account_id, b.wallet, b.currency,
	               CASE WHEN c.name IS NULL THEN 'the currency is not defined'
	                    WHEN a.id IS NULL AND b.account_id <> 0 THEN 'the account is not in the family'
	                    ELSE 'the balance is finer than the currency' END)
	FROM balances AS b
	LEFT JOIN catalog AS c ON c.kind = 'currency' AND c.name = b.currency
	LEFT JOIN accounts AS a ON a.family_id = b.family_id AND a.id = b.account_id
	WHERE c.name IS NULL OR a.id IS NULL AND b.account_id <> 0
	   OR greatest(min_scale(b.available), min_scale(b.reserved)) > (c.value ->> 'precision')::integer`),
}

var eventChecks = everyStep(
	// Every balance that was pushed was the running sum, and no account's was ever below zero.
	faultsOf(`WITH`+postings+`, running AS (
		SELECT *, sum(available_change) OVER wallet AS available_sum, sum(reserved_change) OVER wallet AS reserved_sum
		FROM postings
		WINDOW wallet AS (PARTITION BY family_id, account_id, currency COLLATE "C", wallet COLLATE "C" ORDER BY seq)
	)
	SELECT format('family %s, seq %s: account %s, %s wallet, %s is recorded as %s available and %s reserved, and the entries so far give %s and %s',
	              family_id, seq, account_id, wallet, currency, available, reserved, trim_scale(available_sum), trim_scale(reserved_sum))
	FROM running
	WHERE available <> available_sum OR reserved <> reserved_sum OR account_id <> 0 AND least(available, reserved) < 0`),

	// Each family's sequence runs from 1 to its head, with no gap.
	faultsOf(`SELECT format('family %s: its seq is %s, but its log has %s events, the last at %s',
	               coalesce(f.id, e.family_id), f.seq, @after::bigint + coalesce(e.count, 0), coalesce(e.last, @after::bigint))
	FROM families AS f
	FULL JOIN (SELECT family_id, count(*), max(seq) AS last FROM step_events GROUP BY 1) AS e ON e.family_id = f.id
	WHERE @last::boolean AND (f.seq IS DISTINCT FROM @after::bigint + coalesce(e.count, 0) OR f.seq <> e.last)`),
	faultsOf(`SELECT format('family %s: its seq is %s, but its log has %s events from seq %s to %s', id, seq, count, @after::bigint + 1, @upTo::bigint)
	FROM families, (SELECT count(*), min(seq) AS first FROM step_events) AS e
	WHERE NOT @last::boolean AND (count <> @upTo::bigint - @after::bigint OR first < 1)`),

	// Withdrawals, orders and trades moved exactly the money that the journal shows under their ids.
	// A release counts as a negative reserve, and a rebate as a negative fee.
	faultsOf(`WITH moves (family_id, id, type, currency, payer, payee, journal, records) AS (
		SELECT family_id, reference, CASE type WHEN 'release' THEN 'reserve' ELSE type END, currency,
		       CASE WHEN reverses THEN payee ELSE payer END, CASE WHEN reverses THEN payer ELSE payee END,
		       CASE WHEN reverses THEN -amount ELSE amount END, 0
		FROM (SELECT *, concat_ws(' ', from_account, from_wallet, CASE WHEN from_held THEN 'reserved' END) AS payer,
		                concat_ws(' ', to_account, to_wallet, CASE WHEN to_held THEN 'reserved' END) AS payee,
		                type = 'release' OR type = 'fee' AND from_account = 0 AS reverses
		      FROM ended_events WHERE amount IS NOT NULL AND type NOT IN ('transfer', 'move', 'deposit', 'adjustment')) AS entries
		UNION ALL
		SELECT family_id, `+recordID("seq")+`, move.type, currency, move.payer, move.payee, 0, move.amount
		FROM ended_withdrawals, LATERAL (VALUES
			('reserve', account_id || ' main', account_id || ' main reserved', amount + fee, status NOT IN ('failed', 'cancelled')),
			('withdrawal', account_id || ' main reserved', '0 custody', amount, status = 'success'),
			('fee', account_id || ' main reserved', '0 fees', fee, status = 'success')
		) AS move (type, payer, payee, amount, made)
		WHERE move.made
		UNION ALL
		SELECT family_id, `+recordID("seq")+`, 'reserve', reserved_currency,
		       account_id || ' trading', account_id || ' trading reserved', 0, reserved
		FROM ended_orders WHERE reserved <> 0
		UNION ALL
		SELECT family_id, `+recordID("move.seq")+`, move.type, move.currency, move.payer, move.payee, 0, move.amount
		FROM (SELECT trades.*, fee_currency AS quote, value ->> 'baseCurrency' AS base,
		             account_id || ' trading' AS free, account_id || ' trading reserved' AS held
		      FROM ended_trades AS trades LEFT JOIN catalog ON kind = 'symbol' AND name = symbol) AS t, LATERAL (VALUES
			('buy', order_seq, 'reserve', quote, free, held, cost + fee),
			('buy', t.seq, 'trade', quote, held, '0 market', cost),
			('buy', t.seq, 'trade', base, '0 market', free, quantity),
			('buy', t.seq, 'fee', quote, held, '0 fees', fee),
			('sell', order_seq, 'reserve', base, free, held, quantity),
			('sell', t.seq, 'trade', base, held, '0 market', quantity),
			('sell', t.seq, 'trade', quote, '0 market', free, cost),
			('sell', t.seq, 'fee', quote, free, '0 fees', fee)
		) AS move (side, seq, type, currency, payer, payee, amount)
		WHERE move.side = t.side
	)
	SELECT format('family %s, id %s: its %s entries from %s to %s come to %s %s, but its withdrawal, order or trade gives %s',
	              family_id, id, type, payer, payee, trim_scale(sum(journal)), currency, trim_scale(sum(records)))
	FROM moves GROUP BY family_id, id, type, currency, payer, payee
	HAVING sum(journal) <> sum(records)`),
)
