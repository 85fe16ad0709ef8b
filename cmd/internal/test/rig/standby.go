package rig

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/proxy"
)

// Standby is a streaming replica whose connection to the primary can be cut or stalled.
type Standby struct {
	*launch.Postgres
	ToPrimary *proxy.Proxy
}

// StartStandby copies a primary into dir, and returns once the copy streams from it under a name.
// The caller must Close it.
func StartStandby(ctx context.Context, primary *launch.Postgres, dir, name string, settings ...string) (*Standby, error) {
	toPrimary, err := proxy.Start(ctx, "unix", primary.Socket())
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(toPrimary.Address())
	source := fmt.Sprintf("primary_conninfo=host=%s port=%s user=subledger sslmode=disable application_name=%s", host, port, name)
	server, err := launch.NewPostgres(ctx, dir, append([]string{source, "wal_retrieve_retry_interval=100ms"}, settings...)...)
	if err != nil {
		toPrimary.Close()
		return nil, err
	}

	s := &Standby{Postgres: server, ToPrimary: toPrimary}
	err = s.Create(ctx, "pg_basebackup", "--dbname", primary.URL("postgres"), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	if err == nil {
		err = s.Start(ctx)
	}
	if err == nil {
		err = awaitTrue(ctx, primary, name+" streams",
			`SELECT EXISTS (SELECT FROM pg_stat_replication WHERE application_name = $1 AND state = 'streaming')`, name)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close stops the standby, promoted or not.
func (s *Standby) Close() {
	s.ToPrimary.Close()
	s.Postgres.Close()
}

// Promote makes the standby a primary that waits for no standby of its own.
func (s *Standby) Promote(ctx context.Context) error {
	if err := SetStandbyNames(ctx, s.Postgres, ""); err != nil {
		return err
	}
	return s.Exec(ctx, "postgres", `SELECT pg_promote()`)
}

// SetStandbyNames changes synchronous_standby_names by a reload, and returns once new sessions have the value.
func SetStandbyNames(ctx context.Context, server *launch.Postgres, names string) error {
	return Reload(ctx, server, "synchronous_standby_names", names)
}

// Reload changes one of a server's settings while it runs, and returns once new sessions have the value.
func Reload(ctx context.Context, server *launch.Postgres, setting, value string) error {
	for _, sql := range []string{fmt.Sprintf(`ALTER SYSTEM SET %s = '%s'`, setting, value), `SELECT pg_reload_conf()`} {
		if err := server.Exec(ctx, "postgres", sql); err != nil {
			return err
		}
	}
	return awaitTrue(ctx, server, setting+" has changed", `SELECT current_setting($1) = $2`, setting, value)
}

// QueryValue returns the one value of a query, on a connection of its own.
func QueryValue[T any](ctx context.Context, databaseURL, sql string, args ...any) (value T, err error) {
	conn, err := pgx.Connect(ctx, databaseURL)
	if err != nil {
		return value, err
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, sql, args...).Scan(&value)
	return value, err
}

func awaitTrue(ctx context.Context, server *launch.Postgres, what, sql string, args ...any) error {
	return Await(ctx, what, 20*time.Millisecond, func() bool {
		yes, err := QueryValue[bool](ctx, server.URL("postgres"), sql, args...)
		return err == nil && yes
	})
}
