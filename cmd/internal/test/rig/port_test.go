package rig

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

// Among so many ports drawn at random, some would be the same.
func TestAPortIsGivenOutOnce(t *testing.T) {
	given := map[int]bool{}
	for i := range 500 {
		port, err := FreePort(t.Context())
		require.NoError(t, err)
		require.NotContains(t, given, port)
		given[port] = true
		if i%100 == 0 {
			runtime.GC() // It would close a socket that nothing refers to.
		}
	}
}
