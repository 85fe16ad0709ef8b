package release_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const apidiffVersion = "v0.0.0-20261121134650-e1094eeca1b5"

var publicPackages = []string{"core", "store", "hub", "rpc", "rpc/client"}

var installing sync.Mutex

// apidiff returns the path of the command. It is built apart from this module, so its dependencies stay out of go.mod.
func apidiff(t *testing.T) string {
	installing.Lock()
	defer installing.Unlock()
	folder := filepath.Join(cacheFolder(), "apidiff-"+apidiffVersion)
	program := filepath.Join(folder, "apidiff")
	if _, err := os.Stat(program); err != nil {
		install := exec.CommandContext(t.Context(), "go", "install", "golang.org/x/exp/cmd/apidiff@"+apidiffVersion)
		install.Env = append(os.Environ(), "GOBIN="+folder)
		_, err := outputOf(install)
		require.NoError(t, err)
	}
	return program
}

func TestExportedGoNamesAreKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		program, released := apidiff(t), filepath.Join(t.TempDir(), "released")
		for _, name := range publicPackages {
			path := "example.com/subledger/" + name
			_, err := output(t.Context(), release.source, program, "-w", released, path)
			require.NoError(t, err)
			breaks, err := output(t.Context(), current.source, program, "-incompatible", released, path)
			require.NoError(t, err)
			if len(breaks) > 0 {
				assert.Fail(t, "package "+name+" breaks programs that were written against the release", string(breaks))
			}
		}
	})
}
