package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Report is what Verify found.
type Report struct {
	Families, Events, Balances int64    // How many were checked.
	Faults                     []string // Each says where. At most maxFaults for each check.
	Rewound                    int64    // Families that are gone, or whose log no longer has the checkpoint's event. They were checked from the start.
	SinceCheckpoint            bool     // What an earlier run checked was left out.
	OnStandby                  bool
}

const maxFaults = 20

// VerifyOptions says what to check. The zero value checks everything.
type VerifyOptions struct {
	// Family, if set, is the only family to check. Family 0 is the venue.
	Family *core.AccountID
	// Checkpoint, if set, limits the checks to what has been written since. It is moved on if no fault is found.
	Checkpoint *Checkpoint
	// BatchSize is about how many events one transaction checks. 0 means 65,536.
	BatchSize int64
	// Progress, if set, is called after each transaction. total is an estimate of the work, and may grow.
	Progress func(done, total int64)
}

// Verify compares every table with what the log gives, and checks the ledger's invariants. It only reads, in
// short transactions, so it can run beside live nodes or on a standby. An error means that it could not finish.
func Verify(ctx context.Context, url string) (report Report, err error) {
	return VerifyWith(ctx, url, VerifyOptions{})
}

// VerifyWith is Verify with options. With an error, the report still has the faults that were found before it.
func VerifyWith(ctx context.Context, url string, options VerifyOptions) (Report, error) {
	conn, err := connectToVerify(ctx, url)
	if err != nil {
		return Report{}, err
	}
	defer conn.Close(ctx)

	if options.BatchSize <= 0 {
		options.BatchSize = spanSeqs
	}
	v := &verifier{VerifyOptions: options, conn: conn, checks: allChecks(), reached: options.Checkpoint.clone()}
	v.found = make([]int, len(v.checks))
	err = v.run(ctx)
	switch {
	case sqlState(err) == undefinedTable:
		return v.report, errors.New("this database holds no ledger; check the database URL")
	case err != nil:
		return v.report, fmt.Errorf("read the ledger: %w", err)
	case options.Checkpoint != nil && len(v.report.Faults) == 0:
		options.Checkpoint.state = v.reached
	}
	return v.report, nil
}

// After a restore or a failover the statistics may say that the tables are tiny. A scan of a whole table or a nested
// loop that was chosen on that belief would never end.
const beginVerifying = `
	BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
	SET LOCAL enable_seqscan = off; SET LOCAL enable_nestloop = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off;
	SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL work_mem = '32MB'`

// connectToVerify takes any server of the URL, a standby too, unless the URL's target_session_attrs says otherwise.
func connectToVerify(ctx context.Context, url string) (*pgx.Conn, error) {
	pool, err := readURL(url)
	if err != nil {
		return nil, err
	}
	config := pool.ConnConfig
	config.RuntimeParams["client_encoding"], config.RuntimeParams["application_name"] = "UTF8", "subledger verify"
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // Few statements are run twice.
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connect to Postgres: %w", err)
	}
	return conn, nil
}

// verifier is one run of Verify.
type verifier struct {
	VerifyOptions
	conn    *pgx.Conn
	checks  []check
	reached checkpointState
	report  Report

	// How many faults have been reported: by each check, of values that cannot be read, and of invented outcomes.
	found                []int
	unreadable, invented int

	done, total int64
}

func (v *verifier) run(ctx context.Context) error {
	_, known := v.reached.Families[int64(v.scope().first)]
	v.report.SinceCheckpoint = known || v.Family == nil && len(v.reached.Families) > 0
	fromStart := !v.report.SinceCheckpoint
	if err := v.conn.QueryRow(ctx, `SELECT pg_is_in_recovery()`).Scan(&v.report.OnStandby); err != nil {
		return err
	}
	gone, err := v.forgetGoneFamilies(ctx)
	if err != nil {
		return err
	}
	if err := v.estimate(ctx, fromStart); err != nil {
		return err
	}
	if err := v.readRates(ctx); err != nil {
		return err
	}
	if err := v.checkGone(ctx, gone); err != nil {
		return err
	}
	if err := v.checkFamilies(ctx, fromStart); err != nil || !fromStart {
		return err
	}
	return v.findInventedOutcomes(ctx)
}

// inSnapshot runs read in one transaction. It tries again if a standby cancels that to replay the primary's vacuum.
func (v *verifier) inSnapshot(ctx context.Context, read func(pgx.Tx) error) (err error) {
	const attempts, conflictWithRecovery = 5, "40001"
	for range attempts {
		err = pgx.BeginTxFunc(ctx, v.conn, pgx.TxOptions{BeginQuery: beginVerifying}, read)
		if sqlState(err) != conflictWithRecovery || v.conn.IsClosed() || !pause(ctx, time.Second) {
			break
		}
	}
	return err
}

// addFaults reports more faults of one check, which has found so many already.
func (v *verifier) addFaults(found *int, faults []string) {
	faults = faults[:min(len(faults), maxFaults-*found)]
	*found += len(faults)
	v.report.Faults = append(v.report.Faults, convert(faults, shorten)...)
}

func (v *verifier) advance(work int64) {
	v.done += work
	if v.Progress != nil {
		v.Progress(v.done, max(v.done, v.total))
	}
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
