package e2e_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// What a node logs of its standby.
const (
	standbyLost = "the synchronous standby is lost"
	standbyBack = "commits are confirmed again"
)

var smallServer = []string{"fsync=off", "full_page_writes=off", "shared_buffers=16MB", "wal_keep_size=128MB"}

// replicated is a venue on a primary of its own. Its nodes use a role with no privilege but to own the database.
type replicated struct {
	*venue
	dir      string
	standbys []*rig.Standby
}

// newPrimary has no standby and no node yet. It makes the test parallel.
func newPrimary(t *testing.T) *replicated {
	t.Helper()
	t.Parallel()
	dir, err := os.MkdirTemp(scratch, "replicated-")
	require.NoError(t, err)
	primary, err := launch.StartPostgres(t.Context(), filepath.Join(dir, "primary"), smallServer...)
	require.NoError(t, err)
	r := &replicated{dir: dir}
	t.Cleanup(func() {
		for _, s := range r.standbys {
			s.Close()
		}
		primary.Close()
		require.NoError(t, os.RemoveAll(dir))
	})
	r.venue = emptyVenueOn(t, primary)
	r.sql("CREATE ROLE plain LOGIN; ALTER DATABASE %s OWNER TO plain", r.database)
	return r
}

// newReplicated has one synchronous standby, so many nodes, and a demo family.
func newReplicated(t *testing.T, nodes int) *replicated {
	t.Helper()
	r := newPrimary(t)
	r.addStandby("one")
	r.waitFor("one")
	for range nodes {
		r.addPlainNode()
	}
	r.DemoFamily = r.addFamily(3)
	return r
}

func (r *replicated) addStandby(name string) *rig.Standby {
	s, err := rig.StartStandby(r.t.Context(), r.server, filepath.Join(r.dir, name), name, smallServer...)
	require.NoError(r.t, err)
	r.standbys = append(r.standbys, s)
	return s
}

func (r *replicated) waitFor(standbyNames string) {
	require.NoError(r.t, rig.SetStandbyNames(r.t.Context(), r.server, standbyNames))
}

// plainURL names the primary and then its first standby.
func (r *replicated) plainURL() string {
	hosts := filepath.Dir(r.server.Socket())
	if len(r.standbys) > 0 {
		hosts += "," + filepath.Dir(r.standbys[0].Socket())
	}
	return "postgres://plain@/" + r.database + "?port=5432&sslmode=disable&host=" + hosts
}

func (r *replicated) addPlainNode() int {
	return r.addNode(func(c *node.Config) { c.DatabaseURL = r.plainURL() })
}

const (
	waitingCommits = `pg_stat_activity WHERE wait_event = 'SyncRep'`
	waitingWriters = waitingCommits + ` AND application_name = 'subledger writer'`
)

// visible reports whether any reader of the primary would see a transfer.
func (r *replicated) visible(key string) bool {
	return r.countRows(`events WHERE client_transfer_id = $1`, key) > 0
}

// awaitLoss returns once a node refuses writes for lack of the standby. Its call would move nothing.
func (r *replicated) awaitLoss(n int) {
	r.t.Helper()
	eventually(r.t, "the node knows of the loss", func() bool {
		refused := r.rest(n, r.Super.DemoKey).send("getOutcomes", params{"clientTransferIds": "none"}).Refusal
		return refused != nil && strings.Contains(refused.Description, "synchronous standby")
	})
}

// regain mends the connection of the first standby, and returns once every running node writes again.
func (r *replicated) regain(nodes ...int) {
	r.t.Helper()
	r.standbys[0].ToPrimary.Set(proxy.Fault{})
	for _, n := range nodes {
		eventually(r.t, "the node knows of the return", func() bool {
			return r.rest(n, r.Super.DemoKey).send("getOutcomes", params{"clientTransferIds": "none"}).Err() == nil
		})
	}
}

// sendIntoLoss breaks the first standby's connection and makes a call to node 0. It returns once the call's commit
// waits. On a slow machine the node may learn of the loss first, and then it starts over.
func (r *replicated) sendIntoLoss(fault proxy.Fault, key core.DemoKey, method string, p params) <-chan reply {
	r.t.Helper()
	for {
		r.standbys[0].ToPrimary.Set(fault)
		answer := make(chan reply, 1)
		go func() { answer <- r.rest(0, key).send(method, p) }()
		eventually(r.t, "the commit waits", func() bool { return len(answer) > 0 || r.countRows(waitingWriters) > 0 })
		if r.countRows(waitingWriters) > 0 {
			return answer
		}
		refusal(r.t, core.Unavailable, <-answer)
		r.regain(0)
	}
}

// failOver ends the primary for good, and promotes the first standby.
func (r *replicated) failOver() {
	require.NoError(r.t, r.server.Stop())
	require.NoError(r.t, r.standbys[0].Promote(r.t.Context()))
	r.server = r.standbys[0].Postgres
}
