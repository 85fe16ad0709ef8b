// Package sdkgen writes the methods and types of the JavaScript and Python clients, from the OpenRPC document.
// Only go test ./rpc runs it, so it panics on what it cannot write.
package sdkgen

import (
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/spec"
)

const (
	notice = "Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.\n"
	// operatorPrefix starts the methods that a client has under its attribute operator.
	operatorPrefix = "operator."
	lineWidth      = 160
)

// Files returns the source of each generated file, by its path under rpc/sdk.
func Files() map[string]string {
	a := readAPI()
	return map[string]string{
		"js/client/api.d.ts":           a.typeScript(),
		"js/client/methods.js":         a.javaScript(),
		"python/subledger/types.py":    a.pythonTypes(),
		"python/subledger/_methods.py": a.pythonMethods(),
	}
}

type schema = jsonschema.Schema

type api struct {
	methods []method
	enums   map[string]*schema
	records []*record // What a node sends. A record comes after its base.
	inputs  []*record // The objects inside parameters.
	changes []change  // The notifications that take a seq.
	// amountParams says of each parameter that is a number of some kind whether it is an amount.
	amountParams map[string]bool
}

type method struct {
	name, summary string
	retry         ops.Retry
	params        []field
	result        *schema
}

type record struct {
	name   string
	base   *record
	fields []field // With those of the base.
}

type field struct {
	name     string
	required bool
	schema   *schema
}

type change struct{ method, record string }

func readAPI() *api {
	a := &api{enums: map[string]*schema{}, amountParams: map[string]bool{}}
	document := spec.OpenRPC("")
	for name, s := range document.Components.Schemas {
		if !strings.HasSuffix(name, "Notification") && name != "RPCError" && name != "Detail" {
			a.records = append(a.records, &record{name: name, fields: fieldsOf(s)})
		}
		a.findEnums(s)
	}
	for _, m := range document.Methods {
		var params []field
		for _, p := range m.Params {
			params = append(params, field{name: p.Name, required: p.Required, schema: p.Schema})
			a.findEnums(p.Schema)
		}
		switch {
		case m.Name == "login" || m.Name == "subscribe" || m.Name == "unsubscribe" || m.Name == "heartbeat" || m.Name == "shutdown":
			// A client deals with these itself.
		case m.Name == "snapshot":
			a.records = append(a.records, &record{name: "Snapshot", fields: params})
		case m.Notification:
			name := strings.ToUpper(m.Name[:1]) + m.Name[1:] + "Change"
			a.records = append(a.records, &record{name: name, fields: params})
			a.changes = append(a.changes, change{method: m.Name, record: name})
		default:
			a.methods = append(a.methods, method{name: m.Name, summary: m.Summary, retry: m.Retry, params: params, result: m.Result.Schema})
			a.readParams(params)
		}
	}
	a.findBases()
	return a
}

func fieldsOf(object *schema) (fields []field) {
	for _, name := range object.PropertyOrder {
		fields = append(fields, field{name: name, required: slices.Contains(object.Required, name), schema: object.Properties[name]})
	}
	return fields
}

// findEnums collects the enums that are named after a Go type. Any other is written out where it is used.
func (a *api) findEnums(s *schema) {
	if s == nil {
		return
	}
	namedAfterPlace := func(suffix string) bool { return strings.HasSuffix(s.Title, suffix) }
	if s.Enum != nil && !slices.ContainsFunc([]string{"Param", "Field", "Item"}, namedAfterPlace) {
		a.enums[s.Title] = s
	}
	for _, inner := range slices.Concat([]*schema{s.Items}, s.OneOf, slices.Collect(maps.Values(s.Properties))) {
		a.findEnums(inner)
	}
}

func (a *api) readParams(params []field) {
	for _, p := range params {
		if element := p.schema.Items; element != nil && element.Properties != nil {
			a.inputs = append(a.inputs, &record{name: element.Title, fields: fieldsOf(element)})
			a.readParams(fieldsOf(element))
		}
		if p.schema.Type != "integer" && !isAmount(p.schema) {
			continue
		}
		if amount, seen := a.amountParams[p.name]; seen && amount != isAmount(p.schema) {
			panic("the JavaScript client knows an amount by its name, but " + p.name + " is an amount in one method and an integer in another")
		}
		a.amountParams[p.name] = isAmount(p.schema)
	}
}

