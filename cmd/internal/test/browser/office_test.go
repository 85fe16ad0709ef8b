package browser_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// emptyVenues serves one new database after another, at one address. The back office changes what a whole venue shares,
// so each of its scenarios has a venue of its own.
type emptyVenues struct {
	postgres *launch.Postgres
	config   node.Config

	mu      sync.Mutex
	node    *node.Node
	started int
}

// next verifies the last venue's ledger, and starts an empty one. It returns a key like that of subledger operator-key.
func (v *emptyVenues) next(ctx context.Context) (core.NewKey, error) {
	v.started++
	name := fmt.Sprint("venue", v.started)
	err := errors.Join(v.stop(ctx), v.postgres.Exec(ctx, "postgres", "CREATE DATABASE "+name))
	if err != nil {
		return core.NewKey{}, err
	}
	v.config.DatabaseURL = v.postgres.URL(name)
	if v.node, err = node.Start(ctx, v.config); err != nil {
		return core.NewKey{}, err
	}
	scopes := []core.Scope{core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeFinance, core.ScopeKeys}
	return node.Run[core.NewKey](ctx, v.node.Store, "operator-key", &core.CreateKey{Label: "operator", Scopes: scopes})
}

func (v *emptyVenues) stop(ctx context.Context) error {
	if v.node == nil {
		return nil
	}
	v.node.Stop()
	v.node = nil
	report, err := store.Verify(ctx, v.config.DatabaseURL)
	if err == nil && len(report.Faults) > 0 {
		err = fmt.Errorf("verify: %v", report.Faults)
	}
	return err
}

// controls serves the routes with which a scenario gets an empty venue, and adds a demo family to it.
func (v *emptyVenues) controls(ctx context.Context) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v.mu.Lock()
		defer v.mu.Unlock()
		var result any
		subs, err := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/family/"))
		if r.URL.Path == "/empty" {
			result, err = v.next(ctx)
		} else if err == nil {
			result, err = node.Run[core.DemoFamily](ctx, v.node.Store, "demo", &core.Demo{Subs: subs})
		}
		if err == nil {
			err = json.NewEncoder(w).Encode(result)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
}

func TestTheBackOfficeInABrowser(t *testing.T) {
	t.Parallel()
	chromium := findChromium(t)
	ctx, cancel := context.WithTimeout(t.Context(), timeout)
	defer cancel()

	dir := t.TempDir()
	postgres, err := launch.StartPostgres(ctx, filepath.Join(dir, "postgres"), "fsync=off")
	require.NoError(t, err)
	defer postgres.Close()
	redis, err := launch.StartRedis(ctx)
	require.NoError(t, err)
	defer redis.Close()
	log, err := os.Create(filepath.Join(dir, "log"))
	require.NoError(t, err)
	defer log.Close()
	port, err := rig.FreePort(ctx)
	require.NoError(t, err)

	config := node.Defaults()
	config.Listen, config.RedisURL = fmt.Sprint("127.0.0.1:", port), redis.URL()
	config.API.Log = slog.New(slog.NewTextHandler(log, nil))
	config.Mail = mail.ToLog(config.API.Log)
	config.API.Vault, err = core.NewVault(strings.Repeat("5a", 32))
	require.NoError(t, err)
	venues := &emptyVenues{postgres: postgres, config: config}
	defer func() {
		venues.mu.Lock()
		defer venues.mu.Unlock()
		assert.NoError(t, venues.stop(t.Context()))
	}()
	controls := httptest.NewServer(venues.controls(ctx))
	defer controls.Close()

	env := scriptEnv{chromium: chromium, url: "http://" + config.Listen, logPath: log.Name(), controlsURL: controls.URL}
	assert.Regexp(t, `pass [1-9]`, runScript(ctx, t, "scenarios/office/main.js", env))
}
