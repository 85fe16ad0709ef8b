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

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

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

// runOnDev starts subledger dev, runs a script against it, and verifies the ledger. It returns what the script printed.
func runOnDev(tb testing.TB, script string) string {
	chromium := findChromium(tb)
	ctx, cancel := context.WithTimeout(tb.Context(), timeout)
	defer cancel()

	dir := tb.TempDir()
	binary, err := rig.Build(ctx, dir)
	require.NoError(tb, err)
	v := &venue{binary: binary, dataDir: filepath.Join(dir, "data")}
	v.Server, err = rig.Start(ctx, dir, v.binary, "dev", "--data-dir", v.dataDir)
	require.NoError(tb, err)
	defer func() { assert.NoError(tb, v.Stop()) }()
	databaseURL, err := v.awaitWelcome(ctx, 1)
	require.NoError(tb, err)
	controls := httptest.NewServer(v.controls(&databaseURL))
	defer controls.Close()

	output := runScript(ctx, tb, script, scriptEnv{chromium: chromium, url: v.URL(), logPath: v.LogPath, controlsURL: controls.URL})

	controls.Close() // Its handlers have ended, so databaseURL can be read without a race.
	_, err = rig.Verify(ctx, v.binary, databaseURL)
	assert.NoError(tb, err)
	return output
}

func TestTheConsoleInABrowser(t *testing.T) {
	t.Parallel()
	assert.Regexp(t, `pass [1-9]`, runOnDev(t, "scenarios/main.js"))
}

// BenchmarkTheConsole prints the figures of docs/console.md.
func BenchmarkTheConsole(b *testing.B) {
	for b.Loop() {
		runOnDev(b, "speed.js")
	}
}
