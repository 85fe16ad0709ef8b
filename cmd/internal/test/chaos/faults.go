package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"example.com/subledger/cmd/internal/test/proxy"
)

// The kinds of fault.
const (
	nodeKilled       = "`kill -9` of a node"
	postgresKilled   = "`kill -9` of Postgres"
	redisKilled      = "`kill -9` of Redis"
	nodePaused       = "A node paused while it holds a family's lock"
	replyLost        = "A link cut between a commit and its reply"
	redisSilent      = "A Redis link silent, without closing"
	postgresSilent   = "A node's Postgres connections silent, without closing"
	lastLost         = "A last message lost, with nothing after it"
	rollingRestart   = "A rolling restart"
	linkCut          = "A link cut"
	linkStalled      = "A link stalled"
	linkDelayed      = "A link delayed"
	postgresFailover = "A Postgres failover to a synchronous standby"
	sentinelFailover = "A Redis Sentinel failover"
	clusterLoss      = "A Redis Cluster loses a master"
)

var plainFaults = []string{
	nodeKilled, postgresKilled, redisKilled, nodePaused, replyLost, redisSilent, postgresSilent, lastLost, rollingRestart,
	linkCut, linkStalled, linkDelayed,
}

// blow is one fault of the schedule.
type blow struct {
	kind   string
	node   int
	choice int // Among the links or servers that it could hit.
	length time.Duration
}

// schedule deals each kind in turn, in an order that comes from the seed alone.
func schedule(p *plan) []blow {
	kinds, random := p.only, newRandom(p.seed, 0)
	if kinds == nil {
		kinds = plainFaults
	}
	var blows []blow
	for len(blows) < p.faults {
		for _, i := range random.Perm(len(kinds)) {
			b := blow{kinds[i], random.IntN(nodeCount), random.IntN(6), time.Duration(100+random.IntN(900)) * time.Millisecond}
			if (b.kind == nodePaused || b.kind == linkStalled) && random.IntN(3) == 0 {
				b.length += 3500 * time.Millisecond // Past the timeouts.
			}
			blows = append(blows, b)
		}
	}
	return blows[:p.faults]
}

// strike returns when the fault has ended. Recovery is timed from then. mend, if there is one, later
// restores the redundancy that the fault used up.
func (r *run) strike(ctx context.Context, b blow) (mend func() error, err error) {
	m := r.nodes[b.node]
	switch b.kind {
	case nodeKilled:
		m.Kill()
		sleep(ctx, b.length)
		err = m.Restart(ctx)
	case postgresKilled:
		r.killPostgres(ctx)
		sleep(ctx, b.length)
		err = r.postgres[r.primary].Start(ctx)
	case redisKilled:
		r.redis.servers[0].Kill()
		if b.choice%2 == 0 { // A node must also start without it.
			if err := errors.Join(m.Stop(), m.Restart(ctx)); err != nil {
				return nil, err
			}
		}
		r.expectPushes(ctx, b)
		sleep(ctx, b.length)
		err = r.redis.servers[0].Start(ctx)
	case nodePaused:
		err = r.pauseWithLock(ctx, m, b.length)
	case replyLost:
		err = r.loseReply(ctx, m, b)
	case redisSilent:
		m.toRedis.Silence()
		r.expectPushes(ctx, b)
	case postgresSilent:
		m.toPostgres[r.primary].Silence()
	case lastLost:
		m.toRedis.Set(proxy.Fault{Down: true})
		r.expectPushes(ctx, b)
		m.toRedis.Set(proxy.Fault{})
	case rollingRestart:
		for _, m := range r.nodes {
			if err := errors.Join(m.Stop(), m.Restart(ctx)); err != nil {
				return nil, err
			}
		}
	case postgresFailover:
		return func() error { return r.addStandby(ctx) }, r.failOver(ctx)
	case sentinelFailover, clusterLoss:
		return r.loseRedisMaster(ctx, b)
	default:
		r.harmLink(ctx, m, b)
	}
	return nil, err
}

