package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
)

const (
	// examples is where the manual's files are, from the root of the checkout.
	examples = "cmd/subledger/deploy"
	// patroniPassword is not a secret, since these databases are thrown away.
	patroniPassword = "chaos"
)

// patroniCluster is the manual's example: three servers, each with etcd, Patroni and Postgres. Here they are on loopback.
type patroniCluster struct {
	dir, bin string
	user     *syscall.Credential
	servers  [3]patroniServer
	// addresses has the address on loopback for each in the example, such as db1:5432.
	addresses map[string]string
}

type patroniServer struct {
	name, dir     string
	etcd, patroni *launch.Process
}

func (s *patroniServer) config() string { return filepath.Join(s.dir, "patroni.yml") }

func (c *patroniCluster) start(ctx context.Context) (err error) {
	if c.bin, c.user, err = launch.PostgresPrograms(ctx); err != nil {
		return err
	}
	if c.dir, err = os.MkdirTemp("/tmp", "subledger-patroni-"); err != nil { // Short enough for a socket's path.
		return err
	}
	c.addresses = map[string]string{}
	for i := range c.servers {
		s := &c.servers[i]
		s.name = fmt.Sprint("db", i+1)
		s.dir = filepath.Join(c.dir, s.name)
		err = errors.Join(err, os.Mkdir(s.dir, 0o700), c.own(s.dir))
		for _, port := range []string{"2379", "2380", "5432", "8008"} {
			free, errPort := rig.FreePort(ctx)
			c.addresses[s.name+":"+port], err = fmt.Sprint("127.0.0.1:", free), errors.Join(err, errPort)
		}
	}
	err = errors.Join(err, c.own(c.dir))
	for i := 0; i < len(c.servers) && err == nil; i++ {
		err = c.startServer(ctx, &c.servers[i])
	}
	if err != nil {
		return err
	}
	return c.awaitWhole(ctx)
}

func (c *patroniCluster) own(path string) error {
	if c.user == nil {
		return nil
	}
	return os.Chown(path, int(c.user.Uid), int(c.user.Gid))
}

var exampleAddress = regexp.MustCompile(`db\d:\d+`)

// example returns one of the manual's files for a server. Besides the addresses, it replaces some pairs of texts.
func (c *patroniCluster) example(file string, s *patroniServer, pairs ...string) (string, error) {
	content, err := os.ReadFile(filepath.Join(examples, file))
	if err != nil {
		return "", err
	}
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(string(content), pairs[i]) {
			return "", fmt.Errorf("%s no longer has %q", file, pairs[i])
		}
	}
	text := strings.NewReplacer(append(pairs, "THIS_SERVER", s.name)...).Replace(string(content))
	return exampleAddress.ReplaceAllStringFunc(text, func(address string) string { return c.addresses[address] }), nil
}

// startServer starts a server's etcd and Patroni, at first or after a kill.
func (c *patroniCluster) startServer(ctx context.Context, s *patroniServer) error {
	variables, errEtcd := c.example("etcd.env", s, "/var/lib/etcd/subledger", filepath.Join(s.dir, "etcd"), "0.0.0.0", s.name)
	settings, errPatroni := c.example("patroni.yml", s,
		"/var/lib/postgresql", s.dir, "/var/run/postgresql", s.dir, "/usr/lib/postgresql/15/bin", c.bin,
		"CHANGE_ME", patroniPassword, "10.0.0.0/24", "127.0.0.0/8",
		"max_connections: 200", "max_connections: 200\n        synchronous_commit: local", // The nodes must not heed it.
		"mode: automatic", `mode: "off"`) // A watchdog would reset this machine.
	if err := errors.Join(errEtcd, errPatroni); err != nil {
		return err
	}
	if err := errors.Join(os.WriteFile(s.config(), []byte(settings), 0o600), c.own(s.config())); err != nil {
		return err
	}
	run := func(program string, variables []string, args ...string) (*launch.Process, error) {
		cmd, err := c.command(context.WithoutCancel(ctx), program, args...)
		if err != nil {
			return nil, err
		}
		cmd.Env = append(cmd.Env, variables...)
		return launch.Start(cmd, filepath.Join(s.dir, program+".log"), syscall.SIGTERM)
	}
	s.etcd, errEtcd = run("etcd", regexp.MustCompile(`(?m)^ETCD_.*`).FindAllString(variables, -1))
	s.patroni, errPatroni = run("patroni", nil, s.config())
	return errors.Join(errEtcd, errPatroni)
}

