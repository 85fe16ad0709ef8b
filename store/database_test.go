package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAMisspeltDatabaseURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, url := range []string{
		"postgres://u:a@hunter2@db/ledger", "postgres://u:hunter2/a@db/ledger", "postgres://u:/hunter2@db/ledger", "postgres://u:1/hunter2@db/ledger",
		`"postgres://u:hunter2@db/ledger?sslmode=require"`, "jdbc:postgresql://db/ledger?password=hunter2", "postgresql+asyncpg://u:hunter2:a@db/ledger",
		"host=db port=none password = hunter2",
	} {
		_, err := readURL(url)
		if assert.ErrorContains(t, err, "percent-encoded", url) {
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	for _, url := range []string{
		"postgres://u:a%40b%2Fc@one,two/ledger", "postgres://db/ledger?user=u@tenant", "postgres://u@/ledger?host=/run/a@b", "host=db password=a@b/c",
	} {
		_, err := readURL(url)
		assert.NoError(t, err, url)
	}
}
