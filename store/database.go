package store

import (
	"context"
	"errors"
	"fmt"
	"strings"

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

// readURL keeps a password out of its errors. It also refuses a URL whose password would be taken for a host, a
// database or a setting, since the failure to connect would show those.
func readURL(url string) (*pgxpool.Config, error) {
	const form = "read the database URL, which looks like postgres://user:password@host/database with the password percent-encoded"
	config, err := pgxpool.ParseConfig(url)
	if unread, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		unread.ConnString = "…" // pgx hides only the passwords that it can find.
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", form, err)
	}
	conn := config.ConnConfig
	inHost := strings.Contains(conn.Host, "@") && !strings.HasPrefix(conn.Host, "/")
	inDatabase := strings.Contains(conn.Database, "@") && strings.Contains(conn.Database, "/")
	if inHost || inDatabase {
		return nil, errors.New(form + ": it has an @ after its host")
	}
	for name := range conn.RuntimeParams {
		if strings.Contains(name, "://") {
			return nil, errors.New(form + ": it starts with something else, such as a quotation mark")
		}
	}
	return config, nil
}

func parseURL(url string) (*database, error) {
	config, err := readURL(url)
	if err != nil {
		return nil, err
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
