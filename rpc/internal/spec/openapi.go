package spec

import (
	"net/http"
	"reflect"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

type apiDocument struct {
	OpenAPI    string                             `json:"openapi"`
	Info       info                               `json:"info"`
	Servers    []server                           `json:"servers"`
	Security   []requirement                      `json:"security"`
	Paths      map[string]map[string]apiOperation `json:"paths"`
	Components apiComponents                      `json:"components"`
}

type requirement map[string][]string

type apiComponents struct {
	Schemas   components                `json:"schemas"`
	Responses map[string]content        `json:"responses"`
	Headers   map[string]parameter      `json:"headers"`
	Security  map[string]securityScheme `json:"securitySchemes"`
}

type securityScheme struct {
	Type        string `json:"type"`
	Scheme      string `json:"scheme,omitempty"`
	In          string `json:"in,omitempty"`
	Name        string `json:"name,omitempty"`
	Description string `json:"description"`
}

type apiOperation struct {
	ID          string             `json:"operationId"`
	Summary     string             `json:"summary"`
	Description string             `json:"description"`
	Retry       ops.Retry          `json:"x-retry"`
	Tags        []string           `json:"tags"`
	Security    []requirement      `json:"security,omitzero"`
	Parameters  []parameter        `json:"parameters,omitempty"`
	Body        *content           `json:"requestBody,omitempty"`
	Responses   map[string]content `json:"responses"`
}

// parameter is also a header, or a reference to one.
type parameter struct {
	Ref         string  `json:"$ref,omitempty"`
	Name        string  `json:"name,omitempty"`
	In          string  `json:"in,omitempty"`
	Description string  `json:"description,omitempty"`
	Required    bool    `json:"required,omitempty"`
	Schema      *schema `json:"schema,omitempty"`
}

// content is a request's body, a response, or a reference to one.
type content struct {
	Ref         string               `json:"$ref,omitempty"`
	Description string               `json:"description,omitempty"`
	Required    bool                 `json:"required,omitempty"`
	Headers     map[string]parameter `json:"headers,omitempty"`
	Content     map[string]parameter `json:"content,omitempty"`
}

func asJSON(s *schema) map[string]parameter {
	return map[string]parameter{"application/json": {Schema: s}}
}

func header(kind, description string) parameter {
	return parameter{Description: description, Schema: &schema{Type: kind}}
}

func headers(names ...string) map[string]parameter {
	byName := make(map[string]parameter)
	for _, name := range names {
		byName[name] = parameter{Ref: "#/components/headers/" + name}
	}
	return byName
}

func openAPI() any {
	c, paths := components{}, map[string]map[string]apiOperation{}
	for _, op := range ops.Table {
		if op.Path == "" {
			continue
		}
		if paths[op.Path] == nil {
			paths[op.Path] = map[string]apiOperation{}
		}
		paths[op.Path][strings.ToLower(op.Verb)] = c.apiOperation(op)
	}
	return apiDocument{
		OpenAPI: "3.1.0", Info: about("The REST routes. Every success is an array."), Servers: []server{{URL: ops.Native.Prefix}},
		Security: []requirement{{"basic": {}}, {"signed": {}}, {"bearer": {}}}, Paths: paths,
		Components: apiComponents{
			Schemas: c,
			Responses: map[string]content{"Refusal": {
				Description: "Act on reason. If retryable is true, send the call again with the same idempotency key.",
				Headers:     headers("Retry-After"), Content: asJSON(add(object(), "error", c.result(reflect.TypeFor[ops.Problem]()), true)),
			}},
			Headers: map[string]parameter{
				"Ledger-Epoch":        header("string", "In a reply about one family: the history that Ledger-Seq belongs to."),
				"Ledger-Seq":          header("integer", "In a reply about one family: the seq from which getEvents continues without a gap."),
				"Idempotent-Replayed": header("boolean", "The key had been used, and this is its first outcome."),
				"Retry-After":         header("integer", "Seconds to wait."),
			},
			Security: map[string]securityScheme{
				"basic":  {Type: "http", Scheme: "basic", Description: "An API key and its secret."},
				"bearer": {Type: "http", Scheme: "bearer", Description: "The token of a password sign-in, or of a staff key."},
				"signed": {Type: "apiKey", In: "header", Name: "Authorization", Description: "HS256 or Ed25519, then base64(key:signature:timestamp[:window])."},
			},
		},
	}
}

var keyHeaderMeanings = map[ops.KeyHeader]string{
	ops.HeaderIsParam:  "In place of " + ops.Native.KeyParam + ".",
	ops.HeaderHonoured: "With it, the call is safe to retry: a repeat by the same API key gets the first result.",
}

func (c components) apiOperation(op *ops.Operation) apiOperation {
	group, _, _ := strings.Cut(op.Path[1:], "/")
	success := content{Description: "Done.", Content: asJSON(c.restResult(op)), Headers: headers("Ledger-Epoch", "Ledger-Seq")}
	described := apiOperation{ID: op.Method, Summary: op.Summary, Description: whoMayCall(op), Retry: op.Retry, Tags: []string{group}}
	if op.Access.Role == core.ForAnyone {
		described.Security, success.Headers = []requirement{}, nil
	}
	if meaning := keyHeaderMeanings[op.KeyHeader()]; meaning != "" {
		key := header("string", meaning+" X-Idempotency-Key means the same.")
		key.Name, key.In = "Idempotency-Key", "header"
		described.Parameters, success.Headers = append(described.Parameters, key), headers("Ledger-Epoch", "Ledger-Seq", "Idempotent-Replayed")
	}
	if op.CSVColumns != nil {
		success.Content["text/csv"] = parameter{Schema: &schema{Type: "string"}}
	}
	described.Responses = map[string]content{"200": success, "default": {Ref: "#/components/responses/Refusal"}}

	var inBody []input.Field
	for _, f := range op.Params.Fields {
		in := "query"
		if strings.Contains(op.Path, "{"+f.Name+"}") {
			in, f.Required = "path", true
		} else if op.Verb != http.MethodGet && op.Verb != http.MethodDelete {
			inBody = append(inBody, f)
			continue
		}
		described.Parameters = append(described.Parameters, parameter{Name: f.Name, In: in, Description: meaning(&f), Required: f.Required, Schema: param(&f)})
	}
	if inBody != nil {
		body := paramsObject(inBody)
		described.Body = &content{Required: body.Required != nil, Content: asJSON(body)}
	}
	return described
}

// restResult is a result in the array that REST puts around it.
func (c components) restResult(op *ops.Operation) *schema {
	var one *schema
	switch kind := op.Result.Kind(); {
	case op.AsArticle:
		one = add(object(), "result", scalar(reflect.TypeFor[core.RecordID]()), true)
		one = add(one, "amount", amount(), false)
	case kind == reflect.Slice:
		return c.result(op.Result)
	case kind == reflect.Struct:
		one = c.result(op.Result)
	default:
		one = add(object(), "result", c.result(op.Result), true)
	}
	list := listOf(one)
	list.MinItems, list.MaxItems = new(1), new(1)
	return list
}
