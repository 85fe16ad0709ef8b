package e2e_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

// variablesOf lists what a command's help says that it reads from the environment.
func (v *venue) variablesOf(command string) []string {
	help := v.run(true, command, "--help")
	variables := regexp.MustCompile(`SUBLEDGER_\w+`).FindAllString(help, -1)
	for _, flag := range regexp.MustCompile(`(?m)^ +--([a-z-]+)`).FindAllStringSubmatch(help, -1) {
		variables = append(variables, "SUBLEDGER_"+strings.ToUpper(strings.ReplaceAll(flag[1], "-", "_")))
	}
	return variables
}

func TestTheComposeFileSetsOnlyWhatANodeReadsAndHasNoDefaultSecret(t *testing.T) {
	v := unopenedVenue(t)
	var compose struct {
		Services map[string]struct {
			Build       *struct{ Dockerfile string }
			Command     []string
			Restart     string
			Environment map[string]string
			Healthcheck struct{ Test []string }
		}
	}
	require.NoError(t, yaml.Unmarshal([]byte(fileOf(t, repository, "docker-compose.yml")), &compose))
	dir := t.TempDir()
	makefile, err := filepath.Abs(filepath.Join(repository, "Makefile"))
	require.NoError(t, err)
	v.finish(true, exec.CommandContext(t.Context(), "make", "-C", dir, "-f", makefile, ".env"))
	secrets := fileOf(t, dir, ".env")

	var (
		known    = v.variablesOf("serve")
		secret   = regexp.MustCompile(`KEY|PASSWORD|AUTH|SECRET`)
		inURL    = regexp.MustCompile(`://[^:/]*:(.*)@`)
		demanded = regexp.MustCompile(`^\$\{(\w+):\?[^}]*\}$`)
		nodes    int
	)
	for name, service := range compose.Services {
		isJob := service.Restart == "no"
		assert.Equal(t, isJob, len(service.Healthcheck.Test) == 0, "%s needs a health check, unless it runs to an end", name)
		for variable, value := range service.Environment {
			if password := inURL.FindStringSubmatch(value); password != nil {
				value = password[1]
			} else if !secret.MatchString(variable) || value == "${"+variable+":-}" {
				continue
			}
			from := demanded.FindStringSubmatch(value)
			require.NotNil(t, from, "%s of %s must have no default", variable, name)
			assert.Regexp(t, "(?m)^"+from[1]+"=[0-9a-f]{64}$", secrets)
		}
		if service.Build == nil || isJob {
			continue
		}
		nodes++
		assert.Regexp(t, "^postgres://subledger_node:", service.Environment["SUBLEDGER_DATABASE_URL"])
		assert.NotContains(t, fmt.Sprint(service.Environment), "POSTGRES_PASSWORD", "a node does not have the owner's password")
		assert.Empty(t, service.Command, "a node takes its settings from the environment")
		for variable := range service.Environment {
			assert.Contains(t, known, variable)
		}
		for _, variable := range regexp.MustCompile(`SUBLEDGER_\w+`).FindAllString(fileOf(t, repository, service.Build.Dockerfile), -1) {
			assert.Contains(t, known, variable)
		}
		assert.Contains(t, v.run(true, append(service.Healthcheck.Test[2:], "--help")...), "/readyz")
		assert.Contains(t, fileOf(t, repository, "cmd/subledger/deploy/Caddyfile"), " "+name+":8083")
	}
	assert.Equal(t, 2, nodes)
	migrate := compose.Services["migrate"]
	assert.Equal(t, []string{"migrate", "--node-role", "subledger_node"}, migrate.Command)
	assert.Subset(t, v.variablesOf("migrate"), slices.Collect(maps.Keys(migrate.Environment)))

	info, err := os.Stat(filepath.Join(dir, ".env"))
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
	assert.Error(t, exec.CommandContext(t.Context(), "make", "-B", "-C", dir, "-f", makefile, ".env").Run())
	assert.Equal(t, secrets, fileOf(t, dir, ".env"))
}

func TestEveryFlagOfANodeIsInTheManual(t *testing.T) {
	manual := fileOf(t, repository, "docs/operations.md") + fileOf(t, repository, "docs/api.md") + fileOf(t, repository, "docs/monitoring.md")
	flags := regexp.MustCompile(`(?m)^ +(--[a-z0-9-]+)`).FindAllStringSubmatch(unopenedVenue(t).run(true, "serve", "--help"), -1)
	require.NotEmpty(t, flags)
	assert.Empty(t, slices.DeleteFunc(flags, func(flag []string) bool { return strings.Contains(manual, "`"+flag[1]+"`") }))
}

func TestVersionNamesTheBuild(t *testing.T) {
	v := unopenedVenue(t)
	said := v.run(true, "version")
	assert.Regexp(t, `^subledger (devel|v\d\S+) \(go\S+, `+runtime.GOOS+"/"+runtime.GOARCH+`\)\n$`, said)
	assert.Equal(t, said, v.run(true, "--version"))
}

func TestBadSettingsOfTLSAndTheLogAreRefusedByName(t *testing.T) {
	v, cert := unopenedVenue(t), putFile(t, filepath.Join(t.TempDir(), "cert.pem"), newSelfSigned(t).cert)
	for complaint, flags := range map[string][]string{
		"must be one of text, json":               {"--log-format", "xml"},
		"must be one of debug, info, warn, error": {"--log-level", "loud"},
		"give both, or neither":                   {"--tls-cert", cert},
		"no such file":                            {"--tls-cert", cert, "--tls-key", cert + ".gone"},
		"are not a certificate and its key":       {"--tls-cert", cert, "--tls-key", cert},
	} {
		serve := []string{"serve", "--database-url", postgres.URL("none"), "--redis-url", redis.URL(), "--listen", "127.0.0.1:0"}
		output, err := v.command(append(serve, flags...)...).CombinedOutput()
		assert.Error(t, err)
		assert.Contains(t, string(output), complaint)
	}
}

func TestAJSONLogIsJSONToItsLastLine(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	serve := []string{"serve", "--database-url", v.url(), "--redis-url", redis.URL(), "--listen", "127.0.0.1:0", "--drain-delay", "0", "--log-format", "json"}
	levels := func(log string) (found []string) {
		for line := range strings.Lines(log) {
			var record struct{ Level string }
			require.NoError(t, json.Unmarshal([]byte(line), &record), line)
			found = append(found, record.Level)
		}
		return found
	}

	cmd := v.command(serve...)
	cmd.Stderr = &v.log
	require.NoError(t, cmd.Start())
	v.awaitLine(`"msg":"serving"`)
	require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(t, cmd.Wait())
	assert.Subset(t, levels(v.log.String()), []string{"WARN", "INFO"})
	assert.NotContains(t, v.log.String(), masterKey)

	// This one would warn that it has no mail server, and then fails.
	cmd = v.command(serve...)
	cmd.Env = append(cmd.Env, "SUBLEDGER_LOG_LEVEL=ERROR", "SUBLEDGER_MASTER_KEY="+newMasterKey)
	assert.Equal(t, []string{"ERROR"}, levels(v.finish(false, cmd)))
}
