// Package rig runs the real binary as a child process, for the tests, the benchmark and the fault runs.
// The product must not import it.
package rig

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// masterKey is not a secret, since these databases are thrown away.
const masterKey = "5ab1ed9e75ab1ed9e75ab1ed9e75ab1ed9e75ab1ed9e75ab1ed9e75ab1ed9e70"

// Server is a child process that serves HTTP on loopback, and can be started again on the same port.
type Server struct {
	*launch.Process
	Address string
	LogPath string

	binary string
	args   []string
}

// Build compiles the working tree's subledger into dir, and returns its path.
func Build(ctx context.Context, dir string) (string, error) {
	binary := filepath.Join(dir, "subledger")
	output, err := exec.CommandContext(ctx, "go", "build", "-ldflags=-w", "-o", binary, "example.com/subledger/cmd/subledger").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return binary, nil
}

// Start runs a binary with --listen added to its arguments, and waits until it is ready.
func Start(ctx context.Context, logDir, binary string, args ...string) (*Server, error) {
	port, err := FreePort(ctx)
	if err != nil {
		return nil, err
	}
	s := &Server{
		Address: "127.0.0.1:" + strconv.Itoa(port),
		LogPath: filepath.Join(logDir, fmt.Sprint("server-", port, ".log")),
		binary:  binary,
	}
	s.args = append(args, "--listen", s.Address) //nolint:gocritic // The arguments are this call's own.
	return s, s.Restart(ctx)
}

// StartNode runs subledger serve with no rate limit.
func StartNode(ctx context.Context, logDir, binary, databaseURL, redisURL string, more ...string) (*Server, error) {
	args := []string{"serve", "--database-url", databaseURL, "--redis-url", redisURL, "--rate-limit", "0", "--drain-delay", "0"}
	return Start(ctx, logDir, binary, append(args, more...)...)
}

// Command prepares a run of a binary, with the master key that the nodes have.
func Command(ctx context.Context, binary string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Env = append(os.Environ(), "SUBLEDGER_MASTER_KEY="+masterKey)
	return cmd
}

// Restart runs the server again after it has ended.
func (s *Server) Restart(ctx context.Context) (err error) {
	cmd := Command(context.WithoutCancel(ctx), s.binary, s.args...)
	s.Process, err = launch.Start(cmd, s.LogPath, syscall.SIGTERM)
	if err != nil {
		return err
	}
	client := &http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	return s.Await(ctx, func(ctx context.Context) error {
		return wire.REST(ctx, client, http.MethodGet, s.URL()+"/readyz", nil, nil).Err()
	})
}

// URL is where it serves.
func (s *Server) URL() string { return "http://" + s.Address }

// ResidentBytes is the memory that the server has in RAM.
func (s *Server) ResidentBytes(ctx context.Context) (int64, error) {
	output, err := exec.CommandContext(ctx, "ps", "-o", "rss=", "-p", strconv.Itoa(s.PID())).Output()
	if err != nil {
		return 0, fmt.Errorf("ps: %w", err)
	}
	kilobytes, err := strconv.ParseInt(strings.TrimSpace(string(output)), 10, 64)
	return kilobytes << 10, err
}

// Families adds demo families, as subledger demo does, each with subs sub-accounts.
func Families(ctx context.Context, databaseURL string, count, subs int) ([]core.DemoFamily, error) {
	vault, err := core.NewVault(masterKey)
	if err != nil {
		return nil, err
	}
	ledger, err := store.Open(ctx, store.Config{URL: databaseURL, Vault: vault, Log: slog.Default()})
	if err != nil {
		return nil, err
	}
	defer ledger.Close()
	families := make([]core.DemoFamily, count)
	for i := range families {
		families[i], err = node.Demo(ctx, ledger, subs)
		if err != nil {
			return nil, err
		}
	}
	return families, nil
}

// Verify runs subledger verify, and returns what it says.
func Verify(ctx context.Context, binary, databaseURL string) (string, error) {
	output, err := exec.CommandContext(ctx, binary, "verify", "--database-url", databaseURL).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("verify: %w\n%s", err, output)
	}
	return strings.TrimSpace(string(output)), nil
}

// Await polls done at the given interval until it returns true, for at most a minute.
func Await(ctx context.Context, what string, every time.Duration, done func() bool) error {
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(every) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if time.Now().After(deadline) {
			return errors.New("gave up waiting until " + what)
		}
	}
	return nil
}
