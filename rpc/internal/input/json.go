// Package input reads parameters as people really send them, into typed structs.
//
// Every transport parses to one tree of Values, and one binder checks it, so a parameter means the same
// in JSON-RPC, a JSON body, a form and a query string. It must not know what any operation does.
package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"example.com/subledger/core"
)

// The limits on one message or body.
const (
	MaxBytes  = 2 << 20
	maxDepth  = 16
	maxValues = 100_000
)

// Kind is the type of a Value.
type Kind byte

// The kinds of value. A form has only strings, arrays and objects.
const (
	Absent Kind = iota
	Null
	Bool
	Number
	String
	Array
	Object
)

// Value is a parsed value, exactly as it was sent: numbers keep their digits, and objects keep their order and
// any duplicate names.
type Value struct {
	Kind  Kind
	Name  string // Within an object.
	Text  string // Of a scalar. It may be invalid UTF-8, which binding refuses.
	Items []Value

	repeated  bool // An array made of a form's repeated key.
	bracketed bool // A string under a form's key[].
}

// Text makes a named string, for a parameter that comes from a path or a header.
func Text(name, text string) Value { return Value{Kind: String, Name: name, Text: text} }

// IsBareText reports whether the value is a single text, and not any form of list.
func (v *Value) IsBareText() bool { return v.Kind == String && !v.bracketed && !v.holdsJSONList() }

func (v *Value) holdsJSONList() bool {
	return v.Kind == String && strings.HasPrefix(strings.TrimSpace(v.Text), "[")
}

func (v *Value) equal(other *Value) bool {
	return v.Text == other.Text && (v.Kind == Null) == (other.Kind == Null) &&
		slices.EqualFunc(v.Items, other.Items, func(a, b Value) bool { return a.Name == b.Name && a.equal(&b) })
}

// SyntaxError says that the input is not JSON.
type SyntaxError struct{ cause string }

func (e *SyntaxError) Error() string { return e.cause }

type parser struct {
	decoder jsontext.Decoder
	buffer  bytes.Buffer
	source  string  // The input, of which unescaped texts are substrings.
	stack   []Value // The items of the containers that are open.
	count   int
}

var (
	parsers = sync.Pool{New: func() any { return new(parser) }}
	// The parser lets duplicate names and invalid UTF-8 through. The binder refuses them, since it can name the
	// parameter, and fail one call of a batch without the others.
	lenient = []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}
)

// ParseJSON parses one JSON value. The error is a *SyntaxError, or too_large. The result does not refer to data.
func ParseJSON(data []byte) (Value, error) {
	p, _ := parsers.Get().(*parser)
	defer p.recycle()
	p.buffer, p.source = *bytes.NewBuffer(data), string(data)
	p.decoder.Reset(&p.buffer, lenient...)

	value, err := p.value(0)
	if err == nil && strings.Trim(p.source[p.decoder.InputOffset():], " \t\r\n") != "" {
		err = &SyntaxError{fmt.Sprintf("more text follows the JSON value, after byte %d", p.decoder.InputOffset())}
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		err = &SyntaxError{fmt.Sprintf("%v, at byte %d%s", syntax.Err, syntax.ByteOffset, syntaxHint(p.source))}
	} else if errors.Is(err, io.EOF) {
		err = &SyntaxError{"it is empty"}
	}
	return value, err
}

func syntaxHint(source string) string {
	switch {
	case strings.ContainsAny(source, "“”"):
		return `; it has curly quotes, where JSON needs straight ones`
	case strings.Contains(source, ":") && !strings.Contains(source, `"`):
		return `; names and texts need double quotes, which a Windows shell removes unless they are written \"`
	}
	return ""
}

func (p *parser) recycle() {
	const keep = 1024
	if p.count <= keep {
		clear(p.stack[:cap(p.stack)][:min(cap(p.stack), p.count)])
		p.buffer, p.source, p.stack, p.count = bytes.Buffer{}, "", p.stack[:0], 0
		parsers.Put(p)
	}
}

func (p *parser) value(depth int) (Value, error) {
	p.count++
	if p.count > maxValues {
		return Value{}, errTooMany()
	}
	switch p.decoder.PeekKind() {
	case '{':
		return p.container(Object, depth+1)
	case '[':
		return p.container(Array, depth+1)
	default:
		return p.scalar()
	}
}

func errTooMany() error {
	return core.Refuse(core.TooLarge, "the request has more than the limit of %d values; split it", maxValues)
}

func errTooDeep() error {
	return core.Refuse(core.TooLarge, "the request is nested deeper than the limit of %d levels", maxDepth)
}

func (p *parser) scalar() (Value, error) {
	raw, err := p.decoder.ReadValue()
	if err != nil {
		return Value{}, err
	}
	end := int(p.decoder.InputOffset())
	text := p.source[end-len(raw) : end]
	switch text[0] {
	case 'n':
		return Value{Kind: Null, Text: text}, nil
	case 't', 'f':
		return Value{Kind: Bool, Text: text}, nil
	case '"':
		if strings.IndexByte(text, '\\') < 0 {
			return Value{Kind: String, Text: text[1 : len(text)-1]}, nil
		}
		unquoted, err := jsontext.AppendUnquote(nil, raw)
		if err != nil {
			// Half a surrogate pair was replaced. Keep the text invalid, so that it is refused, not altered.
			unquoted = append(unquoted, utf8.RuneSelf)
		}
		return Value{Kind: String, Text: string(unquoted)}, nil
	default:
		return Value{Kind: Number, Text: text}, nil
	}
}

func (p *parser) container(kind Kind, depth int) (Value, error) {
	if depth > maxDepth {
		return Value{}, errTooDeep()
	}
	if _, err := p.decoder.ReadToken(); err != nil {
		return Value{}, err
	}
	base := len(p.stack)
	for next := p.decoder.PeekKind(); next != '}' && next != ']'; next = p.decoder.PeekKind() {
		var name Value
		if kind == Object {
			var err error
			name, err = p.scalar()
			if err != nil {
				return Value{}, err
			}
		}
		item, err := p.value(depth)
		if err != nil {
			return Value{}, err
		}
		item.Name = name.Text
		p.stack = append(p.stack, item)
	}
	items := slices.Clone(p.stack[base:])
	p.stack = p.stack[:base]
	_, err := p.decoder.ReadToken()
	return Value{Kind: kind, Items: items}, err
}
