package input

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Schema is the parameters of a struct, as its param tags give them. Package core explains the tags.
type Schema struct {
	Type   reflect.Type
	Fields []Field
	// Lenient ignores a parameter that it does not know, where others refuse it.
	Lenient bool
}

// Field is one parameter.
type Field struct {
	Name     string
	Required bool
	Type     reflect.Type // Without any pointer. For a list, of its elements.
	List     bool
	Element  *Schema // For a list of objects.
	Min, Max int     // Of a number, of a text's characters, or of a list's elements.
	OneOf    []string
	Doc      string // What it means, if its own tag says.

	Signed bool // An amount that may be negative.

	index                 []int
	form                  shape
	zero, empty, verbatim bool
}

// shape is how one value is read.
type shape int

const (
	asText shape = iota
	asChoice
	asInteger
	asBool
	asAmount
	asStart // Of a period.
	asEnd
	asParsed // By its type's UnmarshalText.
	asObject
)

// parsed is a type that reads itself.
type parsed interface {
	encoding.TextUnmarshaler
	Example() string
}

// SchemaOf reads the tags of P. It panics on a tag that it cannot honour, as the program starts.
func SchemaOf[P any]() *Schema { return schemaOf(reflect.TypeFor[P]()) }

func schemaOf(t reflect.Type) *Schema {
	s := &Schema{Type: t}
	for _, member := range reflect.VisibleFields(t) {
		if tag, tagged := member.Tag.Lookup("param"); tagged {
			s.Fields = append(s.Fields, newField(&member, tag))
		}
	}
	if len(s.Fields) > maxFields {
		panic(fmt.Sprintf("%s has more than %d parameters", t, maxFields))
	}
	return s
}

const maxFields = 24

func newField(member *reflect.StructField, tag string) Field {
	options := strings.Split(tag, ",")
	f := Field{Name: options[0], Type: member.Type, index: member.Index, Doc: member.Tag.Get("doc")}
	f.List = f.Type.Kind() == reflect.Slice
	if f.List || f.Type.Kind() == reflect.Pointer {
		f.Type = f.Type.Elem()
	}
	f.OneOf = EnumValues(f.Type)
	for _, option := range options[1:] {
		if err := f.setOption(option); err != nil {
			panic(fmt.Sprintf("parameter %s: %v", f.Name, err))
		}
	}

	switch kind := f.Type.Kind(); {
	case f.form == asStart || f.form == asEnd:
	case f.Type == reflect.TypeFor[decimal.Decimal]():
		f.form = asAmount
	case reflect.PointerTo(f.Type).Implements(reflect.TypeFor[parsed]()):
		f.form = asParsed
	case f.OneOf != nil:
		f.form = asChoice
	case kind == reflect.Bool:
		f.form = asBool
	case kind == reflect.Struct:
		f.form, f.Element = asObject, schemaOf(f.Type)
	case kind >= reflect.Int && kind <= reflect.Int64:
		f.form = asInteger
	}
	if f.Max == 0 && (f.List || f.form == asText) {
		panic(fmt.Sprintf("parameter %s has no bound", f.Name))
	}
	return f
}

// EnumValues returns the values of a string type that has a Values method, and otherwise nil.
func EnumValues(t reflect.Type) (values []string) {
	if method, found := t.MethodByName("Values"); found && t.Kind() == reflect.String {
		for _, value := range method.Func.Call([]reflect.Value{reflect.Zero(t)})[0].Seq2() {
			values = append(values, value.String())
		}
	}
	return values
}

func (f *Field) setOption(option string) (err error) {
	switch name, argument, _ := strings.Cut(option, "="); name {
	case "required":
		f.Required = true
	case "zero":
		f.zero = true
	case "signed":
		f.Signed = true
	case "empty":
		f.empty = true
	case "verbatim":
		f.verbatim = true
	case "start":
		f.form = asStart
	case "end":
		f.form = asEnd
	case "min":
		f.Min, err = strconv.Atoi(argument)
	case "max":
		f.Max, err = strconv.Atoi(argument)
	case "oneof":
		all := f.OneOf
		f.OneOf = strings.Split(argument, "|")
		if all != nil && slices.ContainsFunc(f.OneOf, func(value string) bool { return !slices.Contains(all, value) }) {
			err = fmt.Errorf("oneof must choose from %q", all)
		}
	default:
		err = fmt.Errorf("unknown option %q", name)
	}
	return err
}

func (s *Schema) find(name string) int {
	for i := range s.Fields {
		if len(name) == len(s.Fields[i].Name) && strings.EqualFold(name, s.Fields[i].Name) {
			return i
		}
	}
	return -1
}

// Has reports whether there is such a parameter.
func (s *Schema) Has(name string) bool { return s.find(name) >= 0 }

// Unwrap returns the parameters in a body: an object, a one-element array around one, or a bare list
// that stands for the parameter named bare. It reports false if the body is none of them.
func (s *Schema) Unwrap(body Value, bare string) ([]Value, bool) {
	if body.Kind != Array {
		return body.Items, body.Kind == Object || body.Kind == Absent
	}
	at := s.find(bare)
	if len(body.Items) == 1 && body.Items[0].Kind == Object {
		members := body.Items[0].Items
		onlyInElement := func(v Value) bool { return !s.Has(v.Name) && s.Fields[at].Element.Has(v.Name) }
		if at < 0 || s.Fields[at].Element == nil || !slices.ContainsFunc(members, onlyInElement) {
			return members, true
		}
	}
	if at < 0 || len(body.Items) == 0 {
		return nil, len(body.Items) == 0
	}
	body.Name = bare
	return []Value{body}, true
}

// example is a valid value, for error messages.
func (f *Field) example() string {
	one := f.exampleOfOne()
	if f.List {
		return "[" + one + "]"
	}
	return one
}

func (f *Field) exampleOfOne() string {
	switch f.form {
	case asAmount:
		return `"1.5"`
	case asParsed, asStart, asEnd:
		sample, _ := reflect.New(f.Type).Interface().(parsed)
		return sample.Example()
	case asChoice:
		return strconv.Quote(f.OneOf[0])
	case asBool:
		return "true"
	case asInteger:
		return strconv.Itoa(max(f.Min, 1))
	case asObject:
		var members []string
		for i := range f.Element.Fields {
			if member := &f.Element.Fields[i]; member.Required {
				members = append(members, strconv.Quote(member.Name)+":"+member.example())
			}
		}
		return "{" + strings.Join(members, ",") + "}"
	default:
		return `"some-text-1"`
	}
}
