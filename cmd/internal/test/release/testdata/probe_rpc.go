// The guard on releases lays this file over package rpc, to learn what no specification lists.

package rpc

import (
	"encoding"
	"encoding/json"
	"reflect"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
	v3 "example.com/subledger/rpc/internal/v3"
)

type probed = map[string]any

// ProbeReasons gives the code and the HTTP status of each reason, in both APIs.
func ProbeReasons(reasons []string) any {
	classes := probed{}
	for _, reason := range reasons {
		class := core.Reason(reason).Class()
		problem := ops.Problem{Code: class.Code, Status: class.Status}
		problem.Reason = core.Reason(reason)
		v3.REST.Reword(&problem, nil)
		classes[reason] = probed{"Code": class.Code, "Status": class.Status, "Retryable": class.Retryable, "V3Code": problem.Code, "V3Status": problem.Status}
	}
	return classes
}

// ProbeV3 gives the JSON schemas of the parameters and the result of each operation of /api/3.
func ProbeV3() any {
	operations := probed{}
	for socket, dialect := range map[string]*ops.Dialect{"": v3.REST, "/ws/wallet": v3.WalletSocket, "/ws/trading": v3.TradingSocket} {
		for _, op := range dialect.Table {
			name := op.Verb + " " + dialect.Prefix + op.Path
			if socket != "" {
				name = dialect.Prefix + socket + " " + op.Method
			}
			operations[name] = probed{"Params": probeParams(op.Params), "Result": probeType(op.Result)}
		}
	}
	return operations
}

func probeParams(params *input.Schema) probed {
	properties, required := probed{}, []string{}
	for _, field := range params.Fields {
		schema := probeType(field.Type)
		if field.Element != nil {
			schema = probeParams(field.Element)
		}
		schema["enum"] = field.OneOf
		least, most := "minimum", "maximum"
		if field.List {
			schema, least, most = probed{"type": "array", "items": schema}, "minItems", "maxItems"
		} else if schema["type"] == "string" {
			least, most = "minLength", "maxLength"
		}
		if field.Min != 0 {
			schema[least] = field.Min
		}
		if field.Max != 0 {
			schema[most] = field.Max
		}
		properties[field.Name] = schema
		if field.Required {
			required = append(required, field.Name)
		}
	}
	return probed{"type": "object", "properties": properties, "required": required, "additionalProperties": params.Lenient}
}

func probeType(t reflect.Type) probed {
	if t.Kind() == reflect.Pointer {
		return probeType(t.Elem())
	}
	switch reflect.New(t).Interface().(type) {
	case json.Marshaler, encoding.TextMarshaler:
		return probed{"type": "string"}
	}
	switch t.Kind() {
	case reflect.String:
		return probed{"type": "string"}
	case reflect.Bool:
		return probed{"type": "boolean"}
	case reflect.Slice, reflect.Array:
		return probed{"type": "array", "items": probeType(t.Elem())}
	case reflect.Map:
		return probed{"type": "object", "properties": probed{"*": probeType(t.Elem())}}
	case reflect.Struct:
		return probeStruct(t)
	case reflect.Int, reflect.Int32, reflect.Int64:
		return probed{"type": "integer"}
	}
	return probed{"type": t.Kind().String()}
}

func probeStruct(t reflect.Type) probed {
	properties, required := probed{}, []string{}
	for _, field := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		properties[name] = probeType(field.Type)
		if !strings.Contains(options, "omit") {
			required = append(required, name)
		}
	}
	return probed{"type": "object", "properties": properties, "required": required}
}
