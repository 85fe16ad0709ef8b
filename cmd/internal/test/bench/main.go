// Command bench measures the real binary through its public API, and compares it with plain SQL
// and Centrifuge.
// docs/performance.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// bench is one run: its settings, its servers and its results.
type bench struct {
	binary, beside, peer string
	verifier             string // The binary that verifies every database.
	rounds               int
	duration             time.Duration
	long                 bool
	only                 *regexp.Regexp
	profile              string
	nodeFlags            []string

	dir      string
	postgres *launch.Postgres
	redis    *launch.Redis
	table    *table

	database string
	sql      *pgx.Conn
	nodes    [2]*rig.Server
	hot      core.DemoFamily
	few      []core.DemoFamily // The engine's twenty.

	toPostgres *proxy.Proxy
	farNode    *rig.Server
	farFamily  core.DemoFamily

	other *bench // The same with the binary to compare with, if there is one.
}

const hotSubs = 1000

// Postgres is sized as for production. Nothing about durability is changed.
var postgresSettings = []string{"shared_buffers=2GB", "max_wal_size=8GB"}

func main() {
	b := new(bench)
	flag.StringVar(&b.binary, "binary", ".bin/subledger", "the binary to measure")
	flag.StringVar(&b.beside, "beside", "", "another binary, such as the last release, to measure in the same run")
	flag.StringVar(&b.peer, "peer", ".bin/peer", "the Centrifuge server to compare with")
	flag.IntVar(&b.rounds, "rounds", 3, "how many times each row runs, interleaved")
	flag.DurationVar(&b.duration, "duration", 3*time.Second, "how long each row runs each time")
	flag.BoolVar(&b.long, "long", false, "also measure with 5,000,000 transfers of history, which takes ten minutes or so")
	flag.StringVar(&b.profile, "profile-listen", "", "serve the first node's /debug/pprof on this address")
	only := flag.String("only", "", "run only the rows that match this regular expression")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	b.only, err = regexp.Compile(*only)
	if err == nil {
		err = b.run(ctx)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context) (err error) {
	if b.rounds < 1 || b.duration <= 0 {
		return errors.New("-rounds and -duration must be above 0")
	}
	b.dir, err = os.MkdirTemp("", "subledger-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	b.postgres, err = launch.StartPostgres(ctx, filepath.Join(b.dir, "postgres"), postgresSettings...)
	if err != nil {
		return err
	}
	defer b.postgres.Close()
	b.redis, err = launch.StartRedis(ctx)
	if err != nil {
		return err
	}
	defer b.redis.Close()
	b.table, b.verifier = new(table), b.binary
	return b.install(ctx, "ledger", func(b *bench) error {
		if err := b.checkDurability(ctx); err != nil {
			return err
		}
		if b.beside == "" {
			return b.measure(ctx)
		}
		other := *b
		other.binary, other.table = b.beside, new(table)
		return other.install(ctx, "beside", func(other *bench) error {
			b.other = other
			return b.measure(ctx)
		})
	})
}

func (b *bench) measure(ctx context.Context) error {
	parts := []func(context.Context) error{
		b.throughput, b.webhooks, b.fanOut, b.idleMemory, b.storm, b.freezes, b.rarePages, b.books, b.engineDisk, b.growth,
	}
	beside := new(table)
	if b.other != nil {
		parts, beside = append(parts, b.other.storm, b.other.engineDisk), b.other.table
	}
	for _, part := range parts {
		if err := part(ctx); err != nil {
			return err
		}
	}
	b.table.print(os.Stdout, *beside)
	return nil
}

// install calls use with a copy of the bench that has a new database, two nodes and a hot family. Afterwards
// it verifies that database.
func (b *bench) install(ctx context.Context, database string, use func(*bench) error) (err error) {
	if err := b.postgres.Exec(ctx, "postgres", "CREATE DATABASE "+database); err != nil {
		return err
	}
	profile := b.profile
	b.profile = "" // Only the very first node can listen on that address.
	b = new(*b)
	b.database = database
	for i := range b.nodes {
		var more []string
		if i == 0 && profile != "" {
			more = []string{"--profile-listen", profile}
		}
		b.nodes[i], err = b.startNode(ctx, more...)
		if err != nil {
			return err
		}
		defer b.nodes[i].Stop() //nolint:errcheck // The run's result is already decided.
	}
	// Every node starts before a family is added, since that migrates the database, and an older binary would then refuse it.
	if b.only.MatchString(farName) {
		stop, err := b.startFarNode(ctx)
		if err != nil {
			return err
		}
		defer stop()
	}
	b.sql, err = pgx.Connect(ctx, b.url())
	if err != nil {
		return err
	}
	defer b.sql.Close(ctx)
	b.hot, err = b.family(ctx, hotSubs)
	if err != nil {
		return err
	}
	if b.few, err = b.traders(ctx, 20); err != nil {
		return err
	}
	if b.farFamily, err = b.family(ctx, 3); err != nil {
		return err
	}
	if err := use(b); err != nil {
		return err
	}
	verdict, err := rig.Verify(ctx, b.verifier, b.url())
	fmt.Printf("%s: %s\n", database, verdict)
	return err
}

func (b *bench) url() string { return b.postgres.URL(b.database) }

func (b *bench) startNode(ctx context.Context, more ...string) (*rig.Server, error) {
	return rig.StartNode(ctx, b.dir, b.binary, b.url(), b.redis.URL(), append(more, b.nodeFlags...)...)
}

func (b *bench) family(ctx context.Context, subs int) (core.DemoFamily, error) {
	families, err := rig.Families(ctx, b.url(), 1, subs)
	if err != nil {
		return core.DemoFamily{}, err
	}
	return families[0], nil
}

func (b *bench) checkDurability(ctx context.Context) error {
	var version, fsync, commit string
	err := b.sql.QueryRow(ctx, `SELECT current_setting('server_version'), current_setting('fsync'), current_setting('synchronous_commit')`).
		Scan(&version, &fsync, &commit)
	if err == nil && (fsync != "on" || commit != "on") {
		err = fmt.Errorf("commits are not durable: fsync is %s and synchronous_commit is %s", fsync, commit)
	}
	progress("Postgres %s, fsync %s, synchronous_commit %s", version, fsync, commit)
	return err
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
