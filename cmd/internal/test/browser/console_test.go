// Package browser_test drives the console in headless Chromium, against the real binary.
// The scenarios are in the folder scenarios. This side owns the processes, and does to them what a scenario asks.
package browser_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

// patience bounds the whole run. It is no measure of speed.
const patience = 4 * time.Minute

func findChromium(t *testing.T) string {
	candidates := []string{
		"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome",
		"/Applications/Chromium.app/Contents/MacOS/Chromium", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
	}
	if named := os.Getenv("SUBLEDGER_CHROMIUM"); named != "" {
		candidates = []string{named}
	}
	for _, name := range candidates {
		if path, err := exec.LookPath(name); err == nil && exec.CommandContext(t.Context(), path, "--version").Run() == nil {
			return path
		}
	}
	require.FailNow(t, "no Chromium was found; run .ci/tools chromium, or name one in SUBLEDGER_CHROMIUM", "tried %q", candidates)
	return ""
}

// venue is a running subledger dev, whose log has its greeting and the links that it would mail.
type venue struct {
	*rig.Server
	binary, dataDir string
}

var postgresLine = regexp.MustCompile(`(?m)^  Postgres +(\S+)$`)

// greeted waits until dev has printed its greeting so many times, and returns the database of the last.
func (v *venue) greeted(ctx context.Context, times int) (databaseURL string, err error) {
	err = v.Await(ctx, func(context.Context) error {
		log, err := os.ReadFile(v.LogPath)
		found := postgresLine.FindAllSubmatch(log, -1)
		if len(found) < times {
			return errors.Join(err, errors.New("it has printed no greeting"))
		}
		databaseURL = string(found[len(found)-1][1])
		return nil
	})
	return databaseURL, err
}

// controls lets a scenario add a family of its own, and stop and start the server. One that does so runs alone.
func (v *venue) controls(databaseURL *string) http.Handler {
	mux, starts := http.NewServeMux(), 1
	handle := func(route string, do func(r *http.Request) ([]byte, error)) {
		mux.HandleFunc("POST "+route, func(w http.ResponseWriter, r *http.Request) {
			output, err := do(r)
			if err != nil {
				http.Error(w, err.Error()+"\n"+string(output), http.StatusInternalServerError)
				return
			}
			_, _ = w.Write(output)
		})
	}
	handle("/family/{subs}", func(r *http.Request) ([]byte, error) {
		masterKey, err := os.ReadFile(filepath.Join(v.dataDir, "master.key"))
		if err != nil {
			return nil, err
		}
		demo := exec.CommandContext(r.Context(), v.binary, "demo", "--database-url", *databaseURL, "--subs", r.PathValue("subs"))
		demo.Env = append(os.Environ(), "SUBLEDGER_MASTER_KEY="+string(masterKey))
		demo.Stderr = os.Stderr
		return demo.Output()
	})
	handle("/stop", func(*http.Request) ([]byte, error) { return nil, v.Stop() })
	handle("/start", func(r *http.Request) (_ []byte, err error) {
		if err = v.Restart(r.Context()); err == nil {
			starts++
			*databaseURL, err = v.greeted(r.Context(), starts)
		}
		return nil, err
	})
	return mux
}

func TestTheConsoleInABrowser(t *testing.T) {
	chromium := findChromium(t)
	require.DirExists(t, filepath.Join("..", "node_modules", "playwright-core"), "make test installs it")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()

	dir := t.TempDir()
	v := &venue{binary: filepath.Join(dir, "subledger"), dataDir: filepath.Join(dir, "data")}
	output, err := exec.CommandContext(ctx, "go", "build", "-ldflags=-w", "-o", v.binary, "example.com/subledger/cmd/subledger").CombinedOutput()
	require.NoError(t, err, "%s", output)
	v.Server, err = rig.Start(ctx, dir, v.binary, "dev", "--data-dir", v.dataDir)
	require.NoError(t, err)
	defer func() { assert.NoError(t, v.Stop()) }()
	databaseURL, err := v.greeted(ctx, 1)
	require.NoError(t, err)
	controls := httptest.NewServer(v.controls(&databaseURL))
	defer controls.Close()

	node := exec.CommandContext(ctx, "node", "--test-reporter=spec", filepath.Join("scenarios", "main.js"))
	node.Env = append(os.Environ(), "CHROMIUM="+chromium, "VENUE_URL="+v.URL(), "VENUE_LOG="+v.LogPath, "VENUE_CONTROLS="+controls.URL)
	node.Cancel, node.WaitDelay = func() error { return node.Process.Signal(os.Interrupt) }, 10*time.Second // So that it closes Chromium.
	output, err = node.CombinedOutput()
	t.Logf("\n%s", output)
	require.NoError(t, err)
	assert.Regexp(t, `pass [1-9]`, string(output))

	controls.Close() // Its handlers have ended, so databaseURL is ours again.
	_, err = rig.Verify(ctx, v.binary, databaseURL)
	assert.NoError(t, err)
}