func (c *patroniCluster) command(ctx context.Context, program string, args ...string) (*exec.Cmd, error) {
	path, err := rig.Tool(program)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.SysProcAttr = c.dir, &syscall.SysProcAttr{Credential: c.user}
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + c.dir, "LC_ALL=C.UTF-8"}
	return cmd, nil
}

// kill ends all of a server's processes, as the loss of its machine would.
func (s *patroniServer) kill(ctx context.Context) {
	if s.patroni != nil {
		s.patroni.Kill()
		// Postgres is not Patroni's child.
		lock, _ := os.ReadFile(filepath.Join(s.dir, "subledger", "postmaster.pid")) // Without it, Postgres does not run.
		firstLine, _, _ := strings.Cut(string(lock), "\n")
		if pid, err := strconv.Atoi(firstLine); err == nil && pid > 1 {
			killChildren(ctx, pid)
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
	if s.etcd != nil {
		s.etcd.Kill()
	}
	s.etcd, s.patroni = nil, nil
}

func (c *patroniCluster) close() {
	for i := range c.servers {
		if s := &c.servers[i]; s.patroni != nil {
			s.patroni.Signal(syscall.SIGCONT)
			_ = s.patroni.Stop() // Which stops its Postgres.
		}
	}
	for i := range c.servers {
		c.servers[i].kill(context.Background())
	}
	if c.dir != "" {
		_ = os.RemoveAll(c.dir)
	}
}

func (c *patroniCluster) postgresAddress(server int) string {
	return c.addresses[c.servers[server].name+":5432"]
}

func patroniURL(addresses ...string) string {
	return "postgres://postgres:" + patroniPassword + "@" + strings.Join(addresses, ",") + "/postgres?sslmode=disable&connect_timeout=3"
}

// url leads to whichever server is the primary.
func (c *patroniCluster) url() string {
	return patroniURL(c.postgresAddress(0), c.postgresAddress(1), c.postgresAddress(2)) + "&target_session_attrs=read-write"
}

// isTrue reports whether a query on one server gives true.
func (c *patroniCluster) isTrue(ctx context.Context, server int, sql string) bool {
	yes, err := rig.QueryValue[bool](ctx, patroniURL(c.postgresAddress(server)), sql)
	return err == nil && yes
}

// takesWrites is true of a primary that has a synchronous standby.
const takesWrites = `SELECT NOT pg_is_in_recovery() AND EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')`

// withRole returns the server that has a role in etcd, as the first server's Patroni tells it, or -1.
func (c *patroniCluster) withRole(ctx context.Context, role string) int {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	var cluster struct{ Members []struct{ Name, Role string } }
	reply := wire.REST(ctx, http.DefaultClient, http.MethodGet, "http://"+c.addresses["db1:8008"]+"/cluster", nil, nil)
	_ = json.Unmarshal(reply.Result, &cluster) // With no answer, no server has the role.
	for _, member := range cluster.Members {
		for i := range c.servers {
			if member.Role == role && member.Name == c.servers[i].name {
				return i
			}
		}
	}
	return -1
}

// awaitWhole returns once there is a leader with two standbys, and etcd names the one that may take its place.
func (c *patroniCluster) awaitWhole(ctx context.Context) error {
	return c.await(ctx, "Patroni has a leader and two standbys", func() bool {
		leader := c.withRole(ctx, "leader")
		return leader >= 0 && c.withRole(ctx, "sync_standby") >= 0 &&
			c.isTrue(ctx, leader, takesWrites+` AND (SELECT count(*) = 2 FROM pg_stat_replication WHERE state = 'streaming')`)
	})
}

// await allows for a crash recovery and a rewind. Its error quotes the end of each Patroni's log.
func (c *patroniCluster) await(ctx context.Context, what string, done func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	defer cancel()
	for !done() {
		if sleep(ctx, 100*time.Millisecond) {
			continue
		}
		err := fmt.Errorf("gave up waiting until %s", what)
		for _, s := range c.servers {
			log, _ := os.ReadFile(filepath.Join(s.dir, "patroni.log")) // With no log there is nothing to quote.
			err = fmt.Errorf("%w\n%s: …%s", err, s.name, log[max(0, len(log)-1500):])
		}
		return err
	}
	return nil
}
