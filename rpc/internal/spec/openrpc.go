package spec

import (
	"reflect"
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

// RPCDocument is an OpenRPC document.
type RPCDocument struct {
	OpenRPC    string        `json:"openrpc"`
	Info       info          `json:"info"`
	Servers    []server      `json:"servers"`
	Methods    []RPCMethod   `json:"methods"`
	Components rpcComponents `json:"components"`
}

type rpcComponents struct {
	Schemas components `json:"schemas"`
}

// RPCMethod is a method or a notification. OpenRPC lets a notification have no result, but its generator fails on that.
// So a notification has the result null, and says what it is.
type RPCMethod struct {
	Name           string      `json:"name"`
	Summary        string      `json:"summary"`
	Description    string      `json:"description"`
	Retry          ops.Retry   `json:"x-retry,omitempty"`
	Notification   bool        `json:"x-notification,omitempty"`
	ParamStructure string      `json:"paramStructure"`
	Params         []parameter `json:"params"`
	Result         *parameter  `json:"result"`
}

// OpenRPC describes the WebSocket of a node, whose origin is such as ws://127.0.0.1:8083.
func OpenRPC(origin string) RPCDocument {
	c := components{}
	c.result(reflect.TypeFor[ops.RPCError]())
	var methods []RPCMethod
	for _, op := range ops.Table {
		result := &parameter{Name: "result", Schema: c.result(op.Result)}
		methods = append(methods, RPCMethod{
			Name: op.Method, Summary: op.Summary, Description: whoMayCall(op), Retry: op.Retry,
			ParamStructure: "by-name", Params: byName(withoutInt64(paramsObject(op.Params.Fields))), Result: result,
		})
	}
	for _, n := range core.Notifications() {
		const direction = "A notification that the server sends to a subscriber. It cannot be called."
		methods = append(methods, RPCMethod{
			Name: n.Method, Summary: n.Summary, Description: direction, Notification: true,
			ParamStructure: "by-name", Params: byName(c.notificationParams(n)),
			Result: &parameter{Name: "result", Schema: &schema{Title: "NoResult", Type: "null"}},
		})
	}
	addTitles(methods, c)
	return RPCDocument{
		OpenRPC: "1.3.2", Info: about("JSON-RPC 2.0 over a WebSocket. An error has the schema RPCError."),
		Servers: rpcServers(origin), Methods: methods, Components: rpcComponents{c},
	}
}

func rpcServers(origin string) []server {
	return []server{{Name: "Subledger", URL: origin + ops.Native.Prefix + "/ws"}}
}

// withoutInt64 drops a format that JSON Schema lacks. A generated client checks its params, and throws on such a format.
func withoutInt64(s *schema) *schema {
	if s.Format == "int64" {
		s.Format = ""
	}
	if s.Items != nil {
		withoutInt64(s.Items)
	}
	for _, property := range s.Properties {
		withoutInt64(property)
	}
	return s
}

// byName lists an object's properties as params. OpenRPC wants the required ones first.
func byName(object *schema) []parameter {
	required, optional := []parameter{}, []parameter{}
	for _, name := range object.PropertyOrder {
		property := object.Properties[name]
		p := parameter{Name: name, Description: property.Description, Required: slices.Contains(object.Required, name), Schema: property}
		property.Description = ""
		if p.Required {
			required = append(required, p)
		} else {
			optional = append(optional, p)
		}
	}
	return append(required, optional...)
}
