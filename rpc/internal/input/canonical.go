package input

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Canonical writes each parameter that was given in one form, however it was sent, so that two calls can be
// compared by value. params is what Bind returned. Hashes of these texts are stored, so the form cannot change.
func (s *Schema) Canonical(params any) map[string]string {
	return s.canonical(reflect.ValueOf(params).Elem())
}

func (s *Schema) canonical(params reflect.Value) map[string]string {
	texts := make(map[string]string)
	for i := range s.Fields {
		f := &s.Fields[i]
		value := params.FieldByIndex(f.index)
		switch {
		case value.IsZero():
		case f.List:
			items := make([]string, value.Len())
			for j := range items {
				items[j] = f.canonical(value.Index(j))
			}
			texts[f.Name] = "[" + strings.Join(items, ",") + "]"
		default:
			texts[f.Name] = f.canonical(reflect.Indirect(value))
		}
	}
	return texts
}

func (f *Field) canonical(value reflect.Value) string {
	if f.Element != nil {
		return fmt.Sprint(f.Element.canonical(value)) // It prints a map in the order of its keys.
	}
	return strconv.Quote(fmt.Sprint(value.Interface()))
}
