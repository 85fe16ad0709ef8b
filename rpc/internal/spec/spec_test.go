package spec

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/rpc/internal/ops"
)

func TestTheOpenRPCDocumentNamesTheNodeAsItWasReached(t *testing.T) {
	mux := http.NewServeMux()
	Register(mux)
	for _, row := range []struct{ base, forwardedProto, want string }{
		{base: "http://127.0.0.1:9000", want: "ws://127.0.0.1:9000/api/2/ws"},
		{base: "http://[::1]:9000", want: "ws://[::1]:9000/api/2/ws"},
		{base: "https://ledger.example.com", want: "wss://ledger.example.com/api/2/ws"},
		{base: "http://ledger.example.com", forwardedProto: "https, http", want: "wss://ledger.example.com/api/2/ws"},
		{base: "http://ledger.example.com", forwardedProto: "http", want: "ws://ledger.example.com/api/2/ws"},
	} {
		request, response := httptest.NewRequestWithContext(t.Context(), http.MethodGet, row.base+"/api/2/openrpc.json", nil), httptest.NewRecorder()
		request.Header.Set("X-Forwarded-Proto", row.forwardedProto)
		mux.ServeHTTP(response, request)
		var document struct{ Servers []server }
		require.NoError(t, json.Unmarshal(response.Body.Bytes(), &document))
		assert.Equal(t, []server{{Name: "Subledger", URL: row.want}}, document.Servers)
	}
}

func TestEveryOperationSaysWhoMayCallIt(t *testing.T) {
	for _, op := range ops.Table {
		assert.Regexp(t, "^[A-Z][a-z -]+(: `.+)?$", Who(op.Access), op.Method)
	}
}

// A generator makes one type of all the schemas that have one title.
func TestEverySchemaHasATitleThatNoOtherTypeHas(t *testing.T) {
	types := map[string]string{}
	var check func(s *schema)
	check = func(s *schema) {
		if s == nil || s.Ref != "" {
			return
		}
		bare := *s
		bare.Description = ""
		content := string(encode(&bare))
		require.Regexp(t, `^[A-Z][A-Za-z0-9]*$`, s.Title, content)
		if first, seen := types[s.Title]; seen {
			assert.JSONEq(t, first, content)
		}
		types[s.Title] = content
		for _, inner := range slices.Concat([]*schema{s.Items}, s.OneOf, slices.Collect(maps.Values(s.Properties))) {
			check(inner)
		}
	}
	document := OpenRPC("")
	for _, s := range document.Components.Schemas {
		check(s)
	}
	for _, m := range document.Methods {
		for _, p := range m.Params {
			check(p.Schema)
			if !m.Notification {
				assert.NotContains(t, string(encode(p.Schema)), "int64", "a generated client throws on this format")
			}
		}
		require.NotNil(t, m.Result, "the OpenRPC generator fails on %s, which has no result", m.Name)
		check(m.Result.Schema)
	}
	for _, m := range document.Methods {
		assert.Empty(t, types[methodTitle(m.Name)], "a generator gives this name to the type of the method %s", m.Name)
	}
	assert.Contains(t, types, "TransferAmountParam")
}
