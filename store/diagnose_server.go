package store

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// The checks of Diagnose that are about the server, whatever the role.

func (d *diagnosis) checkDurability(ctx context.Context) error {
	var (
		fsync, fullPages, autovacuum bool
		commitLevel                  string
		unlogged                     []string
	)
	err := d.conn.QueryRow(ctx, `
		SELECT current_setting('fsync')::boolean, current_setting('full_page_writes')::boolean, current_setting('autovacuum')::boolean,
		       (SELECT reset_val FROM pg_settings WHERE name = 'synchronous_commit'),
		       ARRAY(SELECT name FROM unnest($1::text[]) AS name JOIN pg_class ON oid = to_regclass(name) WHERE relpersistence = 'u')`,
		relationNames()).Scan(&fsync, &fullPages, &autovacuum, &commitLevel, &unlogged)
	if err != nil {
		return err
	}
	if !fsync {
		d.fail("fsync is off, so a power cut can lose acknowledged writes", "set fsync = on")
	}
	if !fullPages {
		d.fail("full_page_writes is off, so a power cut can leave a page half written", "set full_page_writes = on")
	}
	if len(unlogged) > 0 {
		d.fail("a crash would empty what is unlogged: "+strings.Join(unlogged, ", "), "run ALTER TABLE … SET LOGGED on each")
	}
	if fsync && fullPages && len(unlogged) == 0 {
		d.pass("fsync and full_page_writes are on")
	}
	if commitLevel != "on" && commitLevel != "remote_apply" {
		d.warn("synchronous_commit is "+commitLevel+"; this version raises it to on for its own commits, but the first release may not",
			"set synchronous_commit = on")
	}
	if !autovacuum {
		d.warn("autovacuum is off, so writes get slower as dead rows pile up", "set autovacuum = on")
	}
	return nil
}

func (d *diagnosis) checkStandby(ctx context.Context) error {
	var (
		names     string
		streaming int
	)
	err := d.conn.QueryRow(ctx, `SELECT current_setting('synchronous_standby_names'), (SELECT count(*) FROM pg_stat_replication)`).
		Scan(&names, &streaming)
	switch {
	case err != nil:
		return err
	case names == "" && streaming > 0:
		d.warn("no standby is synchronous, so a failover can lose acknowledged writes", "name one in synchronous_standby_names")
		return nil
	case names == "":
		d.warn("none, so losing this server loses all that came after the last backup",
			"add a synchronous standby, unless your provider replicates the disk")
		return nil
	}
	// A commit that times out costs its connection.
	conn, err := d.db.connectAs(ctx, "subledger doctor")
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	switch err := requireStandby(ctx, conn); {
	case err == nil:
		d.pass(names + " confirms commits")
	case strings.HasSuffix(err.Error(), standbyAdvice):
		d.failWith(err)
	default:
		return err
	}
	return nil
}

func (d *diagnosis) checkClock(ctx context.Context) error {
	const tolerated = 2 * time.Second
	const advice = "run NTP on both machines"
	var now time.Time
	asked := time.Now()
	if err := d.conn.QueryRow(ctx, `SELECT clock_timestamp()`).Scan(&now); err != nil {
		return err
	}
	// Postgres read its clock at some moment of the round trip, so this is the least that the two can differ by.
	offset, direction := time.Until(now), "ahead of"
	if offset < 0 {
		offset, direction = asked.Sub(now), "behind"
	}
	text := fmt.Sprintf("Postgres's clock is %s %s this machine's", offset.Round(time.Second), direction)
	switch {
	case offset > maxSkew:
		d.warn(text+", so a node here refuses signatures, 2FA codes and withdrawals", advice)
	case offset > tolerated:
		d.warn(text+"; at a minute, a node refuses the calls that depend on the time", advice)
	default:
		d.pass(fmt.Sprintf("within %s of this machine's", tolerated))
	}
	return nil
}

// checkSnapshots looks for what keeps Postgres from removing dead rows, which every transfer leaves. Postgres hides when
// another role's transaction began, but not how many have begun since.
func (d *diagnosis) checkSnapshots(ctx context.Context) error {
	const oldInTransactions, oldInTime = 10_000, time.Minute
	type snapshot struct {
		session
		Transactions int64
	}
	rows, _ := d.conn.Query(ctx, `
		SELECT `+sessionColumns+`, behind
		FROM (
			SELECT pid, greatest(age(backend_xmin), age(backend_xid)) AS behind, now() - xact_start AS open_for FROM pg_stat_activity
			WHERE coalesce(datname = current_database(), true) AND usename IS NOT NULL AND pid <> pg_backend_pid()
			UNION ALL
			SELECT 0, age(transaction), now() - prepared FROM pg_prepared_xacts WHERE database = current_database()
		) AS holders LEFT JOIN pg_stat_activity USING (pid)
		WHERE behind > $1 OR behind IS NOT NULL AND open_for > $2::interval
		ORDER BY behind DESC LIMIT 5`, oldInTransactions, oldInTime) // Collecting reports the error.
	snapshots, err := pgx.CollectRows(rows, pgx.RowToStructByPos[snapshot])
	if err != nil {
		return err
	}
	for _, s := range snapshots {
		d.warn(fmt.Sprintf("%s has a snapshot that is %d transactions old, which slows every write", s.session, s.Transactions),
			"run dumps and reports on a standby with hot_standby_feedback off; to end this one, run "+s.howToEnd())
	}

	rows, _ = d.conn.Query(ctx, `SELECT slot_name::text FROM pg_replication_slots WHERE age(xmin) > $1 ORDER BY 1 LIMIT 5`, oldInTransactions)
	slots, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, slot := range slots {
		d.warn("the replication slot "+slot+" holds an old snapshot, which slows every write",
			"end the long query on its standby, or drop the slot if the standby is gone")
	}
	if err == nil && len(snapshots)+len(slots) == 0 {
		d.pass("no old one is open")
	}
	return err
}
