package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A node's control connections are named controlName, the ids of its master keys, and then nodeVersion. The
// first release has no version there. Once the schema is newer than it knows, it cannot start again.
const nodeVersion = " v2"

// hasOldNodes is SQL that says whether a node of the first release is connected. Postgres reads the list of
// connections once for a transaction, so every use in it has the same answer.
const hasOldNodes = `EXISTS (
	SELECT FROM pg_stat_activity
	WHERE datname = current_database() AND starts_with(application_name, '` + controlName + `') AND application_name !~ ' v[0-9]+$')`

func loadNodes(stmts *pgx.Batch, book *core.Book) {
	if book.Needs.Nodes {
		queueQuery(stmts, pgx.RowTo[bool], func(found bool) { book.OldNodes = found }, `SELECT `+hasOldNodes)
	}
}

// oldNodeGrace is how long after an old node was last seen it may still come back, as after a failover.
const oldNodeGrace = 30 * time.Second

// wasUpgraded is SQL that says whether the first release has served from this database.
const wasUpgraded = `SELECT max(tstamp) - min(tstamp) > interval '1 minute' FROM schema_versions WHERE version_id IN (1, 2)`

// oldNodesGone is a cheap answer for what is only an optimisation, and errs towards no.
func (s *Store) oldNodesGone() bool { return !s.oldNodesAround.Load() }

// watchOldNodes keeps oldNodesGone current until ctx ends.
func (s *Store) watchOldNodes(ctx context.Context) {
	var lastSeen time.Time
	if upgraded, err := one(ctx, s, pgx.RowTo[bool], wasUpgraded); upgraded || err != nil {
		lastSeen = time.Now() // One may be about to reconnect.
	}
	for {
		found, err := one(ctx, s, pgx.RowTo[bool], `SELECT `+hasOldNodes)
		if found || err != nil && !lastSeen.IsZero() && !s.oldNodesGone() {
			lastSeen = time.Now()
		}
		if err == nil {
			s.oldNodesAround.Store(time.Since(lastSeen) < oldNodeGrace)
		}
		if !pause(ctx, time.Second) {
			return
		}
	}
}
