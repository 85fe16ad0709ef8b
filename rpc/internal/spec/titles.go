package spec

import (
	"cmp"
	"strings"
)

// addTitles gives every schema of an OpenRPC document a title, which a generator makes into the name of a type.
// An enum already has the name of its Go type. Any other is named after its place, so no two types share a title.
func addTitles(methods []RPCMethod, c components) {
	for name, s := range c {
		entitle(s, name)
	}
	for _, m := range methods {
		var name string
		for part := range strings.SplitSeq(m.Name, ".") {
			name += title(part)
		}
		for _, p := range m.Params {
			entitle(p.Schema, name+title(p.Name)+"Param")
		}
		entitle(m.Result.Schema, name+"Result")
	}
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
