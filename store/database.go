package store

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// database makes the connections to one URL. It is safe for concurrent use.
type database struct {
	config *pgxpool.Config
	hosts  hostOrder

	identity serverIdentity // Set before the first pool is made.
}

func parseURL(url string) (*database, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("read the database URL: %w", err)
	}
	conn := config.ConnConfig
	conn.RuntimeParams["client_encoding"] = "UTF8"
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	// Among several hosts, this finds the primary.
	conn.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	return &database{config: config}, nil
}

// beforeConnect prepares the config of one connection.
func (d *database) beforeConnect(_ context.Context, config *pgx.ConnConfig) error {
	noteHost := d.hosts.preferLastGood(&config.Config)
	attachGuard := guardCommits(&config.Config)
	config.AfterConnect = func(_ context.Context, conn *pgconn.PgConn) error {
		noteHost()
		attachGuard(conn)
		return nil
	}
	return nil
}

// connectAs opens a connection outside any pool, under a name for pg_stat_activity. The caller must close it.
func (d *database) connectAs(ctx context.Context, name string) (*pgx.Conn, error) {
	config := d.config.ConnConfig.Copy()
	config.RuntimeParams["application_name"] = name
	if err := d.beforeConnect(ctx, config); err != nil {
		return nil, err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err == nil {
		if err = requireDirect(ctx, conn); err == nil {
			_, err = conn.Exec(ctx, durableCommits)
		}
		if err != nil {
			_ = conn.Close(ctx)
		}
	}
	switch {
	case refusedByPooler(err):
		return nil, errPooler
	case err != nil:
		return nil, fmt.Errorf("connect to Postgres: %w", err)
	}
	return conn, nil
}

// connect is for a command that needs only one connection.
func connect(ctx context.Context, url string) (*pgx.Conn, error) {
	db, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	return db.connectAs(ctx, "subledger command")
}
