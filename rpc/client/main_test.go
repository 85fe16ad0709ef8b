package client_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The examples run against a real subledger dev. The tests of faults are in cmd/internal/test, which can cause them.
func TestMain(m *testing.M) {
	if err := runWithServer(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runWithServer(m *testing.M) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	dir, err := os.MkdirTemp("", "subledger-example-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary := filepath.Join(dir, "subledger")
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "example.com/subledger/cmd/subledger").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	dev := exec.CommandContext(ctx, binary, "dev", "--listen", "127.0.0.1:0", "--data-dir", dir, "--log-level", "warn")
	dev.Stderr = os.Stderr
	greeting, err := dev.StdoutPipe()
	if err == nil {
		err = dev.Start()
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, dev.Process.Signal(os.Interrupt), dev.Wait()) }()
	for lines := bufio.NewScanner(greeting); !strings.HasPrefix(lines.Text(), "Ctrl-C"); {
		if !lines.Scan() {
			return errors.New("subledger dev did not start")
		}
	}

	var family struct{ Super struct{ Key, Secret string } }
	url, errURL := os.ReadFile(filepath.Join(dir, "url"))
	credentials, err := os.ReadFile(filepath.Join(dir, "credentials.json"))
	if err := errors.Join(errURL, err, json.Unmarshal(credentials, &family), os.Setenv("SUBLEDGER_URL", string(url)),
		os.Setenv("SUBLEDGER_KEY", family.Super.Key), os.Setenv("SUBLEDGER_SECRET", family.Super.Secret)); err != nil {
		return err
	}
	if code := m.Run(); code != 0 {
		return fmt.Errorf("the tests exited with %d", code)
	}
	return nil
}

func TestImportingTheClientBringsInNothingOfTheServer(t *testing.T) {
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".").Output()
	require.NoError(t, err)
	require.Contains(t, string(output), "github.com/coder/websocket\n")
	for path := range strings.FieldsSeq(string(output)) {
		assert.Regexp(t, `^github.com/(coder/websocket|sourcegraph/jsonrpc2|shopspring/decimal)|/rpc/client$`, path)
	}
}
