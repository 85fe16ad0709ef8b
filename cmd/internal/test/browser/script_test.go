// Package browser_test drives the console and the back office in headless Chromium. The scenarios are scripts in the
// folder scenarios. The tests here own the servers, and change them when a scenario asks.
package browser_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// timeout bounds the whole run. It is not a speed target.
const timeout = 6 * time.Minute

func findChromium(tb testing.TB) string {
	candidates := []string{
		"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome",
		"/Applications/Chromium.app/Contents/MacOS/Chromium", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
	}
	if named := os.Getenv("SUBLEDGER_CHROMIUM"); named != "" {
		candidates = []string{named}
	}
	for _, name := range candidates {
		if path, err := exec.LookPath(name); err == nil && exec.CommandContext(tb.Context(), path, "--version").Run() == nil {
			return path
		}
	}
	require.FailNow(tb, "no Chromium was found; run .ci/tools chromium, or name one in SUBLEDGER_CHROMIUM", "tried %q", candidates)
	return ""
}

// scriptEnv is what a script is told about the browser and the server.
type scriptEnv struct{ chromium, url, logPath, controlsURL string }

// runScript runs a script that must succeed, and logs and returns what it printed.
func runScript(ctx context.Context, tb testing.TB, script string, env scriptEnv) string {
	require.DirExists(tb, filepath.Join("..", "node_modules", "axe-core"), "make test-tools installs it")
	node := exec.CommandContext(ctx, "node", "--test-reporter=spec", script)
	node.Env = append(os.Environ(), "CHROMIUM="+env.chromium, "VENUE_URL="+env.url, "VENUE_LOG="+env.logPath, "VENUE_CONTROLS="+env.controlsURL)
	node.Cancel = func() error { return node.Process.Signal(os.Interrupt) } // So that it closes Chromium.
	node.WaitDelay = 10 * time.Second
	output, err := node.CombinedOutput()
	tb.Logf("\n%s", output)
	require.NoError(tb, err)
	return string(output)
}
