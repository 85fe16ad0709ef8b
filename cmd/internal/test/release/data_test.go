package release_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAReleasedDatabaseOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		released := c.start(release)
		early := released.head(c.super)
		r := writeRecords(c, released)
		home, sheet := t.TempDir(), "to,amount,currency\nSUB0,12.50,USDT\n"+string(c.Subs[1].Email)+",7,USDT\n"
		machine{c, released, home}.pay(release, 0, 2, sheet)
		routes, last := released.routes(), released.head(c.super)
		was := r.read(released, routes)
		released.stop()
		assert.Empty(t, c.emptyTables(), "writeRecords must put a row in each table of the release")

		box := newMailbox(t)
		upgraded := c.start(current, box.flags...)
		c.run(current, "verify")
		checkAnswers(t, release, was, r.read(upgraded, routes))
		machine{c, upgraded, home}.pay(current, 0, 0, sheet)
		require.Equal(t, last, upgraded.head(c.super), "the upgrade changed the family's log")

		resumed := upgraded.subscribe(c.super, params{"epoch": early.Epoch, "since": early.Seq})
		require.True(t, resumed.start.Resumed)
		r.use(upgraded, box)
		resumed.between(early.Seq, upgraded.head(c.super).Seq)
	})
}

func (c *cluster) emptyTables() (empty []string) {
	ctx, conn := c.t.Context(), c.connect()
	rows, _ := conn.Query(ctx, `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`) // The rows carry the error.
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(c.t, err)
	require.Contains(c.t, tables, "events")
	for _, table := range tables {
		var filled bool
		require.NoError(c.t, conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+pgx.Identifier{table}.Sanitize()+`)`).Scan(&filled))
		if !filled {
			empty = append(empty, table)
		}
	}
	return empty
}

func TestAReleasedDevFolderOpens(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		folder := t.TempDir()
		released, family := startDev(t, release, folder)
		super, payment := wire.Basic(family.Super.DemoKey), pay(family.Super.ID, family.Subs[0].ID, "1", "before the upgrade")
		before := released.head(super)
		first := get[core.Receipt](released, super, "transfer", payment)
		released.stop()

		upgraded, sameFamily := startDev(t, current, folder)
		require.Equal(t, family, sameFamily)
		assert.Equal(t, releasedScopes, upgraded.scopes(family.Operator))
		first.Replayed = true
		assert.Equal(t, first, get[core.Receipt](upgraded, super, "transfer", payment))
		upgraded.subscribe(super, params{"epoch": before.Epoch, "since": before.Seq}).between(before.Seq, first.Seq)
		_, err := output(t.Context(), folder, current.binary, "balances", "--data-dir", folder, "--url", upgraded.URL())
		assert.NoError(t, err)
	})
}

func startDev(t *testing.T, b *build, folder string) (n *node, family core.DemoFamily) {
	server, err := rig.Start(t.Context(), t.TempDir(), b.binary, "dev", "--data-dir", folder)
	require.NoError(t, err, "dev of the %s build does not start", b)
	t.Cleanup(func() { _ = server.Stop() })
	// It writes its address once the demo family is there.
	require.NoError(t, rig.Await(t.Context(), "dev has written its address", 20*time.Millisecond, func() bool {
		url, _ := os.ReadFile(filepath.Join(folder, "url"))
		return string(url) == server.URL()
	}))
	credentials, err := os.ReadFile(filepath.Join(folder, "credentials.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(credentials, &family))
	return &node{Server: server, t: t, build: b}, family
}
