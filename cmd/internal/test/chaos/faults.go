package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

// inject returns when the fault has ended. Recovery is timed from then.
func (r *run) inject(ctx context.Context, f *scheduledFault) error {
	m := r.nodes[f.node]
	switch f.kind {
	case nodeKilled:
		m.Kill()
		return errors.Join(r.last(ctx, f), m.Restart(ctx))
	case postgresKilled:
		r.postgres.kill(ctx)
		return errors.Join(r.last(ctx, f), r.postgres.server().Start(ctx))
	case redisKilled:
		return r.killRedis(ctx, m, f)
	case nodePaused:
		return r.pauseWithLock(ctx, m, f.length)
	case replyLost:
		return r.loseReply(ctx, m, f)
	case redisSilent:
		m.toRedis.Silence()
		r.expectPushes(ctx, f)
	case postgresSilent:
		r.toPrimary(m).Silence()
	case lastLost:
		m.toRedis.Set(proxy.Fault{Down: true})
		r.expectPushes(ctx, f)
		m.toRedis.Set(proxy.Fault{})
	case rollingRestart:
		for _, m := range r.nodes {
			if err := errors.Join(m.Stop(), m.Restart(ctx)); err != nil {
				return err
			}
		}
	case clockJump:
		return r.jumpClock(ctx, f)
	case postgresFailover:
		return r.failOver(ctx)
	case standbysRegained, lossThenFailover, lossThenRestart:
		return r.loseStandbys(ctx, f)
	case patroniSwitchover, patroniLeaderLost, patroniHung:
		return r.changeLeader(ctx, f)
	case sentinelFailover, clusterLoss:
		return r.loseRedisMaster(ctx, f)
	default:
		return r.breakConnection(ctx, m, f)
	}
	return nil
}

// last lets a fault last for its length, and for as long as the second fault that it has.
func (r *run) last(ctx context.Context, f *scheduledFault) (err error) {
	end := time.Now().Add(f.length)
	if f.second != nil {
		err = r.inject(ctx, f.second)
	}
	sleep(ctx, time.Until(end))
	return err
}

func (r *run) killRedis(ctx context.Context, m *testNode, f *scheduledFault) error {
	r.redis.servers[0].Kill()
	if f.choice%2 == 0 { // A node must also start without it.
		if err := errors.Join(m.Stop(), m.Restart(ctx)); err != nil {
			return err
		}
	}
	r.expectPushes(ctx, f)
	return errors.Join(r.last(ctx, f), r.redis.servers[0].Start(ctx))
}

func (r *run) breakConnection(ctx context.Context, m *testNode, f *scheduledFault) error {
	connections := []*proxy.Proxy{m.front, r.toPrimary(m)}
	if m.toRedis != nil {
		connections = append(connections, m.toRedis)
	}
	faults := map[string]proxy.Fault{
		connectionCut: {Down: true}, connectionStalled: {Stalled: true}, connectionDelayed: {Delay: 40 * time.Millisecond},
	}
	connection := connections[f.choice%len(connections)]
	connection.Set(faults[f.kind])
	defer connection.Set(proxy.Fault{})
	return r.last(ctx, f)
}

// jumpClock moves Postgres's clock under the running transfers. Once it is right again, 2FA codes must work at once.
func (r *run) jumpClock(ctx context.Context, f *scheduledFault) error {
	jumps := []time.Duration{24 * time.Hour, 20 * time.Minute, -24 * time.Hour}
	if err := rig.ShiftClock(ctx, r.postgres.url(), jumps[f.choice%len(jumps)]); err != nil {
		return err
	}
	_, _, _ = r.probe(ctx, r.nodes[f.node], &r.spare) // So that this family's journal has the wrong time too.
	if err := errors.Join(r.last(ctx, f), rig.ShiftClock(ctx, r.postgres.url(), 0)); err != nil {
		return err
	}
	if err := r.withdrawFromSpare(ctx); err != nil && ctx.Err() == nil {
		r.violation(checkRecovery, "a withdrawal failed after the clock was put right: %v", err)
	}
	return nil
}

