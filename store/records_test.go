package store

import (
	"io/fs"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryTableOfTheSchemaIsListedAsARecord(t *testing.T) {
	files, err := fs.Glob(migrations, "migrations/*.sql")
	require.NoError(t, err)
	createTable := regexp.MustCompile(`(?i)CREATE TABLE (?:IF NOT EXISTS )?(\w+)`)
	var created, listed []string
	for _, file := range files {
		sql, err := fs.ReadFile(migrations, file)
		require.NoError(t, err)
		for _, match := range createTable.FindAllSubmatch(sql, -1) {
			created = append(created, string(match[1]))
		}
	}
	for _, r := range records {
		listed = append(listed, r.table)
	}
	assert.ElementsMatch(t, created, listed, "the list in store/records.go must match the migrations")
}

func TestVerifyChecksEveryTableThatTheLogCanRebuild(t *testing.T) {
	for _, r := range records {
		assert.NotEqual(t, len(r.checks) > 0, r.notInLog != "", "the record of %s needs either checks, or a reason in notInLog", r.table)
	}
}
