package store

var checkPolicies = rebuild{
	table: "families", key: "id", columns: "policy", place: `format('family %s', id)`,
	stored: `SELECT * FROM (SELECT id, ` + laterColumn("families", "policy", "jsonb") + ` AS policy FROM families OFFSET 0) AS f WHERE policy IS NOT NULL`,
	logged: `SELECT DISTINCT ON (family_id) family_id AS id, record::jsonb AS policy FROM events WHERE type = 'policy' ORDER BY family_id, seq DESC`,
}.check()

var checkTrustedAddresses = rebuild{
	table: "trusted_addresses", key: "family_id, seq", place: `format('family %s, trusted address %s', family_id, ` + recordID("seq") + `)`,
	columns: "currency, address, network, payment_id, label, automatic, created_at, active_at",
	logged: `
		SELECT * FROM (
			SELECT DISTINCT ON (1, 2) family_id, ` + seqOf("r.id") + ` AS seq, r.currency, r.address, r.network, r."paymentId" AS payment_id,
			       r.label, r.automatic, r."createdAt" AS created_at, r."activeAt" AS active_at, r.removed
			FROM ` + changes("trustedAddress", `id text, currency text, address text, network text, "paymentId" text, label text,
				automatic boolean, "createdAt" timestamptz, "activeAt" timestamptz, removed boolean`) + `
			ORDER BY 1, 2, e.seq DESC
		) AS addresses WHERE NOT removed`,
}.check()

// checkKeyLimits checks that each key has its maker's limits. The keys' own check compares its own with the log.
var checkKeyLimits = faultsOf(`
	WITH limited AS (SELECT id, made_by, coalesce(` + laterColumn("keys", "limits", "jsonb") + `, '{}') AS limits FROM keys)
	SELECT format('key %s: its limits are not its own and those of the key that made it', ` + keyText("k.id") + `)
	FROM limited AS k LEFT JOIN limited AS maker ON maker.id = k.made_by
	WHERE k.limits - ` + keyText("k.id") + ` <> coalesce(maker.limits, '{}')`)

// checkUnsettledSpendings covers the withdrawals that are under way. The other rows are by the real clock, which the
// log does not keep.
var checkUnsettledSpendings = rebuild{
	table: "spendings", key: "family_id, key_id", columns: "amount",
	place:  `format('family %s, what key %s has in unsettled withdrawals', family_id, ` + keyText("key_id") + `)`,
	stored: `SELECT * FROM spendings WHERE time = 'infinity' AND amount <> 0`,
	logged: `
		SELECT family_id, key_id, sum(counted) AS amount
		FROM withdrawals, LATERAL (
			SELECT 0, (origin ->> 'feeValue')::numeric
			UNION ALL
			SELECT ` + keyIDOf("key") + `, withdrawals.value + (origin ->> 'feeValue')::numeric FROM jsonb_array_elements_text(origin -> 'limits') AS key
		) AS charges (key_id, counted)
		WHERE ` + isUnsettled + ` AND counted <> 0
		GROUP BY 1, 2`,
}.check()

// checkApprovals finds a withdrawal that was handed out with too few.
var checkApprovals = faultsOf(`
	SELECT format('family %s, withdrawal %s: it was handed out with %s of %s approvals', family_id, r.id,
	              json_array_length(r.approval -> 'approvedBy'), r.approval ->> 'needed')
	FROM ` + changesIn("ended_events", "withdrawal", `id text, status text, approval json`) + `
	WHERE r.status = 'processing' AND json_array_length(r.approval -> 'approvedBy') < (r.approval ->> 'needed')::integer`)