// loseStandbys cuts or stalls the standbys' connections, one a little after the other so that they differ. The gateway
// then claims a withdrawal that the standbys know as pending.
func (r *run) loseStandbys(ctx context.Context, f *scheduledFault) error {
	fault, connections := proxy.Fault{Down: f.choice%3 > 0, Stalled: f.choice%3 == 0}, r.postgres.replication()
	if f.choice%2 == 0 {
		slices.Reverse(connections)
	}
	connections[0].Set(fault)
	defer r.withdrawalsPaused.Store(false)
	if err := r.withOnePendingWithdrawal(ctx, func() { connections[1].Set(fault) }); err != nil {
		return err
	}

	if f.kind == lossThenRestart { // Which makes the commits that were waiting visible.
		sleep(ctx, 2*gatewayPause)
		r.postgres.kill(ctx)
		if err := r.postgres.server().Start(ctx); err != nil {
			return err
		}
	}
	if err := r.last(ctx, f); err != nil {
		return err
	}
	if f.kind != standbysRegained {
		return r.failOver(ctx)
	}
	for _, connection := range connections {
		connection.Set(proxy.Fault{})
	}
	return nil
}

func (r *run) failOver(ctx context.Context) error {
	r.repair = func() error { return r.replaceStandbys(ctx) }
	return r.postgres.failOver(ctx)
}

// pauseWithLock stops a node again and again, until it is caught between the two round trips of a batch.
func (r *run) pauseWithLock(ctx context.Context, m *testNode, length time.Duration) error {
	r.preferredNode.Store(m)
	defer r.preferredNode.Store(nil)
	defer m.Signal(syscall.SIGCONT)
	err := await(ctx, "a node is paused with a lock", func() bool {
		m.Signal(syscall.SIGSTOP)
		sleep(ctx, 120*time.Millisecond)
		caught := r.postgres.isTrue(ctx, `
			SELECT count(*) > 0 FROM pg_stat_activity
			WHERE application_name = 'subledger writer' AND state = 'idle in transaction' AND backend_xid IS NOT NULL
			  AND state_change < now() - interval '80 ms'`)
		if !caught {
			m.Signal(syscall.SIGCONT)
		}
		return caught
	})
	sleep(ctx, length)
	return err
}

// loseReply lets a commit through and cuts its answer: from Postgres to the node, or from the node to a
// REST client. It cuts several, since any one may answer a call that was refused or rolled back.
func (r *run) loseReply(ctx context.Context, m *testNode, f *scheduledFault) error {
	const replies = 6
	connection := r.toPrimary(m)
	if f.choice%3 == 0 {
		connection = m.front
	}
	r.preferredNode.Store(m)
	defer r.preferredNode.Store(nil)
	before := connection.Hits()
	connection.Set(proxy.Fault{LoseReplyTo: []byte(keyPrefix)}) // Postgres sees a key's text only in the round trip that commits.
	defer connection.Set(proxy.Fault{})
	return await(ctx, "replies are lost", func() bool { return connection.Hits() >= before+replies })
}

// loseRedisMaster kills a master. The fault ends when Redis has put a replica in its place.
func (r *run) loseRedisMaster(ctx context.Context, f *scheduledFault) error {
	set := r.redis
	healthy := func(masters int) func() bool {
		return func() bool {
			now := set.masters(ctx)
			return len(now) == masters && (f.kind == clusterLoss && set.clusterUp(ctx) || f.kind == sentinelFailover && set.sentinelsAgree(ctx, now[0]))
		}
	}
	if err := await(ctx, "Redis is whole", func() bool { return healthy(len(set.servers)/2)() && set.paired(ctx) }); err != nil {
		return err
	}
	masters := set.masters(ctx)
	lost := masters[f.choice%len(masters)]
	lost.Kill()
	lost.down = true
	r.expectPushes(ctx, f)
	if err := await(ctx, "Redis has failed over", healthy(len(masters))); err != nil {
		return err
	}
	r.repair = func() error {
		if err := lost.Start(ctx); err != nil {
			return fmt.Errorf("bring the old master back: %w", err)
		}
		if lost.down = false; f.kind == sentinelFailover {
			// Sentinel would do the same, ten seconds or so later.
			return lost.client.ReplicaOf(ctx, "127.0.0.1", set.servers[1-slices.Index(set.servers, lost)].port).Err()
		}
		return nil
	}
	return nil
}
