package rpc_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc"
	"example.com/subledger/rpc/internal/spec"
)

var update = flag.Bool("update", false, "rewrite the docs that are made from the operation table")

const methodsIntro = `# Methods

Every operation, as JSON-RPC method and REST route. Routes are under ` + "`/api/2`" + `, and a parameter that ends in ` + "`?`" + ` is optional.
[api.md](api.md) gives the forms of parameters and the shapes of results.

This page is made from the operation table by ` + "`go test ./rpc -update`" + `.

| Method | REST | Who | Parameters | What it does |
|---|---|---|---|---|
`

func code(words []string, between string) string {
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, "`"+between+"`") + "`"
}

func TestTheListOfMethodsIsCurrent(t *testing.T) {
	page := methodsIntro
	for _, op := range rpc.Operations() {
		route := ""
		if op.Path != "" {
			route = op.Verb + " `" + op.Path + "`"
		}
		page += fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", op.Method, route, op.Who, code(op.Params, ", "), op.Summary)
	}
	checkCurrent(t, "methods.md", page)
}

func TestTheSpecificationsAreCurrent(t *testing.T) {
	mux := http.NewServeMux()
	spec.Register(mux)
	for _, name := range []string{"openapi.json", "openrpc.json"} {
		served := httptest.NewRecorder()
		mux.ServeHTTP(served, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/api/2/"+name, nil))
		checkCurrent(t, name, served.Body.String())
	}
}

func checkCurrent(t *testing.T, name, content string) {
	path := filepath.Join("..", "docs", name)
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	}
	stored, err := os.ReadFile(filepath.Clean(path))
	require.NoError(t, err)
	assert.Equal(t, content, string(stored), "docs/%s is stale; run: go test ./rpc -update", name)
}

func TestEveryReasonIsDocumented(t *testing.T) {
	source, err := os.ReadFile("../core/errors.go")
	require.NoError(t, err)
	page, err := os.ReadFile("../docs/api.md")
	require.NoError(t, err)
	reasons := regexp.MustCompile(`Reason = "(\w+)"`).FindAllStringSubmatch(string(source), -1)
	require.NotEmpty(t, reasons)
	for _, reason := range reasons {
		row := fmt.Sprintf("(?m)^\\| %d \\|.*`%s`", core.Reason(reason[1]).Class().Code, reason[1])
		assert.True(t, regexp.MustCompile(row).Match(page), "docs/api.md lacks %s, or has it under another code", reason[1])
	}
}
