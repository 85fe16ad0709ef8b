package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// Report is what Verify found.
type Report struct {
	Families, Events, Balances int64
	Faults                     []string // Each says where. At most maxFaults for each invariant.
}

const maxFaults = 20

// Verify recomputes every balance from the journal and checks the ledger's invariants. It only reads,
// from one snapshot, so it can run beside live nodes.
func Verify(ctx context.Context, url string) (report Report, err error) {
	conn, err := connect(ctx, url)
	if err != nil {
		return report, err
	}
	defer conn.Close(ctx)

	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	err = pgx.BeginTxFunc(ctx, conn, options, func(tx pgx.Tx) error {
		// Every check reads whole tables. After a restore or a failover the statistics may say that they are
		// tiny, and a nested loop chosen on that belief would never end.
		const plans = `SET LOCAL enable_nestloop = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off; SET LOCAL work_mem = '128MB'`
		if _, err := tx.Exec(ctx, plans); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, `
			SELECT (SELECT count(*) FROM families WHERE id <> 0), (SELECT count(*) FROM events), (SELECT count(*) FROM balances)`,
		).Scan(&report.Families, &report.Events, &report.Balances)
		if err != nil {
			return err
		}
		for _, violations := range invariants {
			rows, _ := tx.Query(ctx, violations+` LIMIT $1`, maxFaults) // Collecting reports the error.
			if report.Faults, err = pgx.AppendRows(report.Faults, rows, pgx.RowTo[string]); err != nil {
				return err
			}
		}
		for _, check := range []func(context.Context, pgx.Tx) ([]string, error){checkSummaries, summaryMarksAhead} {
			faults, err := check(ctx, tx)
			if err != nil {
				return err
			}
			report.Faults = append(report.Faults, faults...)
		}
		return nil
	})
	if sqlState(err) == undefinedTable {
		return report, errors.New("this database holds no ledger; check the database URL")
	}
	if err != nil {
		return report, fmt.Errorf("read the ledger: %w", err)
	}
	return report, nil
}

// postings is the journal with each entry as its two halves: the change to one wallet, and what the
// entry says that the wallet held afterwards.
const postings = `
	postings AS (
		SELECT family_id, seq, currency, half.*
		FROM events, LATERAL (VALUES
			(from_account, from_wallet, CASE WHEN from_held THEN 0 ELSE -amount END, CASE WHEN from_held THEN -amount ELSE 0 END,
			 from_available, from_reserved),
			(to_account, to_wallet, CASE WHEN to_held THEN 0 ELSE amount END, CASE WHEN to_held THEN amount ELSE 0 END,
			 to_available, to_reserved)
		) AS half (account_id, wallet, available_change, reserved_change, available, reserved)
		WHERE amount IS NOT NULL
	)`

