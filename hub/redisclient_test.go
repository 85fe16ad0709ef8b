package hub

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAMisspeltRedisURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, url := range []string{
		"redis://:hunter2/a@cache", "redis://:1/hunter2@cache", "redis://:1?hunter2@cache", "redis://:#hunter2@cache", ":a+hunter2@cache",
		"redis+cluster://:hunter2/a@cache", "redis+sentinel://cache?master_name=ledger&password=a&hunter2",
	} {
		_, err := newClient(url)
		if assert.ErrorIs(t, err, ErrRedisURL, url) {
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	_, err := newClient("redis://cache?colour=red")
	assert.ErrorContains(t, err, "colour")
}
