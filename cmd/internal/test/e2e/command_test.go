package e2e_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

func (v *venue) command(args ...string) *exec.Cmd {
	program := binary(v.t) // The first call builds it, which must not use up the command's time.
	ctx, cancel := context.WithTimeout(context.Background(), 3*patience)
	v.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "SUBLEDGER_MASTER_KEY="+masterKey)
	return cmd
}

// run runs the real binary, which must exit with 0 if ok and otherwise with 1, and returns its output.
func (v *venue) run(ok bool, args ...string) string { return v.finish(ok, v.command(args...)) }

func (v *venue) finish(ok bool, cmd *exec.Cmd) string {
	v.t.Helper()
	return v.finishWith(map[bool]int{true: 0, false: 1}[ok], cmd)
}

// finishWith runs a command, which must exit with a code, and returns its output.
func (v *venue) finishWith(code int, cmd *exec.Cmd) string {
	v.t.Helper()
	output, _ := cmd.CombinedOutput()
	require.Equal(v.t, code, cmd.ProcessState.ExitCode(), "%s", output)
	return string(output)
}

// realNode runs the real binary on the venue's database.
func (v *venue) realNode() *rig.Server {
	server, err := rig.Start(v.t.Context(), v.t.TempDir(), "env", "SUBLEDGER_MASTER_KEY="+masterKey,
		binary(v.t), "serve", "--database-url", v.url(), "--redis-url", redis.URL())
	require.NoError(v.t, err)
	v.t.Cleanup(server.Kill)
	return server
}

// dev starts subledger dev, and returns the curl lines that it prints. The venue's log gets all that it prints.
func (v *venue) dev(dir string, flags ...string) (cmd *exec.Cmd, lines []string) {
	cmd = v.command(append([]string{"dev", "--listen", "127.0.0.1:0", "--data-dir", dir}, flags...)...)
	cmd.Stderr = &v.log
	output, err := cmd.StdoutPipe()
	require.NoError(v.t, err)
	require.NoError(v.t, cmd.Start())
	for scanner := bufio.NewScanner(io.TeeReader(output, &v.log)); scanner.Scan() && !strings.HasPrefix(scanner.Text(), "Ctrl-C"); {
		if strings.HasPrefix(scanner.Text(), "  curl") {
			lines = append(lines, scanner.Text())
		}
	}
	require.Len(v.t, lines, 3, v.log.String())
	return cmd, lines
}

func children(t *testing.T, pid int) (pids []int) {
	output, err := exec.CommandContext(t.Context(), "pgrep", "-P", strconv.Itoa(pid)).Output()
	require.NoError(t, err)
	for field := range strings.FieldsSeq(string(output)) {
		child, err := strconv.Atoi(field)
		require.NoError(t, err)
		pids = append(pids, child)
	}
	return pids
}

func TestDevPrintsLinesThatWorkAndKeepsItsData(t *testing.T) {
	v, dir := unopenedVenue(t), filepath.Join(t.TempDir(), "a folder")
	paste := func(line string) string { return v.finish(true, exec.CommandContext(t.Context(), "sh", "-c", line)) }

	cmd, lines := v.dev(dir)
	assert.Contains(t, paste(lines[0]), `"subAccountStatus":"active"`)
	assert.Regexp(t, `^\[\{"result":"\d+"\}\]$`, paste(lines[1]))
	before := paste(lines[2])
	assert.Contains(t, before, `"available":"999900"`)
	assert.Contains(t, v.run(true, "whoami", "--as", "operator", "--data-dir", dir), "finance")
	assert.Contains(t, v.run(false, "dev", "--listen", "127.0.0.1:0", "--data-dir", dir), "another subledger dev")

	servers := children(t, cmd.Process.Pid)
	require.Len(t, servers, 2)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.NoError(t, cmd.Wait())
	for _, pid := range servers {
		require.ErrorIs(t, syscall.Kill(pid, 0), syscall.ESRCH)
	}

	assert.NotContains(t, v.log.String(), "showcase")

	cmd, lines = v.dev(dir, "--showcase")
	assert.Equal(t, before, paste(lines[2]), "the folder keeps its plain family")
	assert.Contains(t, v.log.String(), "To start afresh with the showcase")
	require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(t, cmd.Wait())

	// Data of another major version is left alone.
	version := filepath.Join(dir, "postgres", "data", "PG_VERSION")
	require.NoError(t, os.WriteFile(version, []byte("9.6\n"), 0o600))
	assert.Contains(t, v.run(false, "dev", "--listen", "127.0.0.1:0", "--data-dir", dir), "made by Postgres 9.6")
	assert.FileExists(t, version)
}

func TestNodesThatStartTogetherMigrateSafely(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	binary(t)
	commands := together(4, func(int) *exec.Cmd { return v.command("demo", "--subs", "2") })
	for _, output := range together(4, func(i int) []byte {
		commands[i].Env = append(commands[i].Env, "SUBLEDGER_DATABASE_URL="+v.url())
		output, _ := commands[i].CombinedOutput()
		return output
	}) {
		require.NoError(t, json.Unmarshal(output, &v.DemoFamily), "%s", output)
		assert.Len(t, v.Subs, 2)
	}
	v.addNode()
	assert.Equal(t, "1000000/0", v.held(v.Super.ID, "main", "BTC"))
	assert.Len(t, v.super().balances(), 3, "the sub-accounts hold nothing")
	v.signIn(v.Subs[1])
}

func TestAnOperatorKeyHasTheScopeFinanceUnlessItsScopesAreGiven(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	v.addNode()
	made := func(into any, args ...string) {
		printed, err := v.command(append(args, "--database-url", v.url())...).Output()
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(printed, into))
	}
	var whole, narrow core.DemoKey
	made(&v.DemoFamily, "demo")
	made(&whole, "operator-key")
	made(&narrow, "operator-key", "--scopes", "crm,custody")
	assert.Contains(t, v.client(v.Operator).Identity().Scopes, "finance")
	assert.Contains(t, v.client(whole).Identity().Scopes, "finance")
	assert.Equal(t, []string{"crm", "custody"}, v.client(narrow).Identity().Scopes)
}

func TestAWrongMasterKeyOrANewerSchemaIsRefusedAtStart(t *testing.T) {
	v := newVenue(t, 1)
	for key, complaint := range map[string]string{
		strings.Repeat("ab", 32): "not the one that this database's secrets", "abc": "64 hex digits", "": "is not set",
	} {
		cmd := v.command("serve", "--database-url", v.url(), "--redis-url", redis.URL(), "--listen", "127.0.0.1:0")
		cmd.Env = append(cmd.Env, "SUBLEDGER_MASTER_KEY="+key)
		assert.Contains(t, v.finish(false, cmd), complaint)
	}
	assert.NotContains(t, v.run(false, "serve", "--database-url", v.url(), "--redis-url", "redis://:hunter2@bad host", "--listen", "127.0.0.1:0"), "hunter2")

	v.sql("INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, true)")
	_, err := node.Start(t.Context(), v.config())
	assert.ErrorContains(t, err, "run a newer one")
}
