package release_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAnIdempotencyKeyIsHonouredBesideARelease(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		createKey := func() core.DemoKey {
			header := http.Header{"Authorization": {c.super}, "Idempotency-Key": {"k"}}
			reply := wire.REST(t.Context(), httpClient, http.MethodPost, upgraded.URL()+"/api/2/keys", header, []byte("label=bot&scopes=read"))
			var made []core.DemoKey
			require.NoError(t, reply.Into(&made))
			return made[0]
		}
		key := createKey()
		assert.Equal(t, key, createKey())

		// The released node accepts the new API key, and does not take the stored result for a clientTransferId's.
		assert.Empty(t, get[[]core.KeyOutcome](released, wire.Basic(key), "getOutcomes", params{"clientTransferIds": "k"}))
		released.must(c.super, "transfer", pay(c.Super.ID, c.Subs[0].ID, "1", "k"))
	})
}
