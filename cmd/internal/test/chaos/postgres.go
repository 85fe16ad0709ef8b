package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

// With two standbys, of which either may confirm a commit, it matters which one is promoted.
const standbyCount, standbyNames = 2, "ANY 1 (*)"

// Frequent checkpoints keep the recovery after each kill short.
var postgresSettings = []string{"shared_buffers=512MB", "max_wal_size=256MB", "checkpoint_timeout=30s", "wal_keep_size=512MB"}

// postgresSet is the primary and its standbys. Each has a slot, which is its place in the nodes' URL.
type postgresSet struct {
	dir       string
	slots     []postgresSlot
	primary   int
	failovers atomic.Int64
	patroni   *patroniCluster // If set, it runs the servers, and there are no slots.
}

type postgresSlot struct {
	server  *launch.Postgres // Nil after a failover, until the slot has a new standby.
	standby *rig.Standby     // The same server, if it began as a standby.
	dir     string
}

func (s *postgresSlot) close() {
	if s.standby != nil {
		s.standby.Close()
	} else if s.server != nil {
		s.server.Close()
	}
	if s.dir != "" {
		_ = os.RemoveAll(s.dir) // Or a long run would fill the disk with copies.
	}
	*s = postgresSlot{}
}

func (p *postgresSet) start(ctx context.Context, withStandbys bool) (err error) {
	if p.patroni != nil {
		return p.patroni.start(ctx)
	}
	p.slots = make([]postgresSlot, 1)
	if withStandbys {
		p.slots = make([]postgresSlot, 1+standbyCount)
	}
	if p.slots[0].server, err = launch.StartPostgres(ctx, filepath.Join(p.dir, "postgres"), postgresSettings...); err != nil {
		return err
	}
	if err := rig.InstallClock(ctx, p.url()); err != nil || !withStandbys {
		return err
	}
	return p.addStandbys(ctx)
}

func (p *postgresSet) close() {
	if p.patroni != nil {
		p.patroni.close()
	}
	for i := range p.slots {
		p.slots[i].close()
	}
}

func (p *postgresSet) server() *launch.Postgres { return p.slots[p.primary].server }

// url leads straight to the primary.
func (p *postgresSet) url() string {
	if p.patroni != nil {
		return p.patroni.url()
	}
	return p.server().URL("postgres")
}

// addresses returns where each server listens.
func (p *postgresSet) addresses() (network string, addresses []string) {
	if c := p.patroni; c != nil {
		return "tcp", []string{c.postgresAddress(0), c.postgresAddress(1), c.postgresAddress(2)}
	}
	for _, slot := range p.slots {
		addresses = append(addresses, slot.server.Socket())
	}
	return "unix", addresses
}

// urlThrough is a node's URL, given the address of its proxy to each server.
func (p *postgresSet) urlThrough(proxies []string) string {
	if p.patroni != nil {
		return patroniURL(proxies...)
	}
	return "postgres://subledger@" + strings.Join(proxies, ",") + "/postgres?sslmode=disable"
}

// isTrue reports whether a query on the primary gives true.
func (p *postgresSet) isTrue(ctx context.Context, sql string) bool {
	yes, err := rig.QueryValue[bool](ctx, p.url(), sql)
	return err == nil && yes
}

// addStandbys fills the empty slots with copies of the primary, and returns once commits wait for them.
func (p *postgresSet) addStandbys(ctx context.Context) error {
	for i := range p.slots {
		if p.slots[i].server != nil {
			continue
		}
		name := fmt.Sprint("standby", i, "_", p.failovers.Load())
		standby, err := rig.StartStandby(ctx, p.server(), filepath.Join(p.dir, name), name, postgresSettings...)
		if err != nil {
			return err
		}
		p.slots[i] = postgresSlot{server: standby.Postgres, standby: standby, dir: filepath.Join(p.dir, name)}
	}
	if err := rig.SetStandbyNames(ctx, p.server(), standbyNames); err != nil {
		return err
	}
	err := await(ctx, "the standbys are synchronous", func() bool {
		return p.isTrue(ctx, fmt.Sprint(`SELECT count(*) = `, standbyCount, ` FROM pg_stat_replication WHERE sync_state = 'quorum'`))
	})
	if err != nil {
		return err
	}
	// This commit returns only once a standby has all that came before it.
	return p.server().Exec(ctx, "postgres", `CREATE TEMPORARY TABLE t (); COMMENT ON SCHEMA public IS 'level'`)
}

// replication returns the standbys' connections to the primary.
func (p *postgresSet) replication() (connections []*proxy.Proxy) {
	for i, slot := range p.slots {
		if i != p.primary {
			connections = append(connections, slot.standby.ToPrimary)
		}
	}
	return connections
}

// kill kills the primary and each of its own children.
func (p *postgresSet) kill(ctx context.Context) {
	killChildren(ctx, p.server().PID())
	p.server().Kill()
}

// killChildren leaves a Postgres server stopped, for its caller to kill.
func killChildren(ctx context.Context, server int) {
	_ = syscall.Kill(server, syscall.SIGSTOP) // So that it starts no more, and reaps none.
	// Any children that are missed end with it.
	children, _ := exec.CommandContext(ctx, "pgrep", "-P", strconv.Itoa(server)).Output()
	for child := range strings.FieldsSeq(string(children)) {
		if pid, err := strconv.Atoi(child); err == nil {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

// failOver kills the primary, and does what the manual says: it promotes the standby that is furthest ahead.
func (p *postgresSet) failOver(ctx context.Context) error {
	p.failovers.Add(1)
	p.kill(ctx)
	p.slots[p.primary].close()

	furthest := int64(-1)
	for i, slot := range p.slots {
		if slot.server == nil {
			continue
		}
		url := slot.server.URL("postgres")
		slot.standby.ToPrimary.Set(proxy.Fault{Down: true})
		err := await(ctx, "a standby has stopped receiving", func() bool {
			stopped, _ := rig.QueryValue[bool](ctx, url, `SELECT NOT EXISTS (SELECT FROM pg_stat_wal_receiver WHERE status = 'streaming')`)
			return stopped
		})
		if err != nil {
			return err
		}
		reached, err := rig.QueryValue[int64](ctx, url, `SELECT (greatest(pg_last_wal_receive_lsn(), pg_last_wal_replay_lsn()) - '0/0')::bigint`)
		if err != nil {
			return err
		}
		if reached > furthest {
			furthest, p.primary = reached, i
		}
	}
	for i := range p.slots {
		if i != p.primary {
			p.slots[i].close()
		}
	}
	return p.slots[p.primary].standby.Promote(ctx)
}
