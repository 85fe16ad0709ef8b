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

// connect opens a connection outside any pool. The caller must close it.
func (d *database) connect(ctx context.Context) (*pgx.Conn, error) {
	config := d.config.ConnConfig.Copy()
	if err := d.beforeConnect(ctx, config); err != nil {
		return nil, err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("connect to Postgres: %w", err)
	}
	if _, err := conn.Exec(ctx, durableCommits); err != nil {
		_ = conn.Close(ctx)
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
	return db.connect(ctx)
}
