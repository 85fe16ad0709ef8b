package core

import (
	"errors"
	"fmt"
	"strconv"
	"time"
	"unicode/utf8"
)

// Error is a refusal that is safe to show to the caller. Any other error is internal.
type Error struct {
	Reason      Reason `json:"reason"`
	Description string `json:"description"`
	Field       string `json:"field,omitempty"`     // The parameter at fault.
	Available   string `json:"available,omitempty"` // What the caller could have had instead.

	RetryAfter time.Duration `json:"retryAfterNanoseconds,omitempty"`

	// RefusedAt is when a refusal became the outcome of an idempotency key. Older outcomes lack it.
	RefusedAt Time `json:"refusedAt,omitzero"`
	// Advice is set on a replay, whose Description stays that of the first answer.
	Advice string `json:"-"`

	// isFinal marks a refusal that depended on the ledger's state. It becomes the outcome of its
	// idempotency key, so that a late duplicate cannot succeed after the caller heard "no".
	isFinal bool
}

func (e *Error) Error() string { return string(e.Reason) + ": " + e.Description }

// Refuse builds an error whose description tells a person what to do.
func Refuse(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Description: fmt.Sprintf(format, args...)}
}

// Invalid reports a bad parameter.
func Invalid(field, format string, args ...any) *Error {
	return Refuse(InvalidParameter, format, args...).At(field)
}

// At names the parameter at fault, in the description too.
func (e *Error) At(field string) *Error {
	e.Field, e.Description = field, field+": "+e.Description
	return e
}

// After says when a retry is worth making.
func (e *Error) After(wait time.Duration) *Error {
	e.RetryAfter = wait
	return e
}

func (e *Error) final() *Error {
	e.isFinal = true
	return e
}

// ReasonOf returns the reason of err: none for nil, and Internal for what is not a refusal.
func ReasonOf(err error) Reason {
	if err == nil {
		return ""
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return Internal
}

// within says which element of a list a refusal is about.
func within(list string, index int, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	element := fmt.Sprintf("%s[%d]", list, index)
	if e.Field == "" {
		return e.At(element)
	}
	e.Field, e.Description = element+"."+e.Field, element+"."+e.Description
	return e
}

// Quote renders a user's text for an error message: escaped, and cut to a readable length.
func Quote(text string) string {
	const most = 48
	if len(text) <= most {
		return strconv.Quote(text)
	}
	end := most
	for end > most-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(text[:end]) + "…"
}
