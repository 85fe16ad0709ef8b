package store

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Report is what Verify found.
type Report struct {
	Families, Events, Balances int64
	Faults                     []string // Each says where. At most maxFaults for each check.
}

const maxFaults = 20

// Verify compares every table with what the log gives, and checks the ledger's invariants. It only reads,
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
		for _, run := range allChecks() {
			faults, err := run(ctx, tx)
			if err != nil {
				return err
			}
			report.Faults = append(report.Faults, convert(faults, shorten)...)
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

// shorten cuts a fault that quotes a long value, such as the terms of a batch.
func shorten(fault string) string {
	const most = 1000
	if len(fault) <= most {
		return fault
	}
	return strings.ToValidUTF8(fault[:most], "") + "…"
}

func allChecks() (checks []check) {
	for i := range records {
		checks = append(checks, records[i].checks...)
	}
	for _, violations := range invariants {
		checks = append(checks, faultsOf(violations))
	}
	return checks
}

// invariants are rules that span tables, as queries that describe each violation in a sentence.
var invariants = [...]string{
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
	         AND ` + laterColumn("orders", "cancel_requested", "boolean") + ` IS NOT TRUE -- It is the engine's to cancel.
	      UNION ALL
	      SELECT account_id, seq, 'a pending withdrawal', 'withdrawals' FROM withdrawals WHERE status = 'pending') AS b
	JOIN accounts AS a ON a.id = b.account_id
	JOIN families AS f ON f.id = a.family_id
	WHERE (a.frozen OR a.disabled OR f.disabled) AND NOT EXISTS (
		SELECT FROM jsonb_to_recordset(` + laterColumn("f", "cleanups", "jsonb") + `) AS c (kind text, accounts bigint[], before bigint)
		WHERE c.kind = b.kind AND b.seq < c.before AND (c.accounts IS NULL OR a.id = ANY(c.accounts)))`,
}
