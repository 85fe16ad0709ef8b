// Package spec describes the operation table as OpenAPI 3.1 and OpenRPC documents, and serves them.
// It must know no operation by name.
package spec

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"
	"sync"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

// Register serves the two documents. They are made when they are first asked for.
func Register(mux *http.ServeMux) {
	restDocument := sync.OnceValue(func() []byte { return encode(openAPI()) })
	mux.HandleFunc("GET "+ops.Native.Prefix+"/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		send(w, restDocument())
	})

	// The document is encoded once, and each reply gets its own origin in place of the mark.
	const mark = "ws://origin.invalid"
	rpcDocument := sync.OnceValue(func() []byte { return encode(OpenRPC(mark)) })
	mux.HandleFunc("GET "+ops.Native.Prefix+"/openrpc.json", func(w http.ResponseWriter, r *http.Request) {
		before, after, _ := bytes.Cut(rpcDocument(), []byte(mark))
		w.Header().Add("Vary", "X-Forwarded-Proto")
		send(w, before, bytes.Trim(encode(socketOrigin(r)), "\"\n"), after)
	})
}

// socketOrigin is the node's address as the caller wrote it. X-Forwarded-Proto needs no trusted proxy here: it
// changes only the reply to the request that has it.
func socketOrigin(r *http.Request) string {
	forwarded, _, _ := strings.Cut(r.Header.Get("X-Forwarded-Proto"), ",")
	if r.TLS != nil || strings.EqualFold(strings.TrimSpace(forwarded), "https") {
		return "wss://" + r.Host
	}
	return "ws://" + r.Host
}

func encode(document any) []byte {
	data, err := json.MarshalIndent(document, "", " ")
	if err != nil {
		panic(err)
	}
	return append(data, '\n')
}

func send(w http.ResponseWriter, parts ...[]byte) {
	w.Header().Set("Content-Type", "application/json")
	for _, part := range parts {
		_, _ = w.Write(part) //nolint:gosec // It is encoded JSON. The write fails only if the client has gone.
	}
}

type info struct {
	Title       string `json:"title"`
	Version     string `json:"version"`
	Description string `json:"description"`
}

func about(transport string) info {
	return info{"Subledger", "2", transport + " The schemas give the plain form of each parameter; the server reads more forms than these. " +
		"Later versions may add fields to any result, and values to any enum. " +
		"x-retry says whether a call that got no answer may be sent again. readOnly: yes, it changes nothing. " +
		"idempotent: yes, a second run changes nothing more. withKey: yes, with the same idempotency key. never: no."}
}

type server struct {
	Name string `json:"name,omitempty"`
	URL  string `json:"url"`
}

// Who says which callers may use an operation.
func Who(access core.Access) string {
	if access.Role == core.ForAccount && len(access.Scopes) == 0 {
		return "Any account"
	}
	var scopes []string
	for _, scope := range access.Scopes {
		scopes = append(scopes, "`"+string(scope)+"`")
	}
	between := " or "
	if access.AllScopes {
		between = " and "
	}
	return strings.ReplaceAll(map[core.Role]string{
		core.ForAnyone: "Anyone", core.ForAnyKey: "Any key", core.ForAccount: "Account: SCOPES", core.ForSuperAccount: "Super account: SCOPES",
		core.ForSignedIn: "Password sign-in", core.ForOperator: "Operator: SCOPES", core.ForAccountOrOperator: "Account: SCOPES, or operator",
	}[access.Role], "SCOPES", strings.Join(scopes, between))
}

func whoMayCall(op *ops.Operation) string { return "Who may call it. " + Who(op.Access) + "." }