func (r *run) harmLink(ctx context.Context, m *member, b blow) {
	links := []*proxy.Proxy{m.front, m.toPostgres[r.primary]}
	if m.toRedis != nil {
		links = append(links, m.toRedis)
	}
	link := links[b.choice%len(links)]
	link.Set(map[string]proxy.Fault{linkCut: {Down: true}, linkStalled: {Stalled: true}, linkDelayed: {Delay: 40 * time.Millisecond}}[b.kind])
	sleep(ctx, b.length)
	link.Set(proxy.Fault{})
}

// killPostgres kills the server and each of its own children.
func (r *run) killPostgres(ctx context.Context) {
	server := r.postgres[r.primary]
	server.Signal(syscall.SIGSTOP)                                                              // So that it starts no more, and reaps none.
	children, _ := exec.CommandContext(ctx, "pgrep", "-P", strconv.Itoa(server.PID())).Output() // Any that are missed end with it.
	for child := range strings.FieldsSeq(string(children)) {
		if pid, err := strconv.Atoi(child); err == nil {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
	server.Kill()
}

// pauseWithLock stops a node again and again, until it is caught between the two trips of a batch.
func (r *run) pauseWithLock(ctx context.Context, m *member, length time.Duration) error {
	r.crowd.Store(m)
	defer r.crowd.Store(nil)
	defer m.Signal(syscall.SIGCONT)
	err := await(ctx, "a node is paused with a lock", func() bool {
		m.Signal(syscall.SIGSTOP)
		sleep(ctx, 120*time.Millisecond)
		caught := r.holds(ctx, `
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
func (r *run) loseReply(ctx context.Context, m *member, b blow) error {
	const replies = 6
	link := m.toPostgres[r.primary]
	if b.choice%3 == 0 {
		link = m.front
	}
	r.crowd.Store(m)
	defer r.crowd.Store(nil)
	before := link.Hits()
	link.Set(proxy.Fault{LoseReplyTo: []byte(keyPrefix)}) // Postgres sees a key's text only in the trip that commits.
	defer link.Set(proxy.Fault{})
	return await(ctx, "replies are lost", func() bool { return link.Hits() >= before+replies })
}

func (r *run) failOver(ctx context.Context) error {
	r.failovers.Add(1)
	r.killPostgres(ctx)
	r.postgres[r.primary].Close()
	r.primary = 1 - r.primary
	return r.exec(ctx, `ALTER SYSTEM RESET synchronous_standby_names`, `SELECT pg_reload_conf()`, `SELECT pg_promote()`)
}

// loseRedisMaster kills a master. The fault ends when Redis has put a replica in its place.
func (r *run) loseRedisMaster(ctx context.Context, b blow) (mend func() error, err error) {
	set := r.redis
	healthy := func(masters int) func() bool {
		return func() bool {
			now := set.masters(ctx)
			return len(now) == masters && (b.kind == clusterLoss && set.clusterUp(ctx) || b.kind == sentinelFailover && set.sentinelsAgree(ctx, now[0]))
		}
	}
	if err := await(ctx, "Redis is whole", func() bool { return healthy(len(set.servers)/2)() && set.paired(ctx) }); err != nil {
		return nil, err
	}
	masters := set.masters(ctx)
	lost := masters[b.choice%len(masters)]
	lost.Kill()
	lost.down = true
	r.expectPushes(ctx, b)
	if err := await(ctx, "Redis has failed over", healthy(len(masters))); err != nil {
		return nil, err
	}
	return func() error {
		if err := lost.Start(ctx); err != nil {
			return fmt.Errorf("bring the old master back: %w", err)
		}
		if lost.down = false; b.kind == sentinelFailover {
			// Sentinel would do the same, ten seconds or so later.
			return lost.client.ReplicaOf(ctx, "127.0.0.1", set.servers[1-slices.Index(set.servers, lost)].port).Err()
		}
		return nil
	}, nil
}
