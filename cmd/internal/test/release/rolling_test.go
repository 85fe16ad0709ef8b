package release_test

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// traffic is a client that makes one transfer of 0.01 after another, until it is stopped or one fails.
type traffic struct {
	t        *testing.T
	stopping chan struct{}
	done     chan struct{}

	mu       sync.Mutex
	sent     []params
	receipts []core.Receipt
	err      error
}

func (n *node) startTraffic(auth string, from, to core.AccountID) *traffic {
	conn, err := wire.Dial(n.t.Context(), n.URL(), auth, nil)
	require.NoError(n.t, err)
	f := &traffic{t: n.t, stopping: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(f.done)
		defer conn.Close()
		for {
			select {
			case <-f.stopping:
				return
			case <-time.After(2 * time.Millisecond):
			}
			var receipt core.Receipt
			payment := pay(from, to, "0.01", rand.Text())
			if err := conn.Call(n.t.Context(), "transfer", payment).Into(&receipt); err != nil {
				f.err = fmt.Errorf("a transfer on the %s node: %w", n.build, err)
				return
			}
			f.mu.Lock()
			f.sent, f.receipts = append(f.sent, payment), append(f.receipts, receipt)
			f.mu.Unlock()
		}
	}()
	n.t.Cleanup(func() { <-f.done })
	f.awaitMore()
	return f
}

// awaitMore waits for some more transfers to succeed.
func (f *traffic) awaitMore() {
	f.t.Helper()
	count := func() int {
		f.mu.Lock()
		defer f.mu.Unlock()
		return len(f.receipts)
	}
	goal := count() + 20
	require.NoError(f.t, rig.Await(f.t.Context(), "the traffic moves", 5*time.Millisecond, func() bool {
		select {
		case <-f.done:
			require.NoError(f.t, f.err)
		default:
		}
		return count() >= goal
	}))
}

func (f *traffic) stop() {
	f.t.Helper()
	close(f.stopping)
	<-f.done
	require.NoError(f.t, f.err)
}

// retryOn sends each transfer again to another node, which must give its first receipt.
func (f *traffic) retryOn(n *node, auth string) {
	conn, err := wire.Dial(f.t.Context(), n.URL(), auth, nil)
	require.NoError(f.t, err)
	defer conn.Close()
	for i, first := range f.receipts {
		var again core.Receipt
		require.NoError(f.t, conn.Call(f.t.Context(), "transfer", f.sent[i]).Into(&again), "a retry on the %s node", n.build)
		first.Replayed = true
		require.Equal(f.t, first, again, "a retry on the %s node", n.build)
	}
}

func TestARollingUpgradeLosesNothing(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		payee := c.Subs[0].ID
		released := c.start(release)
		onReleased := released.subscribe(c.super, params{})
		start := onReleased.start
		before := released.startTraffic(c.super, c.Super.ID, payee)

		upgraded := c.start(current)
		onUpgraded := upgraded.subscribe(c.super, params{"epoch": start.Epoch, "since": start.Seq})
		after := upgraded.startTraffic(c.super, c.Super.ID, payee)
		before.awaitMore()
		before.stop()
		after.stop()
		before.retryOn(upgraded, c.super)
		after.retryOn(released, c.super)

		// The same call reaches both nodes at once, as when a client gives up on the first.
		const races = 10
		for i := range races {
			payment := pay(c.Super.ID, payee, "0.01", "race "+strconv.Itoa(i))
			replies := make(chan wire.Reply, 1)
			go func() { replies <- released.call(c.super, "transfer", payment) }()
			one, other := get[core.Receipt](upgraded, c.super, "transfer", payment), core.Receipt{}
			require.NoError(t, (<-replies).Into(&other))
			require.Equal(t, one.TransactionID, other.TransactionID)
			require.NotEqual(t, one.Replayed, other.Replayed)
		}

		last := start.Seq + int64(len(before.receipts)+len(after.receipts)+races)
		require.Equal(t, last, upgraded.head(c.super).Seq, "each transfer is one event")
		var found breaks
		was, is := onReleased.between(start.Seq, last), onUpgraded.between(start.Seq, last)
		for i := range was {
			found.compareValues(fmt.Sprint("the push of seq ", start.Seq+1+int64(i)), decode(t, was[i]), decode(t, is[i]))
		}
		found.report(t)

		released.stop()
		onUpgraded.between(start.Seq, get[core.Receipt](upgraded, c.super, "transfer", pay(c.Super.ID, payee, "1", "alone")).Seq)
	})
}

