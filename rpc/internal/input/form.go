package input

import (
	"net/url"
	"strconv"
	"strings"

	"example.com/subledger/core"
)

// ParseForm reads a query string or a URL-encoded form into an object. A key may repeat, and may be
// written as PHP does: ids[]=1, ids[0]=1 or transfers[0][amount]=1.
func ParseForm(encoded, charset string) (Value, error) {
	fields := new(form)
	for pair := range strings.SplitSeq(encoded, "&") {
		if pair == "" {
			continue
		}
		rawName, rawText, _ := strings.Cut(pair, "=")
		name, errName := url.QueryUnescape(rawName)
		text, errText := url.QueryUnescape(rawText)
		if errName != nil || errText != nil {
			return Value{}, core.Invalid(fieldName(rawName), "has a %% that is not followed by two hex digits; write %% itself as %%25")
		}
		if err := fields.add(name, text, charset); err != nil {
			return Value{}, err
		}
	}
	return fields.value(), nil
}

type form struct {
	root  node
	count int
}

// node is one key of a form: the texts given for it, and the keys in brackets under it.
type node struct {
	name      string
	texts     []string
	bracketed bool // It was written as key[].
	children  []*node
	byName    map[string]*node
}

func (f *form) add(key, text, charset string) error {
	text, err := fromCharset(text, charset)
	if err != nil {
		return err
	}
	path := strings.SplitN(strings.ReplaceAll(strings.TrimSuffix(key, "[]"), "]", ""), "[", maxDepth+1)
	if len(path) > maxDepth {
		return errTooDeep()
	}
	f.count += len(path)
	if f.count > maxValues {
		return errTooMany()
	}
	at := &f.root
	for _, name := range path {
		at = at.child(name)
	}
	at.texts, at.bracketed = append(at.texts, text), strings.HasSuffix(key, "[]")
	return nil
}

func (n *node) child(name string) *node {
	folded := strings.ToLower(name)
	if n.byName[folded] == nil {
		if n.byName == nil {
			n.byName = make(map[string]*node)
		}
		n.byName[folded] = &node{name: name}
		n.children = append(n.children, n.byName[folded])
	}
	return n.byName[folded]
}

func (f *form) value() Value { return Value{Kind: Object, Items: f.root.members()} }

func (n *node) members() []Value {
	var members []Value
	for _, child := range n.children {
		// A key with both texts and brackets is listed twice, and so refused as having two values.
		if len(child.texts) == 1 {
			members = append(members, Value{Kind: String, Name: child.name, Text: child.texts[0], bracketed: child.bracketed})
		} else if len(child.texts) > 1 {
			list := Value{Kind: Array, Name: child.name, repeated: true}
			for _, text := range child.texts {
				list.Items = append(list.Items, Text("", text))
			}
			members = append(members, list)
		}
		if len(child.children) > 0 {
			members = append(members, Value{Kind: child.kind(), Name: child.name, Items: child.members()})
		}
	}
	return members
}

// kind is Array if the keys in brackets are rising indexes. The order of a batch matters, so indexes
// out of order are not guessed at.
func (n *node) kind() Kind {
	last := -1
	for _, child := range n.children {
		index, err := strconv.Atoi(child.name)
		if err != nil || index <= last {
			return Object
		}
		last = index
	}
	return Array
}
