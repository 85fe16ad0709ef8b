package clients_test

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// patience bounds one test. It is no measure of speed.
const patience = 3 * time.Minute

// venue is a copy of the template, with a node.
type venue struct {
	t        *testing.T
	ctx      context.Context //nolint:containedctx // The test's.
	database string
	node     *rig.Server
	owner    *wire.Conn // The super account's, straight to the node.
}

var databases atomic.Int64

func newVenue(t *testing.T, nodeFlags ...string) *venue {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	v := &venue{t: t, ctx: ctx, database: fmt.Sprint("test", databases.Add(1))}
	require.NoError(t, postgres.Exec(ctx, "postgres", "CREATE DATABASE "+v.database+" TEMPLATE "+template))
	t.Cleanup(func() {
		_, err := rig.Verify(context.Background(), binary, postgres.URL(v.database))
		assert.NoError(t, err)
		assert.NoError(t, postgres.Exec(context.Background(), "postgres", "DROP DATABASE "+v.database+" WITH (FORCE)"))
	})
	v.node = v.addNode(nodeFlags...)
	var err error
	v.owner, err = wire.Dial(ctx, v.node.URL(), wire.Basic(demo.Super.DemoKey), nil)
	require.NoError(t, err)
	t.Cleanup(v.owner.Close)
	return v
}

func (v *venue) addNode(flags ...string) *rig.Server {
	node, err := rig.StartNode(v.ctx, v.t.TempDir(), binary, postgres.URL(v.database), redis.URL(), flags...)
	require.NoError(v.t, err)
	v.t.Cleanup(node.Kill)
	return node
}

// front puts a proxy in front of the node, and returns its URL too.
func (v *venue) front() (*proxy.Proxy, string) {
	link, err := proxy.Start(v.ctx, "tcp", v.node.Address)
	require.NoError(v.t, err)
	v.t.Cleanup(link.Close)
	return link, "http://" + link.Address()
}

func (v *venue) await(what string, done func() bool) {
	v.t.Helper()
	require.NoError(v.t, rig.Await(v.ctx, what, 10*time.Millisecond, done))
}

// ask makes a call as the owner, which must succeed.
func ask[Result any](v *venue, method string, params wire.Params) (result Result) {
	v.t.Helper()
	require.NoError(v.t, v.owner.Call(v.ctx, method, params).Into(&result))
	return result
}

// head is the family's last seq.
func (v *venue) head() int64 { return ask[struct{ Seq int64 }](v, "getAccount", nil).Seq }

// available is what a sub-account holds of USDT.
func (v *venue) available(sub int) string {
	rows := ask[[]struct{ Available string }](v, "getBalances", wire.Params{"accountIds": demo.Subs[sub].ID, "currency": "USDT"})
	require.Len(v.t, rows, 1)
	return rows[0].Available
}

func (v *venue) newKey() core.DemoKey {
	return ask[core.DemoKey](v, "createApiKey", wire.Params{"label": "bot", "scopes": "read,transfer"})
}

// pay is the params of a transfer to a sub-account.
func pay(sub int, amount string) wire.Params {
	return wire.Params{"fromAccountId": demo.Super.ID, "toAccountId": demo.Subs[sub].ID, "amount": amount, "currency": "USDT"}
}

// outliving is a context for what must still run while the test cleans up.
func (v *venue) outliving() context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), patience+time.Minute)
	v.t.Cleanup(cancel)
	return ctx
}
