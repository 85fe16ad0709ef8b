package rpc

import (
	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

// Operation describes one row of the operation table.
type Operation struct {
	Method  string
	Verb    string // Empty, like Path, for a method that only a WebSocket has.
	Path    string
	Summary string
	Params  []string // A name ends in ? if it is optional.
	Writes  bool
	Access  core.Access

	schema *input.Schema
}

// Bind reads params in JSON as a node does, and returns them as the operation's own type, such as
// *core.Transfer. It runs nothing.
func (o Operation) Bind(params []byte) (any, error) {
	parsed, err := input.ParseJSON(params)
	if err != nil {
		return nil, core.Invalid("params", "%v", err)
	}
	if parsed.Kind != input.Object {
		return nil, core.Invalid("params", "must be a JSON object")
	}
	return o.schema.Bind(parsed.Items)
}

// Operations lists the operation table.
func Operations() []Operation {
	list := make([]Operation, len(ops.Table))
	for i, op := range ops.Table {
		list[i] = Operation{
			Method: op.Method, Verb: op.Verb, Path: op.Path, Summary: op.Summary,
			Writes: op.Writes, Access: op.Access, schema: op.Params,
		}
		for _, field := range op.Params.Fields {
			name := field.Name
			if !field.Required {
				name += "?"
			}
			list[i].Params = append(list[i].Params, name)
		}
	}
	return list
}
