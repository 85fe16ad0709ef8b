package store

import (
	"context"
	"math"
	"net"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestOnlyOneCommitThatKeepsWaitingMeansALostStandby(t *testing.T) {
	waits, now := commitWaits{names: "one"}, time.Now()
	for i, step := range []struct {
		waiting []uint32
		want    replicationState
	}{
		{[]uint32{1}, notYetKnown}, {[]uint32{1, 2}, notYetKnown},
		{[]uint32{3}, commitsFlow}, {[]uint32{4}, commitsFlow}, {[]uint32{4, 5}, commitsFlow},
		{[]uint32{4, 6}, commitsStuck}, {nil, commitsFlow},
	} {
		now = now.Add(time.Second)
		assert.Equal(t, step.want, waits.judge(step.waiting, now), "check %d", i)
	}
}

func TestWhatIsConfirmedHoldsForOneEpochAndAcrossAWraparound(t *testing.T) {
	var c confirmed
	at := core.Position{Epoch: "old", Family: 1001, Seq: 7}
	c.advance("old", 5)
	c.add(at)
	assert.True(t, c.hasSeq(at))
	assert.False(t, c.hasSeq(core.Position{Epoch: "old", Family: 1001, Seq: 8}))
	assert.True(t, c.hasTransaction("old", math.MaxUint32))
	assert.False(t, c.hasTransaction("old", 5))

	c.advance("new", 5)
	c.add(at) // From a read that was under way.
	assert.False(t, c.hasSeq(core.Position{Epoch: "new", Family: 1001, Seq: 7}))
	assert.False(t, c.hasTransaction("old", 4))
}

func TestTheLastGoodAddressOfANameComesFirst(t *testing.T) {
	// prepare resolves and dials nothing real.
	var order hostOrder
	prepare := func() (*pgconn.Config, func()) {
		config := &pgconn.Config{Host: "one", Port: 5432, Fallbacks: []*pgconn.FallbackConfig{{Host: "two", Port: 5432}}}
		config.LookupFunc = func(context.Context, string) ([]string, error) { return []string{"127.0.0.2", "127.0.0.3"}, nil }
		config.DialFunc = func(context.Context, string, string) (net.Conn, error) { return new(net.TCPConn), nil }
		return config, order.preferLastGood(config)
	}
	first, connected := prepare()
	_, err := first.LookupFunc(t.Context(), "two")
	require.NoError(t, err)
	_, err = first.DialFunc(t.Context(), "tcp", "127.0.0.3:5432")
	require.NoError(t, err)
	connected()

	next, _ := prepare()
	ips, err := next.LookupFunc(t.Context(), next.Host)
	require.NoError(t, err)
	assert.Equal(t, []string{"two", "one"}, []string{next.Host, next.Fallbacks[0].Host})
	assert.Equal(t, []string{"127.0.0.3", "127.0.0.2"}, ips)
}
