package e2e_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// terminal is someone at a command line, in a folder below the one where dev keeps the venue's credentials.
type terminal struct {
	*venue
	dir   string
	env   []string
	input string
}

func (v *venue) terminal() *terminal {
	home := v.t.TempDir()
	term := &terminal{venue: v, dir: filepath.Join(home, "work"), env: []string{"HOME=" + home}}
	term.write("../.data/credentials.json", string(mustHave(json.Marshal(v.DemoFamily))))
	term.write("../.data/url", v.nodes[0].URL+"\n")
	require.NoError(v.t, os.MkdirAll(term.dir, 0o700))
	return term
}

func (term *terminal) write(name, content string) {
	path := filepath.Join(term.dir, name)
	require.NoError(term.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(term.t, os.WriteFile(path, []byte(term.fill(content)), 0o600))
}

// line is a command whose arguments are parted by spaces.
func (term *terminal) line(line string) *exec.Cmd {
	cmd := term.command(strings.Split(term.fill(line), " ")...)
	cmd.Dir, cmd.Env, cmd.Stdin = term.dir, term.env, strings.NewReader(term.input)
	return cmd
}

// exits runs a command, and returns what it printed for a script, and all that a person saw.
func (term *terminal) exits(code int, line string) (results, seen string) {
	term.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := term.line(line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	_ = cmd.Run()
	seen = stdout.String() + stderr.String()
	require.Equal(term.t, code, cmd.ProcessState.ExitCode(), "%s\n%s", line, seen)
	return stdout.String(), seen
}

// shows runs a command, which must print all these, whatever the spacing.
func (term *terminal) shows(code int, line string, parts ...string) {
	term.t.Helper()
	_, seen := term.exits(code, line)
	for _, part := range parts {
		assert.Contains(term.t, strings.Join(strings.Fields(seen), " "), term.fill(part), line)
	}
}

// with is the same terminal with more variables.
func (term *terminal) with(variables ...string) *terminal {
	more := *term
	more.env = slices.Clone(term.env)
	for _, variable := range variables {
		more.env = append(more.env, term.fill(variable))
	}
	return &more
}

// remarks runs a command, and returns only its standard error.
func (term *terminal) remarks(code int, line string) string {
	term.t.Helper()
	results, seen := term.exits(code, line)
	return strings.TrimPrefix(seen, results)
}

// refusesEitherWay checks that a command and its dry run get the same refusal.
func (term *terminal) refusesEitherWay(line string, reason client.Reason, field string) {
	term.t.Helper()
	code := 1
	if core.Reason(reason).Class().Code == core.MissingScope.Class().Code {
		code = 3
	}
	for _, flags := range []string{" --json --dry-run", " --json"} {
		printed, _ := term.exits(code, line+flags)
		var result struct{ Error client.Error }
		require.NoError(term.t, json.Unmarshal([]byte(printed), &result), line+flags)
		assert.Equal(term.t, reason, result.Error.Reason, line+flags)
		if field != "" {
			assert.Equal(term.t, field, result.Error.Field, line+flags)
		}
	}
}

var promptForSecret = regexp.MustCompile(`enter the (password|2FA code) of (\S+): $`)

// attend runs a command whose standard input is a terminal. It answers the first prompts with typed, and the rest correctly.
func (v *venue) attend(cmd *exec.Cmd, typed ...string) (results, remarks string) {
	v.t.Helper()
	keyboard, tty, err := pty.Open()
	require.NoError(v.t, err)
	defer keyboard.Close()
	defer tty.Close()
	var stdout bytes.Buffer
	cmd.Stdin, cmd.Stdout = tty, &stdout
	screen := bufio.NewScanner(mustHave(cmd.StderrPipe()))
	screen.Split(bufio.ScanRunes)
	require.NoError(v.t, cmd.Start())

	people := append([]core.DemoAccount{v.Super}, v.Subs...)
	for screen.Scan() {
		remarks += screen.Text()
		asked := promptForSecret.FindStringSubmatch(remarks)
		if asked == nil {
			continue
		}
		person := people[slices.IndexFunc(people, func(a core.DemoAccount) bool { return string(a.Email) == asked[2] })]
		answer := person.Password
		if len(typed) > 0 {
			answer, typed = typed[0], typed[1:]
		} else if asked[1] != "password" {
			answer = v.code(person.TOTPSecret)
		}
		mustHave(keyboard.WriteString(answer + "\n"))
	}
	_ = cmd.Wait() // The caller checks the exit code.
	return stdout.String(), remarks
}

// prompts is shows at a terminal, where the command must ask for so many passwords and codes.
func (term *terminal) prompts(times int, line string, parts ...string) {
	term.t.Helper()
	cmd := term.line(line)
	results, remarks := term.attend(cmd)
	require.Zero(term.t, cmd.ProcessState.ExitCode(), "%s\n%s", line, remarks)
	assert.Equal(term.t, times, strings.Count(remarks, ", enter "), "%s\n%s", line, remarks)
	for _, part := range parts {
		assert.Contains(term.t, strings.Join(strings.Fields(results+remarks), " "), term.fill(part), line)
	}
}

func (term *terminal) otp(of core.DemoAccount) string { return " --otp " + term.code(of.TOTPSecret) }

// signedIn signs in as a script does, and returns the flag that uses the sign-in.
func (term *terminal) signedIn(a core.DemoAccount) string {
	term.t.Helper()
	script, file := term.with(), fmt.Sprint(a.ID, ".json")
	script.input = a.Password + "\r\n"
	script.shows(0, "sign-in "+string(a.Email)+" --output "+file+term.otp(a), fmt.Sprint("Signed in as ", a.ID))
	return " --credentials " + file
}
