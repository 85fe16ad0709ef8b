package release_test

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/stretchr/testify/require"
)

// parameter is also a header, or a body in one content type.
type parameter struct {
	Name     string
	Required bool
	Schema   *schema
}

type response struct{ Headers, Content map[string]parameter }

// specification decodes a document that the node serves, with each reference replaced by what it names.
func (n *node) specification(name string, into any) {
	n.t.Helper()
	var document any
	require.NoError(n.t, n.rest("", http.MethodGet, "/api/2/"+name, "").Into(&document), "%s of the %s node", name, n.build)
	encoded, err := json.Marshal(inline(document, document))
	require.NoError(n.t, err)
	require.NoError(n.t, json.Unmarshal(encoded, into))
}

func inline(document, value any) any {
	switch value := value.(type) {
	case map[string]any:
		if reference, ok := value["$ref"].(string); ok {
			target := document
			for step := range strings.SplitSeq(strings.TrimPrefix(reference, "#/"), "/") {
				object, _ := target.(map[string]any)
				target = object[step]
			}
			return inline(document, target)
		}
		for name := range value {
			value[name] = inline(document, value[name])
		}
	case []any:
		for i := range value {
			value[i] = inline(document, value[i])
		}
	}
	return value
}

func objectOf(parameters []parameter) *schema {
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, p := range parameters {
		object.Properties[p.Name] = p.Schema
		if p.Required {
			object.Required = append(object.Required, p.Name)
		}
	}
	return object
}

// methods reads the methods, the notifications and the form of an error from the OpenRPC document.
func (n *node) methods() map[string]operation {
	var document struct {
		Methods []struct {
			Name   string
			Params []parameter
			Result *parameter

			Notification bool `json:"x-notification"`
		}
		Components struct{ Schemas map[string]*schema }
	}
	n.specification("openrpc.json", &document)
	methods := map[string]operation{"a JSON-RPC error": {Result: document.Components.Schemas["RPCError"]}}
	for _, m := range document.Methods {
		if m.Notification || m.Result == nil { // The first release gave a notification no result.
			methods["notification "+m.Name] = operation{Result: objectOf(m.Params)}
		} else {
			methods["method "+m.Name] = operation{Params: objectOf(m.Params), Result: m.Result.Schema}
		}
	}
	return methods
}

// routes reads the OpenAPI document. A node takes a parameter from the query or the body alike, so they
// make one list. A route's result has a member for each header and content type of each response.
func (n *node) routes() map[string]operation {
	var document struct {
		Paths map[string]map[string]struct {
			Parameters  []parameter
			RequestBody response
			Responses   map[string]response
		}
	}
	n.specification("openapi.json", &document)
	routes := map[string]operation{}
	for path, verbs := range document.Paths {
		for verb, route := range verbs {
			op := operation{Params: objectOf(route.Parameters), Result: objectOf(nil)}
			if body := route.RequestBody.Content["application/json"].Schema; body != nil {
				op.Params.Required = append(op.Params.Required, body.Required...)
				for name, member := range body.Properties {
					op.Params.Properties[name] = member
				}
			}
			for status, r := range route.Responses {
				for _, parts := range []map[string]parameter{r.Headers, r.Content} {
					for name, part := range parts {
						op.Result.Properties["("+status+" "+name+")"] = part.Schema
					}
				}
			}
			routes[strings.ToUpper(verb)+" /api/2"+path] = op
		}
	}
	return routes
}
