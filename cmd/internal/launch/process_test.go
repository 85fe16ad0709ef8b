package launch

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAChildThatExitsIsReportedWithItsStatusAndItsOutput(t *testing.T) {
	for _, status := range []string{"0", "3"} {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", "echo no socket; exit "+status)
		p, err := Start(cmd, filepath.Join(t.TempDir(), "log"), syscall.SIGTERM)
		require.NoError(t, err)
		err = p.Await(t.Context(), func(context.Context) error { return errors.New("not ready") })
		assert.EqualError(t, err, "sh did not come up: it exited: exit status "+status+"\nno socket")
	}
}
