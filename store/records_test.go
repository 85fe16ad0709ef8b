package store

import (
	"io/fs"
	"regexp"
	"strings"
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

func TestTheNodesRoleIsGivenEveryViewSequenceAndFunctionOfTheSchema(t *testing.T) {
	files, err := fs.Glob(migrations, "migrations/*.sql")
	require.NoError(t, err)
	create := regexp.MustCompile(`(?i)CREATE (?:OR REPLACE )?(VIEW|SEQUENCE|FUNCTION) (?:IF NOT EXISTS )?(\w+)(.*)`)
	for _, file := range files {
		sql, err := fs.ReadFile(migrations, file)
		require.NoError(t, err)
		for _, match := range create.FindAllStringSubmatch(string(sql), -1) {
			if !strings.EqualFold(match[1], "FUNCTION") {
				assert.Contains(t, otherRelations, match[2], "list it in store/grants.go")
			} else if !strings.Contains(match[3], "RETURNS trigger") {
				assert.Contains(t, calledFunctions, match[2], "list it in store/grants.go")
			}
		}
	}
}
