package sdkgen

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/subledger/rpc/internal/ops"
)

const pythonIndent = "    "

func pythonLanguage(amount, time, list, prefix string) *language {
	return &language{
		plain:  map[string]string{"string": "str", "integer": "int", "boolean": "bool", "null": "None", "object": "dict[str, Any]"},
		amount: amount, time: time, prefix: prefix,
		choice: func(quoted []string) string { return "Literal[" + strings.Join(quoted, ", ") + "]" },
		list:   func(element string) string { return list + "[" + element + "]" },
	}
}

// types.py has the fields and the inputs. _methods.py imports it as t.
var (
	pythonField  = pythonLanguage("Decimal", "datetime", "list", "")
	pythonInput  = pythonLanguage("Amount", "Time", "list", "")
	pythonResult = pythonLanguage("Decimal", "datetime", "list", "t.")
	pythonParam  = pythonLanguage("t.Amount", "t.Time", "Sequence", "t.")
)

var (
	capital       = regexp.MustCompile(`[A-Z]`)
	camelCase     = regexp.MustCompile(`^[a-z][a-z0-9]*([A-Z][a-z0-9]+)*$`)
	pythonKeyword = regexp.MustCompile(`^(and|as|class|def|del|for|from|global|if|import|in|is|not|or|pass|return|try|while|with)$`)
)

// snakeCase is the reverse of wire_name in _codec.py.
func snakeCase(name string) string {
	switch {
	case !camelCase.MatchString(name) || name == "timeout" || name == "self":
		panic("the Python client cannot give a name to " + name)
	case pythonKeyword.MatchString(name):
		return name + "_"
	}
	return strings.ToLower(capital.ReplaceAllString(name, "_$0"))
}

const pythonTypesHead = `"""The API's types. A later node may send an enum value or an event that is not listed here."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

from ._messages import Message, StreamMessage

Amount: TypeAlias = Decimal | int | str
Time: TypeAlias = datetime | date | str
`

func (a *api) pythonTypes() string {
	source := "# " + notice + pythonTypesHead
	for _, name := range slices.Sorted(maps.Keys(a.enums)) {
		source += wrap(name+": TypeAlias = Literal[", quotedValues(a.enums[name]), ",", "]", pythonIndent)
	}
	for _, r := range a.records {
		heading := r.name
		if r.base != nil {
			heading += "(" + r.base.name + ")"
		}
		source += "\n@dataclass(frozen=True, kw_only=True)\nclass " + heading + ":\n"
		for _, f := range r.ownFields() {
			source += pythonIndent + a.dataclassField(f) + "\n"
		}
	}
	for _, r := range a.inputs {
		source += "\nclass " + r.name + "(TypedDict):\n"
		for _, f := range r.fields {
			kind := a.typeOf(f.schema, pythonInput)
			if !f.required {
				kind = "NotRequired[" + kind + "]"
			}
			source += pythonIndent + snakeCase(f.name) + ": " + kind + "\n"
		}
	}
	events := append([]change{{method: "snapshot", record: "Snapshot"}}, a.changes...)
	return source + pythonUnion("Notification", "Message", a.changes) + pythonUnion("Event", "StreamMessage", events)
}

// secretField matches the fields that repr leaves out, so that logging a result shows no secret. The uri and the qrCode
// of a 2FA set-up hold its secret.
var secretField = regexp.MustCompile(`(?i)(secret|token|password)$|^(uri|qrCode)$`)

func (a *api) dataclassField(f field) string {
	declared := a.annotated(f, pythonField)
	switch {
	case !secretField.MatchString(f.name):
		return declared
	case f.required:
		return declared + " = field(repr=False)"
	}
	return strings.TrimSuffix(declared, "None") + "field(default=None, repr=False)"
}

func (a *api) annotated(f field, in *language) string {
	annotated := snakeCase(f.name) + ": " + a.typeOf(f.schema, in)
	if f.required {
		return annotated
	}
	return strings.TrimSuffix(annotated, " | None") + " | None = None"
}

func pythonUnion(name, generic string, changes []change) string {
	options := ops.Each(changes, func(c *change) string { return fmt.Sprintf("| %s[Literal[%q], %s]", generic, c.method, c.record) })
	options[0] = strings.TrimPrefix(options[0], "| ")
	return "\n" + wrap(name+": TypeAlias = (", options, "", ")", pythonIndent)
}

const pythonMethodsHead = `
from collections.abc import Sequence
from typing import Literal

from . import types as t
from ._calling import AsyncCaller, Blocking, BlockingCaller

`

func (a *api) pythonMethods() string {
	source := "# " + notice + pythonMethodsHead + wrap("RETRY_RULES = {", a.retryTable(), ",", "}", pythonIndent)
	for _, class := range []string{"Methods", "OperatorMethods"} {
		async, blocking := "\nclass Async"+class+"(AsyncCaller):", "\nclass "+class+"(BlockingCaller):\n"
		for _, m := range a.methods {
			name, forOperator := strings.CutPrefix(m.name, operatorPrefix)
			if forOperator == (class == "OperatorMethods") {
				name = snakeCase(name)
				async += "\n" + a.pythonMethod(name, m)
				blocking += fmt.Sprintf("    %s = Blocking(Async%s.%s)\n", name, class, name)
			}
		}
		source += async + blocking
	}
	return source
}

func (a *api) pythonMethod(name string, m method) string {
	params := ops.Each(m.params, func(f *field) string { return a.annotated(*f, pythonParam) })
	params = slices.Concat([]string{"self", "*"}, params, []string{"timeout: float | None = None"})
	result := a.typeOf(m.result, pythonResult)
	return wrap("    async def "+name+"(", params, ",", ") -> "+result+":", pythonIndent) +
		fmt.Sprintf("        \"\"\"%s\"\"\"\n        return await self._invoke(%q, %s, locals())\n", m.summary, m.name, result)
}
