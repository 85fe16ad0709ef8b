package sdkgen

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/subledger/rpc/internal/ops"
)

func typeScriptLanguage(time, listPrefix string) *language {
	return &language{
		plain:  map[string]string{"string": "string", "integer": "number", "boolean": "boolean", "null": "null", "object": "Record<string, unknown>"},
		amount: "Amount", time: time,
		choice: func(quoted []string) string { return strings.Join(quoted, " | ") },
		list: func(element string) string {
			if strings.Contains(element, " ") {
				element = "(" + element + ")"
			}
			return listPrefix + element + "[]"
		},
	}
}

var (
	typeScriptResult = typeScriptLanguage("string", "")
	typeScriptParam  = typeScriptLanguage("string | Date", "readonly ")
)

const typeScriptHead = `
import type { Call } from "./index.js";

/** An exact decimal, such as "0.1". Never convert it to a number, which loses digits. */
export type Amount = string;
`

func (a *api) typeScript() string {
	source := "// " + notice + typeScriptHead
	for _, name := range slices.Sorted(maps.Keys(a.enums)) {
		source += typeScriptUnion(name, quotedValues(a.enums[name]))
	}
	source += "\n"
	for _, r := range a.records {
		heading := r.name
		if r.base != nil {
			heading += " extends " + r.base.name
		}
		source += wrap("export interface "+heading+" { ", a.members(r.ownFields(), typeScriptResult), ";", " }", "  ")
	}
	for _, r := range a.inputs {
		source += wrap("export interface "+r.name+" { ", a.members(r.fields, typeScriptParam), ";", " }", "  ")
	}
	source += "\n" + typeScriptUnion("Notification", ops.Each(a.changes, func(c *change) string {
		return fmt.Sprintf("{ method: %q; params: %s }", c.method, c.record)
	}))

	var everyones, operators string
	for _, m := range a.methods {
		name, forOperator := strings.CutPrefix(m.name, operatorPrefix)
		start, end := "  "+name+": Call<{ ", " }, "+a.typeOf(m.result, typeScriptResult)+">;"
		declaration := "  /** " + m.summary + " */\n" + strings.Replace(wrap(start, a.members(m.params, typeScriptParam), ";", end, "  "), "{  }", "{}", 1)
		if forOperator {
			operators += declaration
		} else {
			everyones += declaration
		}
	}
	return source + "\nexport interface Methods {\n" + everyones + "}\n\nexport interface OperatorMethods {\n" + operators + "}\n"
}

func (a *api) members(fields []field, in *language) []string {
	return ops.Each(fields, func(f *field) string {
		if f.required {
			return f.name + ": " + a.typeOf(f.schema, in)
		}
		return f.name + "?: " + a.typeOf(f.schema, in)
	})
}

func typeScriptUnion(name string, options []string) string {
	start := "export type " + name + " = "
	if line := start + strings.Join(options, " | ") + ";"; len(line) <= lineWidth {
		return line + "\n"
	}
	options = ops.Each(options, func(option *string) string { return "| " + *option })
	return strings.TrimRight(wrap(start, options, "", "", "  "), "\n") + ";\n"
}

func (a *api) javaScript() string {
	var amounts []string
	for _, name := range slices.Sorted(maps.Keys(a.amountParams)) {
		if a.amountParams[name] {
			amounts = append(amounts, strconv.Quote(strings.ToLower(name)))
		}
	}
	return "// " + notice + "\n/** @type {Record<string, string>} */\n" +
		wrap("export const retryRules = { ", a.retryTable(), ",", " };", "  ") +
		"\n/** The parameters that are amounts, in lower case. */\n" +
		wrap("export const amountParams = new Set([", amounts, ",", "]);", "  ")
}
