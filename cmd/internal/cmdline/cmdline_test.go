package cmdline

import (
	"io"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDurations(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		"720h": 30 * day, "30d": 30 * day, "30 days": 30 * day, "1.5d": 36 * time.Hour, "2w": 14 * day,
		"1d12h": 36 * time.Hour, "1w1d": 8 * day, "1m": time.Minute, "200ms": 200 * time.Millisecond, "0": 0,
	} {
		got, err := parseDuration(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "30", "d", "1y", "1mo", "1M", "1,5d", "1.2.3d", "999999d", "1h30"} {
		_, err := parseDuration(text)
		assert.Error(t, err, text)
	}
}

// execute runs a command that declares neither Reads nor Writes, and reports whether it ran.
func execute(limit *int, args ...string) (ran bool, err error) {
	child := &cobra.Command{Use: "child", Run: func(*cobra.Command, []string) { ran = true }}
	child.Flags().IntVar(limit, "limit", 0, "")
	root := &cobra.Command{Use: "root", PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
		_, err := Resolve(cmd)
		return err
	}}
	root.AddCommand(child)
	Install(root)
	root.SetOut(io.Discard)
	root.SetErr(io.Discard)
	root.SetArgs(append([]string{"child"}, args...))
	err = root.Execute()
	return ran, err
}

func TestALeadingZeroIsNotOctal(t *testing.T) {
	var limit int
	_, err := execute(&limit, "--limit", "010")
	require.NoError(t, err)
	assert.Equal(t, 10, limit)
}

func TestACommandThatDeclaresNothingDoesNotRunInADryRun(t *testing.T) {
	t.Setenv("SUBLEDGER_DRY_RUN", "on")
	ran, err := execute(new(int))
	require.ErrorContains(t, err, "has no dry run")
	assert.False(t, ran)

	ran, err = execute(new(int), "--dry-run=false")
	require.NoError(t, err)
	assert.True(t, ran)
}
