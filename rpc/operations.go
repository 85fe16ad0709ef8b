package rpc

import "example.com/subledger/rpc/internal/ops"

// Operation describes one row of the operation table.
type Operation struct {
	Method  string
	Verb    string // Empty, like Path, for a method that only a WebSocket has.
	Path    string
	Summary string
	Params  []string // A name ends in ? if it is optional.
}

// Operations lists the operation table.
func Operations() []Operation {
	list := make([]Operation, len(ops.Table))
	for i, op := range ops.Table {
		list[i] = Operation{Method: op.Method, Verb: op.Verb, Path: op.Path, Summary: op.Summary}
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
