package store

// valuedTrades gives the least and the most that each trade can have added to its family's volume. The log does not
// say which rate a trade was valued at, so the two are equal only if its quote currency has had one rate throughout.
// What the earlier steps add up to is a trade at seq 0.
const valuedTrades = `
	valued AS (
		SELECT family_id, seq, cost * low AS low, cost * high AS high
		FROM step_trades JOIN (
			SELECT name AS fee_currency, CASE name WHEN reference THEN 1 ELSE low END AS low, CASE name WHEN reference THEN 1 ELSE high END AS high
			FROM json_to_recordset(@rates::json) AS history (name text, low numeric, high numeric),
			     coalesce((SELECT value #>> '{}' FROM catalog WHERE kind = 'reference'), 'USDT') AS reference
		) AS rates USING (fee_currency)
		UNION ALL
		SELECT family_id, 0, low, high FROM json_to_recordset(@traded::json) AS opening (family_id bigint, low numeric, high numeric)
	)`

// Rows of tallies are dated by the real clock, which the log does not keep, and they may be merged. So the log gives
// a family's newest totals, and what an older row may hold. It does not give which older rows there are, or their times.
var tallyChecks = []check{
	// The totals behind the AML limit match the withdrawals.
	faultsOf(`SELECT format('family %s: its totals say %s withdrawn and %s unsettled, but its withdrawals give %s and %s', family_id,
	               coalesce(t.withdrawn, 0), coalesce(t.unsettled, 0), coalesce(w.withdrawn, 0), coalesce(w.unsettled, 0))
	FROM (SELECT DISTINCT ON (family_id) * FROM tallies ORDER BY family_id, time DESC) AS t
	FULL JOIN (SELECT family_id, sum(value) FILTER (WHERE status = 'success') AS withdrawn,
	                  sum(value) FILTER (WHERE ` + isUnsettled + `) AS unsettled
	           FROM withdrawals GROUP BY 1) AS w USING (family_id)
	WHERE coalesce(t.withdrawn, 0) <> coalesce(w.withdrawn, 0) OR coalesce(t.unsettled, 0) <> coalesce(w.unsettled, 0)`),

	// Each row holds totals of withdrawals that its family did have at some point.
	faultsOf(`WITH states AS (
		SELECT family_id,
		       sum(CASE r.status WHEN 'success' THEN r.value ELSE 0 END) OVER so_far AS withdrawn,
		       sum(CASE WHEN seq = ` + seqOf("r.id") + ` THEN r.value WHEN r.` + isUnsettled + ` THEN 0 ELSE -r.value END) OVER so_far AS unsettled
		FROM ` + changes("withdrawal", `id text, status text, value numeric`) + `
		WINDOW so_far AS (PARTITION BY family_id ORDER BY seq)
		UNION
		SELECT id, 0, 0 FROM families
		WHERE (SELECT true FROM trades WHERE family_id = id LIMIT 1) OR (SELECT true FROM withdrawals WHERE family_id = id LIMIT 1)
	)
	SELECT format('family %s, totals of %s: the log never gives %s withdrawn and %s unsettled', family_id, time, withdrawn, unsettled)
	FROM tallies LEFT JOIN (SELECT *, true AS found FROM states) AS states USING (family_id, withdrawn, unsettled)
	WHERE found IS NULL`),

	// The same for its trades, or where their rates are not known, what they can come to. The newest row has them all.
	// A row is checked in the step whose trades reach its volume.
	{everyStep: true, run: faultsOf(`WITH` + valuedTrades + `, totals AS (
		SELECT family_id, sum(low) AS low, sum(high) AS high, sum(low) FILTER (WHERE seq = 0) AS opening FROM valued GROUP BY 1
	), states AS (
		SELECT DISTINCT family_id, sum(low) OVER (PARTITION BY family_id ORDER BY seq) AS traded, true AS found FROM valued
	), rows AS (
		SELECT family_id, time, traded, time = max(time) OVER (PARTITION BY family_id) AS is_newest FROM tallies
	)
	SELECT format('family %s, totals of %s: they say %s traded, which its trades do not give', family_id, coalesce(time::text, 'now'), traded)
	FROM (SELECT family_id, time, coalesce(traded, 0) AS traded, is_newest, low, high, opening FROM rows FULL JOIN totals USING (family_id)) AS t
	LEFT JOIN states USING (family_id, traded)
	WHERE is_newest IS NOT FALSE AND traded < low
	   OR traded <> 0 AND found IS NULL AND (low < high AND traded BETWEEN 0 AND high) IS NOT TRUE
	      AND (@last::boolean OR traded <= low) AND (traded BETWEEN 0 AND opening) IS NOT TRUE`).run},

	// The totals never fall.
	faultsOf(`
		SELECT format('family %s, totals of %s: they fall from %s withdrawn and %s traded to %s and %s',
		              family_id, time, withdrawn_before, traded_before, withdrawn, traded)
		FROM (SELECT *, lag(withdrawn) OVER by_time AS withdrawn_before, lag(traded) OVER by_time AS traded_before
		      FROM tallies WINDOW by_time AS (PARTITION BY family_id ORDER BY time)) AS steps
		WHERE withdrawn < withdrawn_before OR traded < traded_before`),
}
