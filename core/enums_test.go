package core_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// Go cannot list a type's constants, so this reads the source.
func TestAnEnumListsAllItsConstants(t *testing.T) {
	files, err := filepath.Glob("*.go")
	require.NoError(t, err)
	var source string
	for _, file := range files {
		if !strings.HasSuffix(file, "_test.go") {
			text, err := os.ReadFile(filepath.Clean(file))
			require.NoError(t, err)
			source += string(text)
		}
	}
	enums := regexp.MustCompile(`(?s)func \((\w+)\) Values\(\) \[\]\w+ \{(.*?)\}`).FindAllStringSubmatch(source, -1)
	require.NotEmpty(t, enums)
	for _, enum := range enums {
		name, listed := enum[1], regexp.MustCompile(`\w+`).FindAllString(enum[2], -1)
		constants := regexp.MustCompile(`(\w+) +`+name+` = "(\w+)"`).FindAllStringSubmatch(source, -1)
		require.NotEmpty(t, constants, name)
		for _, constant := range constants {
			switch name {
			case "Wallet": // The venue's own books are no wallets in the API.
			case "Reason":
				assert.Contains(t, core.Internal.Values(), core.Reason(constant[2]), "give it a class")
			default:
				assert.Contains(t, listed, constant[1], "add it to %s.Values", name)
			}
		}
	}
}
