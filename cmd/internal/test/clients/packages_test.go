package clients_test

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// runOwnTests runs the tests of one package against its installed form, and a node.
func runOwnTests(t *testing.T, passed, program string, args ...string) {
	t.Parallel()
	v := newVenue(t)
	family, err := json.Marshal(demo)
	require.NoError(t, err)
	cmd := installed.Command(v.ctx, program, args...)
	cmd.Env = append(cmd.Env, "SUBLEDGER_URL="+v.node.URL(), "FAMILY="+string(family))
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Regexp(t, passed, string(output))
}

func TestTheJavaScriptPackage(t *testing.T) {
	runOwnTests(t, `pass [1-9]`, "node", "--test-reporter=spec", "js/client.test.js")
}

func TestThePythonPackage(t *testing.T) {
	require.FileExists(t, filepath.Join(installed.Dir, "site-packages", "subledger", "py.typed"))
	runOwnTests(t, `[1-9]\d* passed`, "python", "-m", "pytest", "-q", "python")
}

func TestTheInstalledTypeDeclarations(t *testing.T) {
	t.Parallel()
	tsc, err := filepath.Abs("../node_modules/.bin/tsc")
	require.NoError(t, err)
	output, err := installed.Command(t.Context(), tsc, "--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "js/typed-use.ts").CombinedOutput()
	require.NoError(t, err, "%s", output)
}
