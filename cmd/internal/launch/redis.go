package launch

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// Redis is a private Redis or Valkey server that keeps nothing on disk.
type Redis struct {
	*Process
	Dir string // Its working folder, with its socket and its log.

	binary string
	args   []string
}

// NewRedis prepares a server that listens on a Unix socket only, unless later arguments say otherwise.
func NewRedis() (r *Redis, err error) {
	r = new(Redis)
	if r.binary, err = findRedis(CacheFolder()); err != nil {
		return nil, err
	}
	r.Dir, err = socketDir()
	return r, err
}

// StartRedis runs a server with these further arguments.
func StartRedis(ctx context.Context, args ...string) (*Redis, error) {
	r, err := NewRedis()
	if err != nil {
		return nil, err
	}
	if err := r.Start(ctx, append([]string{"--port", "0", "--save", ""}, args...)...); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Start runs the server and waits until it takes connections. With no arguments, it uses the last ones.
func (r *Redis) Start(ctx context.Context, args ...string) (err error) {
	if len(args) > 0 {
		r.args = append(args, "--unixsocket", r.Socket(), "--dir", r.Dir) //nolint:gocritic // It replaces the last ones.
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), r.binary, r.args...)
	if r.Process, err = Start(cmd, filepath.Join(r.Dir, "redis.log"), syscall.SIGTERM); err != nil {
		return err
	}
	return r.Await(ctx, func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "unix", r.Socket())
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

// Socket is the path of the server's Unix socket.
func (r *Redis) Socket() string { return filepath.Join(r.Dir, "redis.sock") }

// URL is how to connect.
func (r *Redis) URL() string { return "unix://" + r.Socket() }

// Close stops the server and removes its folder.
func (r *Redis) Close() {
	if r.Process != nil {
		_ = r.Stop()
	}
	_ = os.RemoveAll(r.Dir)
}
