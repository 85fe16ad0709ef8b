package release_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type schema = jsonschema.Schema

// operation is a method, a route or a notification. Its schemas hold no references.
type operation struct{ Params, Result *schema }

func (b *breaks) compareOperations(released, now map[string]operation) {
	for name, was := range released {
		is, found := now[name]
		if !found {
			b.add(name, "is gone")
			continue
		}
		b.compareInput(name+": params", was.Params, is.Params)
		b.compareOutput(name+": result", was.Result, is.Result)
	}
}

// compareInput checks that every value that was accepted still is.
func (b *breaks) compareInput(at string, was, is *schema) {
	if was == nil || is == nil {
		return
	}
	if b.compareAlternatives(at, was, is, (*breaks).compareInput) {
		return
	}
	if len(typesOf(is)) > 0 && !subset(typesOf(was), typesOf(is)) {
		b.add(at, "the type was %v, and is %v", typesOf(was), typesOf(is))
		return
	}
	if len(is.Enum) > 0 && (len(was.Enum) == 0 || !subset(was.Enum, is.Enum)) {
		b.add(at, "the choices were %v, and are only %v", was.Enum, is.Enum)
	}
	if is.Pattern != "" && !samePattern(at, was, is) || is.Format != "" && is.Format != was.Format {
		b.add(at, "the form was %q, and is %q", was.Format+was.Pattern, is.Format+is.Pattern)
	}
	for name, narrower := range map[string]bool{
		"minimum": rose(was.Minimum, is.Minimum), "maximum": fell(was.Maximum, is.Maximum),
		"minLength": rose(was.MinLength, is.MinLength), "maxLength": fell(was.MaxLength, is.MaxLength),
		"minItems": rose(was.MinItems, is.MinItems), "maxItems": fell(was.MaxItems, is.MaxItems),
	} {
		if narrower {
			b.add(at, "its %s is narrower", name)
		}
	}
	if closed(is) && !closed(was) {
		b.add(at, "no longer ignores an unknown parameter")
	}
	for _, name := range is.Required {
		if !slices.Contains(was.Required, name) {
			b.add(at+"."+name, "is newly required")
		}
	}
	b.compareMembers(at, was, is, (*breaks).compareInput)
}

// compareOutput checks that every field is still sent, in the same form. A field may gain a list of its
// values, and that list may grow.
func (b *breaks) compareOutput(at string, was, is *schema) {
	if was == nil {
		return
	}
	if is == nil {
		b.add(at, "is gone")
		return
	}
	if b.compareAlternatives(at, was, is, (*breaks).compareOutput) {
		return
	}
	if len(typesOf(was)) > 0 && (len(typesOf(is)) == 0 || !subset(typesOf(is), typesOf(was))) {
		b.add(at, "the type was %v, and is %v", typesOf(was), typesOf(is))
		return
	}
	if len(is.Enum) > 0 && !subset(was.Enum, is.Enum) {
		b.add(at, "the values were %v, and are %v", was.Enum, is.Enum)
	}
	if was.Pattern != "" && !samePattern(at, was, is) || was.Format != "" && is.Format != was.Format {
		b.add(at, "the form was %q, and is %q", was.Format+was.Pattern, is.Format+is.Pattern)
	}
	for _, name := range was.Required {
		if is.Properties[name] != nil && !slices.Contains(is.Required, name) {
			b.add(at+"."+name, "is no longer always sent")
		}
	}
	b.compareMembers(at, was, is, (*breaks).compareOutput)
}

// rebateField matches the places of a maker's rate and of a trade's fee.
var rebateField = regexp.MustCompile(`\.maker$|(?i:trade|fills|events).*\.fee$`)

// samePattern lets a rebate's fields gain a minus sign, and nothing else. No caller sees one until the operator
// sets a rebate.
func samePattern(at string, was, is *schema) bool {
	return is.Pattern == was.Pattern || rebateField.MatchString(at) && is.Pattern == strings.Replace(was.Pattern, "^", "^-?", 1)
}

type comparison func(b *breaks, at string, was, is *schema)

func (b *breaks) compareMembers(at string, was, is *schema, compare comparison) {
	for name, member := range was.Properties {
		if is.Properties[name] == nil {
			b.add(at+"."+name, "is gone")
		} else {
			compare(b, at+"."+name, member, is.Properties[name])
		}
	}
	compare(b, at+"[]", was.Items, is.Items)
}

