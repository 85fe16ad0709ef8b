package core

import (
	"strings"
)

// fingerprint is the parameters that two calls with one key must share. No value holds a line break.
type fingerprint struct {
	values []string           // The first is the method.
	name   func(i int) string // Of values[i+1].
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
	was := strings.Split(stored, "\n")
	at := 0
	for at < len(was)-1 && at < len(s.values)-1 && was[at] == s.values[at] {
		at++
	}
	if was[at] == s.values[at] { // One of the two ends in a flag, which is left out when it is false.
		was = append(was, "false")
		at++
	}
	field, first := "method", Quote(was[at])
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
	return Refuse(IdempotencyConflict, "this %s was first used with %s here; repeat that call exactly, or use a new %s",
		keyField, first, keyField).At(field)
}