// findBases lets a record extend the largest smaller one whose fields it has, as an order's receipt extends Order.
func (a *api) findBases() {
	const fewestFields = 6 // A smaller match may be chance.
	slices.SortFunc(a.records, func(x, y *record) int { return strings.Compare(x.name, y.name) })
	for _, r := range a.records {
		for _, base := range a.records {
			size := len(base.fields)
			larger := r.base == nil || size > len(r.base.fields)
			if larger && size >= fewestFields && size < len(r.fields) && !slices.ContainsFunc(base.fields, r.lacks) {
				r.base = base
			}
		}
	}
	slices.SortStableFunc(a.records, func(x, y *record) int { return x.depth() - y.depth() })
}

func (r *record) depth() int {
	if r.base == nil {
		return 0
	}
	return r.base.depth() + 1
}

func (r *record) lacks(wanted field) bool {
	return !slices.ContainsFunc(r.fields, func(f field) bool {
		return f.name == wanted.name && f.required == wanted.required && sameType(f.schema, wanted.schema)
	})
}

// sameType compares two schemas without the titles that their places gave them.
func sameType(x, y *schema) bool {
	if x == nil || y == nil {
		return x == y
	}
	return x.Ref == y.Ref && x.Type == y.Type && slices.Equal(x.Types, y.Types) && x.Format == y.Format && x.Pattern == y.Pattern &&
		reflect.DeepEqual(x.Enum, y.Enum) && sameType(x.Items, y.Items) && slices.EqualFunc(x.OneOf, y.OneOf, sameType)
}

func (r *record) ownFields() []field {
	return slices.DeleteFunc(slices.Clone(r.fields), func(f field) bool { return r.base != nil && !r.base.lacks(f) })
}

// isAmount goes by the decimal point, which only the pattern of an amount has.
func isAmount(s *schema) bool { return strings.Contains(s.Pattern, `\.`) }

// language is how one language writes the types of results, or those of parameters.
type language struct {
	plain        map[string]string // By JSON Schema's name for the type.
	amount, time string
	prefix       string // Of the name of a record or an enum.
	list         func(element string) string
	choice       func(quoted []string) string
}

func (a *api) typeOf(s *schema, in *language) string {
	switch {
	case s.Ref != "":
		return in.prefix + path.Base(s.Ref)
	case s.OneOf != nil:
		return strings.Join(ops.Each(s.OneOf, func(option **schema) string { return a.typeOf(*option, in) }), " | ")
	case s.Types != nil: // A type, and then null.
		value := *s
		value.Type, value.Types = s.Types[0], nil
		return a.typeOf(&value, in) + " | " + in.plain["null"]
	case s.Properties != nil || a.enums[s.Title] != nil:
		return in.prefix + s.Title
	case s.Enum != nil:
		return in.choice(quotedValues(s))
	case s.Items != nil:
		return in.list(a.typeOf(s.Items, in))
	case isAmount(s):
		return in.amount
	case s.Format == "date-time":
		return in.time
	case in.plain[s.Type] == "":
		panic(s.Title + " has a type that the clients lack")
	}
	return in.plain[s.Type]
}

func quotedValues(enum *schema) []string {
	return ops.Each(enum.Enum, func(value *any) string {
		text, _ := (*value).(string)
		return strconv.Quote(text)
	})
}

// retryTable has a quoted pair of method and rule for each method.
func (a *api) retryTable() []string {
	return ops.Each(a.methods, func(m *method) string { return strconv.Quote(m.name) + ": " + strconv.Quote(string(m.retry)) })
}

// wrap writes a list on one line if it fits. Otherwise it fills lines between those of its two ends, and
// indents them by step more than the start.
func wrap(start string, items []string, separator, end, step string) string {
	if line := start + strings.Join(items, separator+" ") + end; len(line) <= lineWidth {
		return line + "\n"
	}
	indent := start[:len(start)-len(strings.TrimLeft(start, " "))]
	text, line := strings.TrimRight(start, " ")+"\n", ""
	for _, item := range items {
		if line != "" && len(indent+step+line+item+separator) > lineWidth {
			text += indent + step + strings.TrimRight(line, " ") + "\n"
			line = ""
		}
		line += item + separator + " "
	}
	return text + indent + step + strings.TrimRight(line, " ") + "\n" + indent + strings.TrimLeft(end, " ") + "\n"
}