// bothWays runs a check twice, with the two nodes in each other's place, and a sub-account for each run.
func bothWays(t *testing.T, release *build, check func(c *cluster, one, other *node, sub core.DemoAccount)) {
	c, released, upgraded := sideBySide(t, release)
	check(c, released, upgraded, c.Subs[0])
	check(c, upgraded, released, c.Subs[1])
}

// A node that does not understand the other's messages still pushes every event, but late, from the log.
func TestPushesCrossThroughRedis(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		bothWays(t, release, func(c *cluster, writer, reader *node, sub core.DemoAccount) {
			const repairs, attempts = "subledger_stream_repairs_total", 20
			s := reader.subscribe(c.super, params{})
			for range attempts { // On a busy machine, the log sometimes wins.
				before := reader.metric(repairs)
				receipt := get[core.Receipt](writer, c.super, "transfer", pay(c.Super.ID, sub.ID, "1", rand.Text()))
				s.between(s.start.Seq, receipt.Seq)
				if reader.metric(repairs) == before {
					return
				}
			}
			t.Errorf("the %s node read all %d events of the %s node from the log, and none from Redis", reader.build, attempts, writer.build)
		})
	})
}

func TestAFreezeOnOneNodeIsFinalOnTheOther(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		bothWays(t, release, func(c *cluster, freezer, other *node, sub core.DemoAccount) {
			auth := wire.Basic(sub.DemoKey)
			freezer.must(c.super, "transfer", pay(c.Super.ID, sub.ID, "1000", rand.Text()))
			family, own := other.subscribe(c.super, params{}), other.subscribe(auth, params{})
			payments := other.startTraffic(auth, sub.ID, c.Super.ID)

			freezer.must(c.super, "freezeSubAccounts", params{"ids": sub.ID})
			other.refused(core.AccountFrozen, auth, "transfer", pay(sub.ID, c.Super.ID, "1", "too late"))
			for _, ended := range []<-chan struct{}{payments.done, own.conn.Done()} {
				select {
				case <-ended:
				case <-time.After(patience):
					require.FailNow(t, "a frozen account is still connected", "to the %s node", other.build)
				}
			}
			events := family.between(family.start.Seq, other.head(c.super).Seq)
			last, err := wire.ParsePush(events[len(events)-1])
			require.NoError(t, err)
			assert.Equal(t, "frozen", last.Params.SubAccountStatus, "the %s node committed a %s after the freeze", other.build, last.Method)
		})
	})
}

// The release must go on working on the new schema, and must be able to use what a new node stores.
func TestEachNodeUsesWhatTheOtherWrites(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		for name, writerIsReleased := range map[string]bool{"the release writes": true, "the release reads": false} {
			t.Run(name, func(t *testing.T) {
				c, box := newCluster(t, release), newMailbox(t)
				var released, upgraded, writer, reader *node
				if writerIsReleased {
					released = c.start(release)
					upgraded = c.start(current, box.flags...)
					writer, reader = released, upgraded
				} else {
					released = c.start(release, box.flags...)
					upgraded = c.start(current)
					writer, reader = upgraded, released
				}
				r, routes := writeRecords(c, writer), released.routes()
				checkAnswers(t, release, r.read(released, routes), r.read(upgraded, routes))
				r.use(reader, box)
			})
		}
	})
}
