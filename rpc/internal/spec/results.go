package spec

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

type schema = jsonschema.Schema

// components holds the named schemas of one document.
type components map[string]*schema

func reference(name string) *schema { return &schema{Ref: "#/components/schemas/" + name} }

func (c components) define(name string, build func() *schema) *schema {
	if c[name] == nil {
		c[name] = build()
	}
	return reference(name)
}

func choice(values ...string) *schema {
	s := &schema{Type: "string"}
	for _, value := range values {
		s.Enum = append(s.Enum, value)
	}
	return s
}

func amount() *schema {
	return &schema{Type: "string", Pattern: `^(0|[1-9][0-9]*)(\.[0-9]*[1-9])?$`, Description: "An exact decimal. Never read it as a float."}
}

func signedAmount() *schema {
	return &schema{
		Type: "string", Pattern: `^-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?$`,
		Description: "An exact decimal, which can be negative. Never read it as a float.",
	}
}

// scalar is the schema of a type that is no struct or list on the wire, or nil.
func scalar(t reflect.Type) *schema {
	switch t {
	case reflect.TypeFor[decimal.Decimal]():
		return amount()
	case reflect.TypeFor[core.Time]():
		return &schema{Type: "string", Format: "date-time"}
	case reflect.TypeFor[core.RecordID]():
		return &schema{Type: "string", Pattern: "^[0-9]+$"}
	case reflect.TypeFor[core.AccountID]():
		return &schema{Type: "integer", Format: "int64"}
	case reflect.TypeFor[json.RawMessage]():
		return &schema{Type: "object"}
	}
	if values := input.EnumValues(t); values != nil {
		s := choice(values...)
		s.Title = enumTitle(t)
		return s
	}
	switch kind := t.Kind(); {
	case kind == reflect.String || t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return &schema{Type: "string"}
	case kind == reflect.Bool:
		return &schema{Type: "boolean"}
	case kind == reflect.Int64:
		return &schema{Type: "integer", Format: "int64"}
	case kind >= reflect.Int && kind <= reflect.Int32:
		return &schema{Type: "integer"}
	}
	return nil
}

func orNull(s *schema) *schema {
	if s.Type == "" || s.Enum != nil {
		return &schema{OneOf: []*schema{s, {Type: "null"}}}
	}
	s.Type, s.Types = "", []string{s.Type, "null"}
	return s
}

func listOf(element *schema) *schema { return &schema{Type: "array", Items: element} }

func title(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

// result is the schema of what encoding/json writes for a type.
func (c components) result(t reflect.Type) *schema {
	switch {
	case t.Kind() == reflect.Pointer:
		return orNull(c.result(t.Elem()))
	case t == reflect.TypeFor[ops.Notification]():
		return c.define("Notification", c.anyNotification)
	}
	if s := scalar(t); s != nil {
		return s
	}
	switch t.Kind() {
	case reflect.Slice:
		return listOf(c.result(t.Elem()))
	case reflect.Struct:
		return c.define(title(t.Name()), func() *schema { return c.object(t) })
	default:
		panic(fmt.Sprintf("%s has no schema", t))
	}
}

func object() *schema { return &schema{Type: "object", Properties: map[string]*schema{}} }

func add(object *schema, name string, property *schema, required bool) *schema {
	object.Properties[name], object.PropertyOrder = property, append(object.PropertyOrder, name)
	if required {
		object.Required = append(object.Required, name)
	}
	return object
}

// object has the fields of some structs. Package core explains their form and oneof tags.
func (c components) object(types ...reflect.Type) *schema {
	s := object()
	for _, t := range types {
		for _, field := range reflect.VisibleFields(t) {
			name, option, _ := strings.Cut(field.Tag.Get("json"), ",")
			if name == "" || name == "-" {
				continue
			}
			property := c.result(field.Type)
			switch form := field.Tag.Get("form"); {
			case form == "amount":
				property = amount()
			case form == "signed":
				property = signedAmount()
			case field.Tag.Get("oneof") != "":
				property = choice(strings.Split(field.Tag.Get("oneof"), "|")...)
			case form == "nullable":
				property = orNull(property)
			case option == "omitempty" && field.Type.Kind() == reflect.Pointer:
				property = c.result(field.Type.Elem())
			}
			add(s, name, property, option != "omitempty")
		}
	}
	return s
}

func (c components) notificationParams(n core.Notification) *schema {
	return c.object(reflect.TypeFor[core.Stamp](), n.Record)
}

func (c components) anyNotification() *schema {
	union := new(schema)
	for _, n := range core.Notifications() {
		union.OneOf = append(union.OneOf, c.define(title(n.Method)+"Notification", func() *schema {
			s := add(add(object(), "method", choice(n.Method), true), "params", c.notificationParams(n), true)
			s.Description = n.Summary
			return s
		}))
	}
	return union
}
