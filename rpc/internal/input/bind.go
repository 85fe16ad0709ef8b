package input

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// Bind checks named values against the schema, and returns a pointer to a struct that holds them.
// If the struct has a Validate method, that has passed too. If it has an Inspect method, that is shown the values
// as they were given.
func (s *Schema) Bind(members []Value) (any, error) {
	target := reflect.New(s.Type)
	if bad := s.bind(members, target.Elem()); bad != nil {
		return nil, core.Refuse(cmp.Or(bad.reason, core.InvalidParameter), "%s", bad.cause).At(bad.path)
	}
	params := target.Interface()
	if inspector, ok := params.(interface{ Inspect(given []Value) }); ok {
		inspector.Inspect(members)
	}
	if checked, ok := params.(interface{ Validate() error }); ok {
		return params, checked.Validate()
	}
	return params, nil
}

// valueError is a bad value. Each list that it is in adds itself to the front of the path.
type valueError struct {
	path, cause string
	reason      core.Reason
}

func (f *Field) invalid(format string, args ...any) *valueError {
	return &valueError{path: f.Name, cause: fmt.Sprintf(format, args...) + "; for example, send " + f.example()}
}

// fieldName quotes a name that the caller chose, if it is not safe to show as it is.
func fieldName(name string) string {
	if quoted := core.Quote(name); quoted != `"`+name+`"` || name == "" {
		return quoted
	}
	return name
}

func (s *Schema) bind(members []Value, target reflect.Value) *valueError {
	var given [maxFields]*Value
	for i := range members {
		member := &members[i]
		at := s.find(member.Name)
		switch {
		case at < 0 && s.Lenient:
			continue
		case at < 0:
			return &valueError{path: fieldName(member.Name), cause: "is not a parameter here; " + s.listNames()}
		case given[at] != nil && !given[at].equal(member):
			return s.Fields[at].invalid(twoValues)
		}
		given[at] = member
	}
	for i := range s.Fields {
		f := &s.Fields[i]
		if given[i] == nil {
			if f.Required {
				return f.invalid("is required")
			}
			continue
		}
		if bad := f.bind(given[i], target.FieldByIndex(f.index)); bad != nil {
			return bad
		}
	}
	return nil
}

const twoValues = "is given two values, and must have one"

func (s *Schema) listNames() string {
	if len(s.Fields) == 0 {
		return "there are none"
	}
	names := make([]string, len(s.Fields))
	for i := range s.Fields {
		names[i] = s.Fields[i].Name
	}
	return "the parameters are " + strings.Join(names, ", ")
}

func (f *Field) bind(v *Value, target reflect.Value) *valueError {
	if f.List {
		return f.bindList(v, target)
	}
	if v.repeated {
		if slices.ContainsFunc(v.Items, func(item Value) bool { return item.Text != v.Items[0].Text }) {
			return f.invalid(twoValues)
		}
		v = &v.Items[0]
	}
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(f.Type))
		target = target.Elem()
	}
	return f.bindScalar(v, target)
}

