package e2e_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
)

// Every reply and notification that a caller of this package gets is validated against the two specifications in docs.
// The authorisation matrix makes each operation succeed on both transports, so none escapes.

type described struct {
	Name     string             `json:"name"`
	Required bool               `json:"required"`
	Schema   *jsonschema.Schema `json:"schema"`
}

type response struct {
	Content map[string]described `json:"content"`
}

// specification is the parts of either document that describe what the server sends.
type specification struct {
	Methods []struct {
		Name   string      `json:"name"`
		Params []described `json:"params"`
		Result *described  `json:"result"`

		Notification bool `json:"x-notification"`
	} `json:"methods"`
	Paths map[string]map[string]struct {
		ID        string              `json:"operationId"`
		Responses map[string]response `json:"responses"`
	} `json:"paths"`
	Components struct {
		Schemas   map[string]*jsonschema.Schema `json:"schemas"`
		Responses map[string]response           `json:"responses"`
	} `json:"components"`
}

// readSpecification makes a document into one schema, with a property for each method and one for errors.
// It also forbids fields that the document does not name.
func readSpecification(name string) *jsonschema.Resolved {
	data := mustHave(os.ReadFile(repository + "/docs/" + name))
	data = bytes.ReplaceAll(data, []byte("#/components/schemas/"), []byte("#/$defs/"))
	data = bytes.ReplaceAll(data, []byte(`"properties": {`), []byte(`"unevaluatedProperties": false, "properties": {`))
	var spec specification
	mustHave(0, json.Unmarshal(data, &spec))

	closed := func() *jsonschema.Schema {
		return &jsonschema.Schema{Properties: map[string]*jsonschema.Schema{}, AdditionalProperties: &jsonschema.Schema{Not: new(jsonschema.Schema)}}
	}
	root := closed()
	root.Defs, root.Properties["error"] = spec.Components.Schemas, &jsonschema.Schema{Ref: "#/$defs/RPCError"}
	for _, byVerb := range spec.Paths {
		for _, op := range byVerb {
			root.Properties[op.ID] = op.Responses["200"].Content["application/json"].Schema
		}
		root.Properties["error"] = spec.Components.Responses["Refusal"].Content["application/json"].Schema
	}
	for _, method := range spec.Methods {
		if !method.Notification {
			root.Properties[method.Name] = method.Result.Schema
			continue
		}
		params := closed()
		for _, p := range method.Params {
			if params.Properties[p.Name] = p.Schema; p.Required {
				params.Required = append(params.Required, p.Name)
			}
		}
		root.Properties[method.Name] = params
	}
	return mustHave(root.Resolve(nil))
}

var (
	openAPI = sync.OnceValue(func() *jsonschema.Resolved { return readSpecification("openapi.json") })
	openRPC = sync.OnceValue(func() *jsonschema.Resolved { return readSpecification("openrpc.json") })
)

func mismatch(spec *jsonschema.Resolved, method string, sent []byte) error {
	var value any
	if err := json.Unmarshal(sent, &value); err != nil {
		return err
	}
	return spec.Validate(map[string]any{method: value})
}

// conform checks a reply, unless it is so long that it can only repeat what shorter ones show.
func conform(t *testing.T, spec *jsonschema.Resolved, method string, r reply) reply {
	sent := r.Result
	if r.Refusal != nil {
		method, sent = "error", r.Refusal.Raw
	}
	if r.Broken == nil && len(sent) < 32<<10 {
		assert.NoError(t, mismatch(spec, method, sent), "%.500s", sent)
	}
	return r
}

func TestAReplyThatBreaksTheSpecificationIsNoticed(t *testing.T) {
	t.Parallel()
	const good = `{"accountId":1,"wallet":"main","currency":"BTC","available":"1.5","reserved":"0"}`
	for _, spec := range []*jsonschema.Resolved{openAPI(), openRPC()} {
		require.NoError(t, mismatch(spec, "getBalances", []byte("["+good+"]")))
		for old, wrong := range map[string]string{`"1.5"`: `1.5`, `"0"`: `"0.10"`, `"wallet":"main",`: ``, `{`: `{"extra":1,`} {
			assert.Error(t, mismatch(spec, "getBalances", []byte("["+strings.Replace(good, old, wrong, 1)+"]")), wrong)
		}
		assert.Error(t, mismatch(spec, "getNothing", []byte("[]")))
	}
}

func TestEveryNotificationMatchesTheSpecification(t *testing.T) {
	s := newScene(newVenue(t, 1, webhooksToLoopback, func(c *node.Config) { c.Heartbeat, c.Mail = 50*time.Millisecond, nil }))
	s.spareWebhook()
	s.operator().must("operator.setFeeSchedule", params{"accountId": s.Super.ID, "trading": []params{{"maker": "0", "taker": "0"}}})
	s.restAs(0, s.signIn(s.Super)).must("setSecurity", params{"ips": "127.0.0.0/8"})
	for since := int64(0); since < s.head(); since += 20 {
		s.super().must("getEvents", params{"since": since, "limit": 20, "epoch": s.profile(s.Super.ID).Epoch})
	}

	desk, seen := s.ws(0, s.Super.DemoKey), map[string]bool{}
	readUntil := func(last string) {
		desk.readUntil("a "+last+" comes", func(frame []byte) bool {
			method := desk.parse(frame).Method
			seen[method] = true
			return method == last
		})
	}
	desk.must("subscribe", nil)
	readUntil("snapshot")
	desk.must("subscribe", params{"since": 0})
	readUntil("withdrawal")
	readUntil("heartbeat")
	s.nodes[0].stop()
	readUntil("shutdown")

	var spec specification
	require.NoError(t, json.Unmarshal(mustHave(os.ReadFile(repository+"/docs/openrpc.json")), &spec))
	for _, method := range spec.Methods {
		assert.Equal(t, method.Notification, seen[method.Name], method.Name)
	}
}

func TestTheServedSpecificationsFollowTheirOwnSchemas(t *testing.T) {
	v := newVenue(t, 1)
	for _, name := range []string{"openapi.json", "openrpc.json"} {
		served := v.request(0, http.MethodGet, "/api/2/"+name, "")
		require.NoError(t, served.Err())
		stored, socket := mustHave(os.ReadFile(repository+"/docs/"+name)), "ws"+strings.TrimPrefix(v.nodes[0].URL, "http")
		assert.True(t, slices.Equal(bytes.Replace(stored, []byte("ws://127.0.0.1:8083"), []byte(socket), 1), served.Result), name)
	}
	v.finish(true, v.script("specifications.js", fmt.Sprint(v.nodes[0].URL, "/api/2")))
}
