// Package browser_test drives the console in headless Chromium, against the real binary.
// The scenarios are in the folder scenarios. This test owns the server, and stops or starts it when a scenario asks.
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

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

// timeout bounds the whole run. It is not a speed target.
const timeout = 6 * time.Minute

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

// venue is a running subledger dev, whose log has its welcome text and the links that it would mail.
type venue struct {
	*rig.Server
	binary, dataDir string
}

var postgresLine = regexp.MustCompile(`(?m)^  Postgres +(\S+)$`)

// awaitWelcome waits until dev has printed its welcome text the given number of times.
// It returns the database URL from the last one.
func (v *venue) awaitWelcome(ctx context.Context, times int) (databaseURL string, err error) {
	err = v.Await(ctx, func(context.Context) error {
		log, err := os.ReadFile(v.LogPath)
		found := postgresLine.FindAllSubmatch(log, -1)
		if len(found) < times {
			return errors.Join(err, errors.New("it has printed no welcome text"))
		}
		databaseURL = string(found[len(found)-1][1])
		return nil
	})
	return databaseURL, err
}

// controls serves the routes with which a scenario adds a family, frees spent 2FA codes, or stops and starts the server.
// A scenario that stops the server must run alone.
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
	handle("/forget-codes/{account}", func(r *http.Request) ([]byte, error) {
		conn, err := pgx.Connect(r.Context(), *databaseURL)
		if err != nil {
			return nil, err
		}
		defer conn.Close(r.Context())
		_, err = conn.Exec(r.Context(), "UPDATE accounts SET otp_used_steps = NULL WHERE id::text = $1", r.PathValue("account"))
		return nil, err
	})
	handle("/stop", func(*http.Request) ([]byte, error) { return nil, v.Stop() })
	handle("/start", func(r *http.Request) ([]byte, error) {
		err := v.Restart(r.Context())
		if err != nil {
			return nil, err
		}
		starts++
		*databaseURL, err = v.awaitWelcome(r.Context(), starts)
		return nil, err
	})
	return mux
}

func TestTheConsoleInABrowser(t *testing.T) {
	chromium := findChromium(t)
	require.DirExists(t, filepath.Join("..", "node_modules", "axe-core"), "make test installs it")
	ctx, cancel := context.WithTimeout(t.Context(), timeout)
	defer cancel()

	dir := t.TempDir()
	binary, err := rig.Build(ctx, dir)
	require.NoError(t, err)
	v := &venue{binary: binary, dataDir: filepath.Join(dir, "data")}
	v.Server, err = rig.Start(ctx, dir, v.binary, "dev", "--data-dir", v.dataDir)
	require.NoError(t, err)
	defer func() { assert.NoError(t, v.Stop()) }()
	databaseURL, err := v.awaitWelcome(ctx, 1)
	require.NoError(t, err)
	controls := httptest.NewServer(v.controls(&databaseURL))
	defer controls.Close()

	node := exec.CommandContext(ctx, "node", "--test-reporter=spec", filepath.Join("scenarios", "main.js"))
	node.Env = append(os.Environ(), "CHROMIUM="+chromium, "VENUE_URL="+v.URL(), "VENUE_LOG="+v.LogPath, "VENUE_CONTROLS="+controls.URL,
		"VENUE_BINARY="+v.binary)
	node.Cancel = func() error { return node.Process.Signal(os.Interrupt) } // So that it closes Chromium.
	node.WaitDelay = 10 * time.Second
	output, err := node.CombinedOutput()
	t.Logf("\n%s", output)
	require.NoError(t, err)
	assert.Regexp(t, `pass [1-9]`, string(output))

	controls.Close() // Its handlers have ended, so databaseURL can be read without a race.
	_, err = rig.Verify(ctx, v.binary, databaseURL)
	assert.NoError(t, err)
}