// compareAlternatives reports whether either schema is a choice of several. If so, it compares each of the
// release's alternatives with the nearest one of today's.
func (b *breaks) compareAlternatives(at string, was, is *schema, compare comparison) bool {
	released, now := slices.Concat(was.OneOf, was.AnyOf), slices.Concat(is.OneOf, is.AnyOf)
	switch {
	case len(released)+len(now) == 0:
		return false
	case len(released) == 0:
		released = []*schema{was}
	case len(now) == 0:
		now = []*schema{is}
	}
	for _, alternative := range released {
		found := make([]breaks, len(now))
		for i := range now {
			compare(&found[i], at, alternative, now[i])
		}
		*b = append(*b, slices.MinFunc(found, func(x, y breaks) int { return len(x) - len(y) })...)
	}
	return true
}

func typesOf(s *schema) []string {
	if s.Type != "" {
		return []string{s.Type}
	}
	return s.Types
}

// closed reports whether additionalProperties is false, which the library reads as "not anything".
func closed(s *schema) bool {
	return s.AdditionalProperties != nil && s.AdditionalProperties.Not != nil
}

func subset[T comparable](some, all []T) bool {
	return !slices.ContainsFunc(some, func(value T) bool { return !slices.Contains(all, value) })
}

func rose[N int | float64](was, is *N) bool { return is != nil && (was == nil || *is > *was) }
func fell[N int | float64](was, is *N) bool { return is != nil && (was == nil || *is < *was) }

func TestABreakIsToldFromAnAddition(t *testing.T) {
	const (
		text     = `{"type":"string"}`
		twoWords = `{"type":"string","enum":["a","b"]}`
		nullable = `{"type":["string","null"]}`
		empty    = `{"type":"object"}`
		optional = `{"type":"object","properties":{"a":{"type":"string"}}}`
		required = `{"type":"object","properties":{"a":{"type":"string"}},"required":["a"]}`
	)
	for _, c := range []struct{ was, is, asInput, asOutput string }{
		{was: text, is: `{"type":"string","description":"New.","x-new":1}`},
		{was: twoWords, is: `{"type":"string","enum":["a","b","c"]}`},
		{was: empty, is: optional},
		{was: text, is: twoWords, asInput: "choices"},
		{was: twoWords, is: `{"type":"string","enum":["a"]}`, asInput: "choices", asOutput: "values"},
		{was: text, is: `{"type":"integer"}`, asInput: "type", asOutput: "type"},
		{was: text, is: nullable, asOutput: "type"},
		{was: nullable, is: text, asInput: "type"},
		{was: text, is: `{"type":"string","pattern":"^a$"}`, asInput: "form"},
		{was: `{"type":"string","format":"date-time"}`, is: text, asOutput: "form"},
		{was: `{"maxLength":9}`, is: `{"maxLength":10}`},
		{was: `{"maxLength":9}`, is: `{"maxLength":8}`, asInput: "maxLength"},
		{was: `{}`, is: `{"minimum":1}`, asInput: "minimum"},
		{was: empty, is: `{"type":"object","additionalProperties":false}`, asInput: "unknown parameter"},
		{was: empty, is: required, asInput: "newly required"},
		{was: required, is: optional, asOutput: "always sent"},
		{was: `{"items":` + optional + `}`, is: `{"items":` + empty + `}`, asInput: "[].a: is gone", asOutput: "[].a: is gone"},
		{was: `{"oneOf":[` + text + `]}`, is: `{"oneOf":[` + empty + `,` + text + `]}`},
		{was: `{"oneOf":[` + empty + `,` + text + `]}`, is: `{"oneOf":[` + text + `]}`, asInput: "type", asOutput: "type"},
	} {
		var was, is schema
		require.NoError(t, json.Unmarshal([]byte(c.was), &was))
		require.NoError(t, json.Unmarshal([]byte(c.is), &is))
		check := func(compare comparison, want string) {
			var found breaks
			compare(&found, "value", &was, &is)
			if want == "" {
				assert.Empty(t, found, "%s to %s", c.was, c.is)
			} else if assert.Len(t, found, 1, "%s to %s", c.was, c.is) {
				assert.Contains(t, found[0], want)
			}
		}
		check((*breaks).compareInput, c.asInput)
		check((*breaks).compareOutput, c.asOutput)
	}
}