// invariants are queries that describe each violation in a sentence.
var invariants = [...]string{
	// Every balance is the sum of its postings.
	`WITH` + postings + `, sums AS (
		SELECT family_id, account_id, currency, wallet, sum(available_change) AS available, sum(reserved_change) AS reserved
		FROM postings GROUP BY 1, 2, 3, 4
	)
	SELECT format('family %s, account %s, %s wallet, %s: the balance is %s available and %s reserved, but the journal gives %s and %s',
	              family_id, account_id, wallet, currency, coalesce(b.available, 0), coalesce(b.reserved, 0),
	              trim_scale(coalesce(s.available, 0)), trim_scale(coalesce(s.reserved, 0)))
	FROM balances AS b FULL JOIN sums AS s USING (family_id, account_id, currency, wallet)
	WHERE coalesce(b.available, 0) <> coalesce(s.available, 0) OR coalesce(b.reserved, 0) <> coalesce(s.reserved, 0)`,

	// Every balance that was pushed was the running sum, and no account's was ever below zero.
	`WITH` + postings + `, running AS (
		SELECT *, sum(available_change) OVER wallet AS available_sum, sum(reserved_change) OVER wallet AS reserved_sum
		FROM postings
		WINDOW wallet AS (PARTITION BY family_id, account_id, currency COLLATE "C", wallet COLLATE "C" ORDER BY seq)
	)
	SELECT format('family %s, seq %s: account %s, %s wallet, %s is recorded as %s available and %s reserved, and the entries so far give %s and %s',
	              family_id, seq, account_id, wallet, currency, available, reserved, trim_scale(available_sum), trim_scale(reserved_sum))
	FROM running
	WHERE available <> available_sum OR reserved <> reserved_sum OR account_id <> 0 AND least(available, reserved) < 0`,

	// Each currency sums to zero, in each family.
	`SELECT format('family %s, %s: the balances sum to %s, not to zero', family_id, currency, trim_scale(sum(available + reserved)))
	FROM balances GROUP BY family_id, currency HAVING sum(available + reserved) <> 0`,

	// Each family's sequence runs from 1 to its head, with no gap.
	`SELECT format('family %s: its seq is %s, but its log has %s events, the last at %s',
	               coalesce(f.id, e.family_id), f.seq, coalesce(e.count, 0), coalesce(e.last, 0))
	FROM families AS f
	FULL JOIN (SELECT family_id, count(*), max(seq) AS last FROM events GROUP BY 1) AS e ON e.family_id = f.id
	WHERE f.seq IS DISTINCT FROM coalesce(e.count, 0) OR f.seq <> e.last`,

	// Money is held only by members, in known currencies, within their precision.
	`SELECT format('family %s, account %s, %s wallet, %s: %s', b.family_id, b.account_id, b.wallet, b.currency,
	               CASE WHEN c.name IS NULL THEN 'the currency is not defined'
	                    WHEN a.id IS NULL AND b.account_id <> 0 THEN 'the account is not in the family'
	                    ELSE 'the balance is finer than the currency' END)
	FROM balances AS b
	LEFT JOIN catalog AS c ON c.kind = 'currency' AND c.name = b.currency
	LEFT JOIN accounts AS a ON a.family_id = b.family_id AND a.id = b.account_id
	WHERE c.name IS NULL OR a.id IS NULL AND b.account_id <> 0
	   OR greatest(min_scale(b.available), min_scale(b.reserved)) > (c.value ->> 'precision')::integer`,

	// What is reserved is exactly what open orders and unsettled withdrawals hold.
	`WITH holds AS (
		SELECT family_id, account_id, reserved_currency AS currency, 'trading' AS wallet, sum(reserved) AS held
		FROM orders WHERE ` + isOpen + ` GROUP BY 1, 2, 3
		UNION ALL
		SELECT family_id, account_id, currency, 'main', sum(amount + fee)
		FROM withdrawals WHERE ` + isUnsettled + ` GROUP BY 1, 2, 3
	)
	SELECT format('family %s, account %s, %s wallet, %s: %s is reserved, but its orders and withdrawals hold %s',
	              family_id, account_id, wallet, currency, coalesce(reserved, 0), trim_scale(coalesce(held, 0)))
	FROM balances FULL JOIN holds USING (family_id, account_id, currency, wallet)
	WHERE coalesce(reserved, 0) <> coalesce(held, 0)`,

	// A frozen or disabled account has no open order and no pending withdrawal, unless a cleanup is cancelling it.
	`SELECT format('family %s, account %s: it is frozen or disabled, yet has %s from seq %s', a.family_id, a.id, b.what, b.seq)
	FROM (SELECT account_id, seq, 'an open order' AS what, 'orders' AS kind FROM orders WHERE ` + isOpen + `
	         AND NOT cancel_requested -- It is the engine's to cancel.
	      UNION ALL
	      SELECT account_id, seq, 'a pending withdrawal', 'withdrawals' FROM withdrawals WHERE status = 'pending') AS b
	JOIN accounts AS a ON a.id = b.account_id
	JOIN families AS f ON f.id = a.family_id
	WHERE (a.frozen OR a.disabled OR f.disabled) AND NOT EXISTS (
		SELECT FROM jsonb_to_recordset(f.cleanups) AS c (kind text, accounts bigint[], before bigint)
		WHERE c.kind = b.kind AND b.seq < c.before AND (c.accounts IS NULL OR a.id = ANY(c.accounts)))`,

	// The totals behind the AML limit match the withdrawals.
	`SELECT format('family %s: its totals say %s withdrawn and %s unsettled, but its withdrawals give %s and %s', family_id,
	               coalesce(t.withdrawn, 0), coalesce(t.unsettled, 0), coalesce(w.withdrawn, 0), coalesce(w.unsettled, 0))
	FROM (SELECT DISTINCT ON (family_id) * FROM tallies ORDER BY family_id, time DESC) AS t
	FULL JOIN (SELECT family_id, sum(value) FILTER (WHERE status = 'success') AS withdrawn,
	                  sum(value) FILTER (WHERE ` + isUnsettled + `) AS unsettled
	           FROM withdrawals GROUP BY 1) AS w USING (family_id)
	WHERE coalesce(t.withdrawn, 0) <> coalesce(w.withdrawn, 0) OR coalesce(t.unsettled, 0) <> coalesce(w.unsettled, 0)`,

	// Each idempotency key moved money once: all its entries lie within its one outcome.
	`SELECT format('family %s, seqs %s to %s: the entries with the clientTransferId %L are not those of one outcome',
	               e.family_id, e.first, e.last, e.client_transfer_id)
	FROM (SELECT family_id, actor_account, client_transfer_id COLLATE "C", min(seq) AS first, max(seq) AS last
	      FROM events WHERE client_transfer_id IS NOT NULL GROUP BY 1, 2, 3) AS e
	LEFT JOIN outcomes AS o ON o.family_id = e.family_id AND o.account_id = e.actor_account AND o.last_seq = e.last
	WHERE o.first_seq IS NULL OR o.first_seq > e.first`,
}
