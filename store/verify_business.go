package store

var withdrawalChecks = everyStep(
	rebuild{
		table: "withdrawals", key: "family_id, seq", place: `format('family %s, withdrawal %s', family_id, ` + recordID("seq") + `)`,
		columns: `account_id, requested_by, status, amount, fee, currency, value, address, payment_id, network, client_transfer_id,
			created_at, updated_at, memo, tx_hash, failure_reason, approval`,
		stored: `
			SELECT family_id, seq, account_id, requested_by, status, amount, fee, currency, value, address, payment_id, network,
			       client_transfer_id, created_at, updated_at, nullif(` + laterColumn("withdrawals", "memo", "text") + `, '') AS memo,
			       nullif(` + laterColumn("withdrawals", "tx_hash", "text") + `, '') AS tx_hash,
			       nullif(` + laterColumn("withdrawals", "failure_reason", "text") + `, '') AS failure_reason,
			       ` + laterColumn("withdrawals", "approval", "jsonb") + ` AS approval
			FROM ended_withdrawals AS withdrawals OFFSET 0`,
		logged: `
			SELECT DISTINCT ON (1, 2) family_id, ` + seqOf("r.id") + ` AS seq, r."accountId" AS account_id, r."requestedBy" AS requested_by,
			       r.status, r.amount, r.fee, r.currency, r.value, r.address, r."paymentId" AS payment_id, r.network,
			       r."clientTransferId" AS client_transfer_id, r."createdAt" AS created_at, time AS updated_at,
			       r.memo, r."txHash" AS tx_hash, r."failureReason" AS failure_reason, r.approval
			FROM ` + changesIn("ended_events", "withdrawal", `id text, "accountId" bigint, "requestedBy" bigint, status text, amount numeric, fee numeric,
				currency text, value numeric, address text, "paymentId" text, network text, "clientTransferId" text, "createdAt" timestamptz,
				memo text, "txHash" text, "failureReason" text, approval jsonb`) + `
			ORDER BY 1, 2, e.seq DESC`,
	}.check(),

	neverChange("ended_events", "withdrawal", "id",
		"accountId, requestedBy, amount, fee, currency, value, address, paymentId, network, clientTransferId, createdAt, memo"),

	// Each was handed out once at most, and ended once at most.
	faultsOf(`
		SELECT format('family %s, withdrawal %s: its statuses in the log are %s', family_id, id, statuses)
		FROM (SELECT family_id, r.id COLLATE "C", string_agg(r.status, ', ' ORDER BY seq) AS statuses
		      FROM `+changesIn("ended_events", "withdrawal", `id text, status text`)+` GROUP BY 1, 2) AS histories
		WHERE statuses !~ '^pending(, pending)*(, cancelled|, failed|, processing(, success|, failed)?)?$'`),

	checkApprovals,
)

var orderChecks = everyStep(
	rebuild{
		table: "orders", key: "family_id, seq", place: `format('family %s, order %s', family_id, ` + recordID("seq") + `)`,
		columns: `account_id, reference, symbol, side, status, quantity, price, filled, reserved, reserved_currency, max_fee_rate,
			created_at, updated_at, confirm_cancel, cancel_requested`,
		stored: `
			SELECT family_id, seq, account_id, reference, symbol, side, status, quantity, price, filled, reserved, reserved_currency,
			       max_fee_rate, created_at, updated_at, ` + laterColumn("orders", "confirm_cancel", "boolean") + ` IS TRUE AS confirm_cancel,
			       ` + laterColumn("orders", "cancel_requested", "boolean") + ` IS TRUE AS cancel_requested
			FROM ended_orders AS orders OFFSET 0`,
		logged: `
			SELECT DISTINCT ON (1, 2) family_id, ` + seqOf("r.id") + ` AS seq, r."accountId" AS account_id, r.reference, r.symbol, r.side,
			       r.status, r.quantity, r.price, r."filledQuantity" AS filled, r.reserved, r."reservedCurrency" AS reserved_currency,
			       r."maxFeeRate" AS max_fee_rate, r."createdAt" AS created_at, time AS updated_at,
			       r."confirmCancel" IS TRUE AS confirm_cancel, r."cancelRequested" IS TRUE AS cancel_requested
			FROM ` + changesIn("ended_events", "order", `id text, "accountId" bigint, reference text, symbol text, side text, status text, quantity numeric,
				price numeric, "filledQuantity" numeric, reserved numeric, "reservedCurrency" text, "maxFeeRate" numeric, "createdAt" timestamptz,
				"confirmCancel" boolean, "cancelRequested" boolean`) + `
			ORDER BY 1, 2, e.seq DESC`,
	}.check(),

	neverChange("ended_events", "order", "id",
		"accountId, reference, symbol, side, quantity, price, reservedCurrency, maxFeeRate, createdAt, confirmCancel"),

	faultsOf(`
		SELECT format('family %s, order %s: %s of it is filled, but its trades come to %s',
		              family_id, `+recordID("seq")+`, coalesce(filled, 0), trim_scale(coalesce(traded, 0)))
		FROM ended_orders
		FULL JOIN (SELECT family_id, order_seq AS seq, sum(quantity) AS traded FROM ended_trades GROUP BY 1, 2) AS t USING (family_id, seq)
		WHERE coalesce(filled, 0) <> coalesce(traded, 0)`),

	// What an order carries over to its next fill comes from rounding its earlier ones. It is not known exactly: the
	// first release carried nothing over, and a trade does not show its fee rate.
	faultsOf(`
		SELECT format('family %s, order %s: it carries over %s of cost and %s of fee, which rounding its trades cannot have left',
		              family_id, `+recordID("seq")+`, cost_carry, fee_carry)
		FROM (SELECT family_id, seq, `+laterColumn("orders", "cost_carry", "numeric")+` AS cost_carry,
		             `+laterColumn("orders", "fee_carry", "numeric")+` AS fee_carry
		      FROM ended_orders AS orders WHERE `+isOpen+` OFFSET 0) AS o
		LEFT JOIN (SELECT family_id, order_seq AS seq, sum(least(quantity * price - cost, 0)) AS rounded_up,
		                  sum(greatest(quantity * price - cost, 0)) AS rounded_down, sum(quantity * price + abs(fee)) AS most_fees
		           FROM ended_trades GROUP BY 1, 2) AS t USING (family_id, seq)
		WHERE cost_carry NOT BETWEEN coalesce(rounded_up, 0) AND coalesce(rounded_down, 0)
		   OR abs(fee_carry) > coalesce(most_fees, 0)`),
)

var tradeChecks = everyStep(
	rebuild{
		table: "trades", key: "family_id, seq", place: `format('family %s, trade %s', family_id, ` + recordID("seq") + `)`,
		stored:  `SELECT * FROM ended_trades`,
		columns: `account_id, reference, order_seq, order_reference, symbol, side, quantity, price, cost, fee, fee_currency, maker, created_at`,
		logged: `
			SELECT family_id, seq, r."accountId" AS account_id, r.reference, ` + seqOf(`r."orderId"`) + ` AS order_seq,
			       r."orderReference" AS order_reference, r.symbol, r.side, r.quantity, r.price, r.cost, r.fee,
			       r."feeCurrency" AS fee_currency, r.maker, time AS created_at
			FROM ` + changesIn("ended_events", "trade", `"accountId" bigint, reference text, "orderId" text, "orderReference" text, symbol text, side text,
				quantity numeric, price numeric, cost numeric, fee numeric, "feeCurrency" text, maker boolean`),
	}.check(),
)
