package spec

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"example.com/subledger/core"
)

// addTitles gives every schema of an OpenRPC document a title, which a generator makes into the name of a type.
// An enum already has the name of its Go type. Any other is named after its place, so no two types share a title.
func addTitles(methods []RPCMethod, c components) {
	for name, s := range c {
		entitle(s, name)
		// A generator also names a type after each method, and the notification order is not the record Order.
		if slices.ContainsFunc(methods, func(m RPCMethod) bool { return methodTitle(m.Name) == name }) {
			s.Title += "Record"
		}
	}
	for _, m := range methods {
		name := methodTitle(m.Name)
		for _, p := range m.Params {
			entitle(p.Schema, name+title(p.Name)+"Param")
		}
		entitle(m.Result.Schema, name+"Result")
	}
}

func methodTitle(method string) (name string) {
	for part := range strings.SplitSeq(method, ".") {
		name += title(part)
	}
	return name
}

func enumTitle(t reflect.Type) string {
	if t == reflect.TypeFor[core.Status]() {
		return "AccountStatus" // Status is the title of a notification.
	}
	return title(t.Name())
}

func entitle(s *schema, name string) {
	if s == nil || s.Ref != "" || s.Title != "" {
		return
	}
	s.Title = name
	entitle(s.Items, strings.TrimSuffix(name, "Param")+"Item")
	for property, inner := range s.Properties {
		entitle(inner, name+title(property)+"Field")
	}
	for _, option := range s.OneOf {
		entitle(option, name+title(cmp.Or(option.Type, "value")))
	}
}