func (f *Field) bindList(v *Value, target reflect.Value) *valueError {
	items, bad := f.elements(v)
	switch {
	case bad != nil:
		return bad
	case len(items) > f.Max:
		return &valueError{path: f.Name, cause: fmt.Sprintf("has more than the limit of %d elements; split the call", f.Max), reason: core.TooLarge}
	case len(items) == 0 && !f.empty:
		return f.invalid("is empty")
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i := range items {
		switch {
		case f.form != asObject:
			bad = f.bindScalar(&items[i], target.Index(i))
		case items[i].Kind != Object:
			bad = f.invalid("must be a list of objects")
		default:
			bad = f.Element.bind(items[i].Items, target.Index(i))
			if bad != nil {
				bad.path = fmt.Sprintf("%s[%d].%s", f.Name, i, bad.path)
			}
		}
		if bad != nil {
			return bad
		}
	}
	return nil
}

// elements reads a list from an array, from texts with commas, or from JSON inside a form's value.
// It stops one past the limit. A verbatim text is never split.
func (f *Field) elements(v *Value) ([]Value, *valueError) {
	if v.holdsJSONList() {
		inner, err := ParseJSON([]byte(v.Text))
		if err != nil {
			return nil, f.invalid("is not a valid list: %v", err)
		}
		v = &inner
	}
	parts := v.Items
	if v.Kind != Array {
		parts = []Value{*v}
	}
	if f.form == asObject || f.verbatim {
		return parts, nil
	}
	items := make([]Value, 0, min(len(parts), f.Max))
	for _, part := range parts {
		if part.Kind != String {
			items = append(items, part)
			continue
		}
		for text := range strings.SplitSeq(part.Text, ",") {
			text = strings.TrimSpace(text)
			if text != "" && len(items) <= f.Max {
				items = append(items, Text("", text))
			}
		}
	}
	return items, nil
}

func (f *Field) bindScalar(v *Value, target reflect.Value) *valueError {
	switch {
	case v.Kind == Null && f.Required:
		return f.invalid("is null")
	case v.Kind == Null:
		return f.invalid("is null; leave it out, or give it a value")
	case v.Kind == Array || v.Kind == Object:
		return f.invalid("must be a single value, not a list or an object")
	case v.Kind == Bool && f.form != asBool:
		return f.invalid("cannot be %s", v.Text)
	case !utf8.ValidString(v.Text):
		return f.invalid("is not valid UTF-8; send UTF-8, or declare the charset in Content-Type")
	case strings.IndexByte(v.Text, 0) >= 0:
		return f.invalid("holds a NUL character, which cannot be stored")
	}
	text := v.Text
	if !f.verbatim {
		text = strings.TrimSpace(text)
	}
	if text == "" && !f.empty {
		return f.invalid("is empty")
	}
	err := f.set(text, target)
	switch {
	case err == nil:
		return nil
	case f.form == asText: // The text is not quoted, since it may be a password.
		return f.invalid("%v", err)
	default:
		return f.invalid("%s %v", core.Quote(text), err)
	}
}

// negative matches a minus sign before a number, and captures the number.
var negative = regexp.MustCompile(`^\s*[-−]([0-9.].*)$`)

func (f *Field) parseAmount(text string) (decimal.Decimal, error) {
	if f.Signed {
		if match := negative.FindStringSubmatch(text); match != nil {
			size, err := core.ParseAmount(match[1])
			return size.Neg(), err
		}
	}
	return core.ParseAmount(text)
}

func (f *Field) set(text string, target reflect.Value) error {
	switch f.form {
	case asAmount:
		amount, err := f.parseAmount(text)
		if err == nil && amount.IsZero() && !f.zero {
			err = errors.New("is zero, and must be more")
		}
		into, _ := reflect.TypeAssert[*decimal.Decimal](target.Addr())
		*into = amount
		return err
	case asStart, asEnd:
		bound, last, err := core.ParseTime(text)
		if f.form == asEnd {
			bound = last
		}
		target.Set(reflect.ValueOf(core.Time{Time: bound}))
		return err
	case asParsed:
		into, _ := reflect.TypeAssert[parsed](target.Addr())
		return into.UnmarshalText([]byte(text))
	case asChoice:
		at := slices.IndexFunc(f.OneOf, func(choice string) bool { return strings.EqualFold(choice, text) })
		if at < 0 {
			return fmt.Errorf("is not one of %s", strings.Join(f.OneOf, ", "))
		}
		target.SetString(f.OneOf[at])
	case asBool:
		yes := text == "1" || strings.EqualFold(text, "true")
		if !yes && text != "0" && !strings.EqualFold(text, "false") {
			return errors.New("is neither true nor false")
		}
		target.SetBool(yes)
	case asInteger:
		const largestExact = 1<<53 - 1
		n, err := strconv.ParseInt(text, 10, 64)
		if most := cmp.Or(int64(f.Max), largestExact); err != nil || n < int64(f.Min) || n > most {
			return fmt.Errorf("is not a whole number from %d to the limit of %d", f.Min, most)
		}
		target.SetInt(n)
	default:
		target.SetString(text)
		return f.checkText(text)
	}
	return nil
}

func (f *Field) checkText(text string) error {
	switch length := utf8.RuneCountInString(text); {
	case length > f.Max:
		return fmt.Errorf("has %d characters, more than the limit of %d", length, f.Max)
	case length < f.Min:
		return fmt.Errorf("has %d characters, and needs at least %d", length, f.Min)
	case !f.verbatim && strings.ContainsFunc(text, unicode.IsControl):
		return errors.New("holds a line break or another control character")
	}
	return nil
}
