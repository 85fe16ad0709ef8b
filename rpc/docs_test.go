package rpc_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/spec"
)

var update = flag.Bool("update", false, "rewrite the files that are made from the operation table")

const methodsIntro = `# Methods

Every operation, as JSON-RPC method and REST route. Routes are under ` + "`/api/2`" + `. A name that ends in ` + "`?`" + ` is optional.
[api.md](api.md) gives the forms of parameters, and [openrpc.json](openrpc.json) explains each.

The column Retry says whether you may send a call again when you do not know if it ran. The specifications have it as ` + "`x-retry`" + `.

| Retry | Send it again? |
|---|---|
| readOnly | Yes. It changes nothing |
| idempotent | Yes. A second run changes nothing more |
| withKey | Yes, with the same idempotency key |
| never | No. It could run twice, or undo a later change. Look at the state first |

This page is made from the operation table by ` + "`go test ./rpc -update`" + `.

| Method | REST | Who | Parameters | Result | Retry | What it does |
|---|---|---|---|---|---|---|
`

func served(t *testing.T, name string) []byte {
	mux, response := http.NewServeMux(), httptest.NewRecorder()
	spec.Register(mux)
	mux.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:8083/api/2/"+name, nil))
	return response.Body.Bytes()
}

func TestTheSpecificationsAreCurrent(t *testing.T) {
	for _, name := range []string{"openapi.json", "openrpc.json"} {
		checkCurrent(t, "docs/"+name, string(served(t, name)))
	}
}

type member struct {
	Name     string             `json:"name"`
	Required bool               `json:"required"`
	Schema   *jsonschema.Schema `json:"schema"`
}

// shape names what a value is made of. A plain value has none.
func shape(s *jsonschema.Schema) string {
	switch {
	case s.Ref != "":
		return path.Base(s.Ref)
	case s.Items != nil && shape(s.Items) != "":
		return "[" + shape(s.Items) + "]"
	case s.Properties != nil:
		return "{" + strings.ReplaceAll(fields(membersOf(s)), "`", "") + "}"
	}
	return ""
}

// membersOf lists the required properties in their order, and then the others.
func membersOf(s *jsonschema.Schema) (members []member) {
	for _, name := range s.Required {
		members = append(members, member{name, true, s.Properties[name]})
	}
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		if !slices.Contains(s.Required, name) {
			members = append(members, member{name, false, s.Properties[name]})
		}
	}
	return members
}

func fields(members []member) string {
	var names []string
	for _, m := range members {
		if !m.Required {
			m.Name += "?"
		}
		names = append(names, "`"+strings.TrimSuffix(m.Name+": "+shape(m.Schema), ": ")+"`")
	}
	return strings.Join(names, ", ")
}

func TestTheListOfMethodsIsCurrent(t *testing.T) {
	var document struct {
		Methods []struct {
			Name, Summary string
			Params        []member
			Result        *member
		}
		Components struct{ Schemas map[string]*jsonschema.Schema }
	}
	require.NoError(t, json.Unmarshal(served(t, "openrpc.json"), &document))
	page, notifications := methodsIntro, ""
	for _, m := range document.Methods {
		op := ops.Native.Find(m.Name)
		if op == nil {
			notifications += fmt.Sprintf("| `%s` | %s | %s |\n", m.Name, fields(m.Params[3:]), m.Summary)
			continue
		}
		route := ""
		if op.Path != "" {
			route = op.Verb + " `" + op.Path + "`"
		}
		page += fmt.Sprintf("| `%s` | %s | %s | %s | `%s` | %s | %s |\n",
			m.Name, route, spec.Who(op.Access), fields(m.Params), cmp.Or(shape(m.Result.Schema), "true"), op.Retry, m.Summary)
	}
	page += "\n## Notifications\n\n| Method | `params`, besides `superAccountId`, `seq` and `time` | When |\n|---|---|---|\n" + notifications
	page += "\n## Shapes\n\n| Name | Fields |\n|---|---|\n"
	for _, name := range slices.Sorted(maps.Keys(document.Components.Schemas)) {
		if !strings.HasSuffix(name, "Notification") && name != "RPCError" && name != "Detail" {
			page += fmt.Sprintf("| `%s` | %s |\n", name, fields(membersOf(document.Components.Schemas[name])))
		}
	}
	checkCurrent(t, "docs/methods.md", page)
}

func checkCurrent(t *testing.T, name, content string) {
	file := filepath.Join("..", name)
	if *update {
		require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
	}
	stored, err := os.ReadFile(filepath.Clean(file))
	require.NoError(t, err)
	assert.Equal(t, content, string(stored), "%s is stale; run: go test ./rpc -update", name)
}

func TestEveryReasonIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../docs/api.md")
	require.NoError(t, err)
	for _, reason := range core.Internal.Values() {
		row := fmt.Sprintf("(?m)^\\| %d \\|.*`%s`", reason.Class().Code, reason)
		assert.True(t, regexp.MustCompile(row).Match(page), "docs/api.md lacks %s, or has it under another code", reason)
	}
}
