package core

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// fingerprint is the parameters that two calls with one key must share. No value holds a line break.
type fingerprint struct {
	values []string           // The first is the method. Options may follow any of them.
	name   func(i int) string // Of values[i+1], not counting options.
}

// optionMark begins a value that is an option: a parameter that the first release did not have. It is left out
// unless it was given, so a call without it has the fingerprint that it had then. No other value holds a tab.
const optionMark = "\t"

func withFlag(values []string, name string, given bool) []string {
	if !given {
		return values
	}
	return append(values, optionMark+name+"=true")
}

// withMemo adds a memo as its hash, since the journal has the text.
func withMemo(values []string, memo string) []string {
	if memo == "" {
		return values
	}
	return append(values, optionMark+"memo="+DigestOf(memo).hex())
}

// option is an option's name, and the place of the plain value that it follows.
type option struct {
	after int
	name  string
}

func splitOptions(values []string) (plain []string, options map[option]string) {
	options = make(map[option]string)
	for _, value := range values {
		if text, isOption := strings.CutPrefix(value, optionMark); isOption {
			name, given, _ := strings.Cut(text, "=")
			options[option{len(plain) - 1, name}] = given
		} else {
			plain = append(plain, value)
		}
	}
	return plain, options
}

func named(names ...string) func(int) string {
	return func(i int) string { return names[min(i, len(names)-1)] }
}

func (s fingerprint) String() string { return strings.Join(s.values, "\n") }

// A refused batch of more than longBatch transfers is stored as a hash, after hashMark.
const (
	longBatch = 16
	hashMark  = "#"
)

// hashed is the fingerprint in a small, fixed size. A conflict with it cannot say which value differs.
func (s fingerprint) hashed() string {
	return s.values[0] + "\n" + hashMark + DigestOf(s.String()).hex()
}

// checkAgainst names the first parameter that differs from a stored outcome's. Another API key of the account
// may have made that call, so an account that is beyond the view is not shown.
func (s fingerprint) checkAgainst(stored, keyField string, view View) error {
	if s.String() == stored || s.hashed() == stored {
		return nil
	}
	was, wasGiven := splitOptions(strings.Split(stored, "\n"))
	now, nowGiven := splitOptions(s.values)
	var field, first string
	if slices.Equal(was, now) {
		field, first = s.differentOption(wasGiven, nowGiven)
	} else {
		field, first = s.differentValue(was, now, view)
	}
	return Refuse(IdempotencyConflict, "this %s was first used with %s here; repeat that call exactly, or use a new %s",
		keyField, first, keyField).At(field)
}

// differentOption returns the first option that differs, and words for what it was.
func (s fingerprint) differentOption(was, now map[option]string) (field, first string) {
	both := maps.Clone(was)
	maps.Copy(both, now)
	maps.DeleteFunc(both, func(o option, _ string) bool { return was[o] == now[o] })
	o := slices.MinFunc(slices.Collect(maps.Keys(both)), func(a, b option) int {
		return cmp.Or(cmp.Compare(a.after, b.after), cmp.Compare(a.name, b.name))
	})
	neighbour := s.name(o.after - 1)
	field = neighbour[:strings.LastIndex(neighbour, ".")+1] + o.name // In a batch, it is in its neighbour's row.
	switch was[o] {
	case "":
		return field, "no " + o.name
	case "true":
		return field, Quote("true")
	default:
		return field, "another " + o.name
	}
}

// differentValue returns the first plain value that differs, and words for what it was.
func (s fingerprint) differentValue(was, now []string, view View) (field, first string) {
	at := 0
	for at < len(was)-1 && at < len(now)-1 && was[at] == now[at] {
		at++
	}
	if was[at] == now[at] { // One of the two ends in a flag, which is left out when it is false.
		was = append(was, "false")
		at++
	}
	field, first = "method", Quote(was[at])
	if at > 0 {
		field = s.name(at - 1)
	}
	var id AccountID
	switch {
	case field == "transfers" && strings.HasPrefix(was[at], hashMark):
		first = "other transfers"
	case strings.HasSuffix(strings.ToLower(field), "accountid") && id.UnmarshalText([]byte(was[at])) == nil && !view.Has(id):
		first = "another account"
	}
	return field, first
}
