package release_test

import (
	"slices"
	"strings"
)

type command struct {
	Flags          map[string]flag
	ArgumentCounts []int // Those that it accepts, of the first few.
}

type flag struct {
	Shorthand, Variable string
	Type, Default       string
	Implied             string // Its value when it is given with none.
	Required            bool
}

func (b *breaks) compareCommands(released, now map[string]command) {
	for path, was := range released {
		is, found := now[path]
		if !found {
			b.add(path, "the command is gone")
			continue
		}
		for _, count := range was.ArgumentCounts {
			if !slices.Contains(is.ArgumentCounts, count) {
				b.add(path, "no longer takes %d arguments", count)
			}
		}
		for name, f := range is.Flags {
			if f.Required && !was.Flags[name].Required {
				b.add(path+" --"+name, "is newly required")
			}
		}
		for name, f := range was.Flags {
			b.compareFlags(path+" --"+name, f, is.Flags[name])
		}
	}
}

func (b *breaks) compareFlags(at string, was, is flag) {
	if is.Type == "" {
		b.add(at, "the flag is gone")
		return
	}
	if was.Shorthand != "" && is.Shorthand != was.Shorthand {
		b.add(at, "the shorthand -%s is gone", was.Shorthand)
	}
	if was.Variable != "" && is.Variable != was.Variable {
		b.add(at, "%s no longer sets it", was.Variable)
	}
	// A flag that takes any text takes whatever a flag with one value took.
	wider := strings.HasPrefix(is.Type, "string") && !strings.HasSuffix(was.Type, "Slice") && !strings.HasSuffix(was.Type, "Array")
	if is.Type != was.Type && !wider || is.Implied != was.Implied {
		b.add(at, "was a flag of type %s, and is one of type %s", was.Type, is.Type)
	}
	bothUnset := subset([]string{was.Default, is.Default}, []string{"", "0", "0s", "[]"})
	// A key that is made without --scopes has every scope that there is.
	moreScopes := at == "subledger operator-key --scopes" && subset(listed(was.Default), listed(is.Default))
	if !bothUnset && !moreScopes && !slices.Equal(listed(was.Default), listed(is.Default)) {
		b.add(at, "the default was %q, and is %q", was.Default, is.Default)
	}
}

// listed splits a flag's default into its values.
func listed(text string) []string { return strings.Split(strings.Trim(text, "[]"), ",") }
