package main

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"example.com/subledger/cmd/internal/test/proxy"
)

// changeLeader takes the leader away, and leaves the rest to Patroni. The fault ends when there is one primary again,
// and it has a synchronous standby.
func (r *run) changeLeader(ctx context.Context, f *scheduledFault) (err error) {
	c, start := r.postgres.patroni, time.Now()
	old, heir := c.withRole(ctx, "leader"), c.withRole(ctx, "sync_standby")
	if old < 0 || heir < 0 {
		return errors.New("the cluster has no leader, or no synchronous standby")
	}
	r.postgres.failovers.Add(1)
	r.repair = func() error { return c.awaitWhole(ctx) }
	promoted := func() error {
		return c.await(ctx, "the standby has taken over", func() bool { return c.isTrue(ctx, heir, takesWrites) })
	}

	switch leader := &c.servers[old]; f.kind {
	case patroniSwitchover:
		if err = c.switchOver(ctx, leader, &c.servers[heir]); err == nil {
			err = promoted()
		}
	case patroniLeaderLost:
		leader.kill(ctx)
		r.repair = func() error { return errors.Join(c.startServer(ctx, leader), c.awaitWhole(ctx)) }
		err = promoted()
	default:
		leader.patroni.Signal(syscall.SIGSTOP) // Its Postgres goes on as a primary.
		if err = promoted(); err == nil {
			err = r.useTwoPrimaries(ctx, r.nodes[f.node], old)
		}
		leader.patroni.Signal(syscall.SIGCONT)
		r.repair = func() error {
			r.count("Reads left out of porcupine's check, since there were two primaries", r.history.forgetReadsSince(start))
			return c.awaitWhole(ctx)
		}
		err = errors.Join(err, c.await(ctx, "the old primary has stepped down", func() bool {
			return !c.isTrue(ctx, old, `SELECT NOT pg_is_in_recovery()`)
		}))
	}
	r.takeovers[f.kind] = append(r.takeovers[f.kind], time.Since(start))
	return err
}

func (c *patroniCluster) switchOver(ctx context.Context, from, to *patroniServer) error {
	cmd, err := c.command(ctx, "patronictl", "-c", from.config(), "switchover", "--leader", from.name, "--candidate", to.name, "--force")
	if err != nil {
		return err
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("patronictl: %w\n%s", err, output)
	}
	return nil
}

// useTwoPrimaries moves one node to the new primary, and lets it write there while the others still use the old one.
func (r *run) useTwoPrimaries(ctx context.Context, m *testNode, old int) error {
	m.toPostgres[old].Set(proxy.Fault{Down: true})
	defer m.toPostgres[old].Set(proxy.Fault{})
	err := await(ctx, "a node writes to the new primary", func() bool {
		_, _, err := r.probe(ctx, m, &r.spare)
		return err == nil
	})
	sleep(ctx, 3*time.Second)
	if err == nil && !r.postgres.patroni.isTrue(ctx, old, `SELECT NOT pg_is_in_recovery()`) {
		err = errors.New("the old primary did not stay up beside the new one")
	}
	return err
}
