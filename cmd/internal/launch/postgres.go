package launch

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Postgres is a private server, which listens only on a Unix socket in a folder of its own.
type Postgres struct {
	*Process
	Bin string // The folder of its binaries.

	dir, sockets string
	user         *syscall.Credential
	settings     []string
}

// NewPostgres prepares a server whose data is, or will be, under dir. Settings look like
// "shared_buffers=1GB". Durability is left at its defaults: fsync and synchronous commit on.
func NewPostgres(ctx context.Context, dir string, settings ...string) (p *Postgres, err error) {
	p = &Postgres{settings: settings}
	if p.dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if p.Bin, err = findPostgres(ctx, p.data()); err != nil {
		return nil, err
	}
	if p.user, err = postgresUser(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(p.dir, 0o700); err != nil {
		return nil, err
	}
	if p.sockets, err = socketDir(); err != nil {
		return nil, err
	}
	if p.user != nil {
		uid, gid := int(p.user.Uid), int(p.user.Gid)
		err = errors.Join(os.Chown(p.dir, uid, gid), os.Chown(p.sockets, uid, gid))
	}
	return p, err
}

// PostgresPrograms returns the folder of the binaries, and whom to run them as, for a caller that starts its own server.
func PostgresPrograms(ctx context.Context) (bin string, user *syscall.Credential, err error) {
	if bin, err = findPostgres(ctx, os.DevNull); err == nil { // No data folder is there.
		user, err = postgresUser()
	}
	return bin, user, err
}

// StartPostgres runs a server on the data under dir, which it creates if there is none.
func StartPostgres(ctx context.Context, dir string, settings ...string) (*Postgres, error) {
	p, err := NewPostgres(ctx, dir, settings...)
	if err != nil {
		return nil, err
	}
	if _, err = os.Stat(p.data()); errors.Is(err, os.ErrNotExist) {
		err = p.Create(ctx, "initdb", "--username=subledger", "--auth=trust", "--encoding=UTF8", "--locale=C")
	}
	if err == nil {
		err = p.Start(ctx)
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Postgres) data() string { return filepath.Join(p.dir, "data") }

// command prepares one of the Postgres programs on a folder under dir. The caller closes the file.
func (p *Postgres) command(ctx context.Context, program, folder string, args ...string) (*exec.Cmd, *os.File, error) {
	dir, err := os.Open(p.dir)
	if err != nil {
		return nil, nil, err
	}
	cmd := exec.CommandContext(ctx, filepath.Join(p.Bin, program))
	path := p.dir
	if p.user != nil {
		path = pathTo(dir, cmd)
	}
	cmd.Args = append(append(cmd.Args, "-D", filepath.Join(path, folder)), args...)
	cmd.Dir, cmd.SysProcAttr = "/", &syscall.SysProcAttr{Credential: p.user}
	// None of the user's PG variables may steer it.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
	return cmd, dir, nil
}

// Create makes the data folder with initdb or pg_basebackup. It appears only once it is whole.
func (p *Postgres) Create(ctx context.Context, program string, args ...string) error {
	const unfinished = "data.new"
	if err := os.RemoveAll(filepath.Join(p.dir, unfinished)); err != nil {
		return err
	}
	cmd, dir, err := p.command(ctx, program, unfinished, args...)
	if err != nil {
		return err
	}
	defer dir.Close()
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", program, err, output)
	}
	return os.Rename(filepath.Join(p.dir, unfinished), p.data())
}

// Start runs the server, at first or again, and waits until it takes connections.
func (p *Postgres) Start(ctx context.Context) error {
	args := []string{"-k", p.sockets, "-p", "5432", "-c", "listen_addresses="}
	for _, setting := range p.settings {
		args = append(args, "-c", setting)
	}
	// The processes of a server that was killed, or whose owner was, take a moment to go.
	const attempts, pause = 100, 100 * time.Millisecond
	for attempt := 1; ; attempt++ {
		cmd, dir, err := p.command(context.WithoutCancel(ctx), "postgres", "data", args...)
		if err != nil {
			return err
		}
		p.Process, err = Start(cmd, filepath.Join(p.dir, "postgres.log"), syscall.SIGINT)
		if err = errors.Join(err, dir.Close()); err != nil {
			return err
		}
		err = p.Await(ctx, func(ctx context.Context) error { return p.Exec(ctx, "postgres", "") })
		if err == nil || attempt == attempts || ctx.Err() != nil ||
			!strings.Contains(err.Error(), "already exists") && !strings.Contains(err.Error(), "still in use") {
			return err
		}
		time.Sleep(pause)
	}
}

// Socket is the path of the server's Unix socket.
func (p *Postgres) Socket() string { return filepath.Join(p.sockets, ".s.PGSQL.5432") }

// URL is how to connect to one of the server's databases.
func (p *Postgres) URL(database string) string {
	return "postgres://subledger@/" + database + "?port=5432&sslmode=disable&host=" + url.QueryEscape(p.sockets)
}

// Exec runs SQL on a connection of its own.
func (p *Postgres) Exec(ctx context.Context, database, sql string) error {
	conn, err := pgconn.Connect(ctx, p.URL(database))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return conn.Exec(ctx, sql).Close()
}

// Close stops the server. Its data stays.
func (p *Postgres) Close() {
	if p.Process != nil {
		_ = p.Stop()
	}
	_ = os.RemoveAll(p.sockets)
}
