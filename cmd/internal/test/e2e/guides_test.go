package e2e_test

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/clients"
)

// snippet is a block of code and the block of its output, in which … stands for anything.
// One that is marked live runs on, and prints a transfer that comes after its first line.
var snippet = regexp.MustCompile("(?s)```(go|js|python|sh)( live)?\n(.*?)```\n\n```text\n(.*?)\n```")

func TestTheGuidesWorkAsWritten(t *testing.T) {
	t.Parallel()
	guides := mustHave(filepath.Glob(repository + "/docs/guides/*.md"))
	require.NotEmpty(t, guides)
	for _, path := range guides {
		t.Run(filepath.Base(path), func(t *testing.T) {
			v, guide := newVenue(t, 1, webhooksToLoopback), fileOf(t, path)
			snippets := snippet.FindAllStringSubmatch(guide, -1)
			require.Equal(t, strings.Count(guide, "```"), 4*len(snippets), "every block is run, or is what one prints")
			if filepath.Base(path) == "lockdown.md" {
				v.runAtTerminal(snippets)
				return
			}
			for _, s := range snippets {
				if filepath.Base(path) == "gateway.md" && s[1] == "js" {
					v.withdraw(v.Super, "25") // Its reader does this in the console.
				}
				v.runSnippet(s[1], s[3], strings.Split(s[4], "\n"), s[2] != "")
			}
		})
	}
}

func printedAs(want string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".+") + "$"
}

// runAtTerminal runs shell snippets in one folder, as a reader who answers each prompt.
func (v *venue) runAtTerminal(snippets [][]string) {
	ctx, cancel := context.WithTimeout(v.t.Context(), 3*patience)
	defer cancel()
	dir := v.t.TempDir()
	for _, s := range snippets {
		cmd := exec.CommandContext(ctx, "sh", "-ec", s[3])
		cmd.Dir, cmd.Env = dir, []string{
			"PATH=" + filepath.Dir(binary(v.t)) + ":" + os.Getenv("PATH"),
			"SUBLEDGER_URL=" + v.nodes[0].URL, "SUBLEDGER_KEY=" + v.Super.Key.String(), "SUBLEDGER_SECRET=" + v.Super.Secret,
		}
		results, remarks := v.attend(cmd)
		require.Zero(v.t, cmd.ProcessState.ExitCode(), remarks)
		assert.Regexp(v.t, printedAs(s[4]+"\n"), results)
	}
}

// dateInDays is the date some days from now. A period from yesterday till tomorrow holds all of a test, even at midnight.
func dateInDays(fromNow int) string {
	return time.Now().UTC().AddDate(0, 0, fromNow).Format(time.DateOnly)
}

// installClients makes a folder that has the output of npm pack and the wheel, as a reader's project would.
var installClients = sync.OnceValues(func() (*clients.Installed, error) {
	return clients.Install(context.Background(), repository, filepath.Join(scratch, "installed"))
})

func (v *venue) runSnippet(language, code string, prints []string, live bool) {
	var installed *clients.Installed
	if language == "python" || language == "js" && strings.Contains(code, `from "subledger"`) {
		var err error
		installed, err = installClients()
		require.NoError(v.t, err)
	}
	ctx, cancel := context.WithTimeout(v.t.Context(), 3*patience)
	defer cancel()
	dir := v.t.TempDir()
	args := []string{"sh", "-c", code}
	switch language {
	case "js":
		args = []string{"node", "--input-type=module", "-e", code}
		if installed == nil {
			args = append(args, "--experimental-websocket", "--no-warnings")
		}
	case "python":
		args = []string{"python", "-c", code}
	case "go":
		require.NoError(v.t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(code), 0o600))
		args = []string{filepath.Join(dir, "snippet")}
		v.finish(true, exec.CommandContext(ctx, "go", "build", "-o", args[0], filepath.Join(dir, "main.go")))
	}
	var complaints lockedBuffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir = "testdata"
	if installed != nil {
		cmd = installed.Command(ctx, args[0], args[1:]...)
	}
	cmd.Stderr = &complaints
	cmd.Env = append(cmd.Environ(), "SUBLEDGER_URL="+v.nodes[0].URL, "SUBLEDGER_KEY="+v.Super.Key.String(), "SUBLEDGER_SECRET="+v.Super.Secret,
		"OPERATOR="+v.Operator.Key.String()+":"+v.Operator.Secret,
		"FROM="+dateInDays(-1), "TILL="+dateInDays(1))
	lines := bufio.NewScanner(mustHave(cmd.StdoutPipe()))
	require.NoError(v.t, cmd.Start())

	for i, want := range prints {
		require.True(v.t, lines.Scan(), "it ended before it printed %s\n%s", want, complaints.String())
		assert.Regexp(v.t, printedAs(want), lines.Text())
		if live && i == 0 {
			v.fund(v.Subs[0].ID, "100")
		}
	}
	if live {
		cancel()
		require.ErrorContains(v.t, cmd.Wait(), "killed")
		v.super().must("transfer", pay(v.Subs[0].ID, v.Super.ID, "100"))
	} else {
		assert.False(v.t, lines.Scan(), "it also printed %s", lines.Text())
		require.NoError(v.t, cmd.Wait())
	}
	assert.Empty(v.t, complaints.String())
}
