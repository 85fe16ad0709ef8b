package client

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestANodeThatACallerGaveUpOnIsNotTheNextToBeTried(t *testing.T) {
	t.Parallel()
	c := &Client{nodes: []string{"silent", "well"}}
	var tried []string
	for range 2 {
		ctx, giveUp := context.WithCancel(t.Context())
		err := c.eachNode(ctx, func(node int64) error {
			tried = append(tried, c.nodes[node])
			giveUp()
			return ctx.Err()
		})
		giveUp()
		require.ErrorIs(t, err, context.Canceled)
	}
	assert.Equal(t, []string{"silent", "well"}, tried)
}
