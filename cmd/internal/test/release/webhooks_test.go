package release_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// A released node would send the mail about a pause as an invitation.
func TestNoWebhookIsMadeBesideAReleasedNode(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		released := c.start(release)
		upgraded := c.start(current, "--webhook-networks", "127.0.0.1")
		webhook := params{"url": upgraded.URL() + "/receiver"}
		assert.Contains(t, upgraded.refused(core.WrongState, c.super, "createWebhook", webhook).Description, "a node of the first release is connected")
		released.stop()
		c.awaitAlone(upgraded)
		upgraded.must(c.super, "createWebhook", webhook)
	})
}
