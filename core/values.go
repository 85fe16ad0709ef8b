package core

import (
	"errors"
	"net/mail"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"example.com/subledger/core/internal/timetext"
)

// Code names a currency or a symbol, in upper case.
type Code string

// UnmarshalText reads a code in any letter case.
func (c *Code) UnmarshalText(text []byte) error {
	const most = 32
	foreign := func(b byte) bool {
		letter := b|0x20 >= 'a' && b|0x20 <= 'z'
		return !letter && (b < '0' || b > '9') && b != '_' && b != '-' && b != '.'
	}
	if len(text) == 0 || len(text) > most || slices.ContainsFunc(text, foreign) {
		return errors.New("is not a code, which is 1 to 32 Latin letters, digits, points, dashes or underscores")
	}
	*c = Code(strings.ToUpper(string(text)))
	return nil
}

// Example is a valid value, for error messages.
func (Code) Example() string { return `"USDT"` }

// Email is a bare address, in the letter case that its owner gave.
type Email string

// UnmarshalText refuses display names, comments and anything else around the address.
func (e *Email) UnmarshalText(text []byte) error {
	const most = 254
	if len(text) > most {
		return errors.New("is longer than the limit of 254 bytes")
	}
	parsed, err := mail.ParseAddress(string(text))
	if err != nil || parsed.Address != string(text) {
		return errors.New("is not a plain email address")
	}
	*e = Email(text)
	return nil
}

// Example is a valid value, for error messages.
func (Email) Example() string { return `"desk@example.com"` }

// Folded is the form in which emails are compared. It is computed here, and not by Postgres, so
// that it does not depend on the database's locale.
func (e Email) Folded() string { return norm.NFC.String(strings.ToLower(string(e))) }

// Time is an instant that is written in RFC 3339, UTC, in milliseconds.
type Time struct{ time.Time }

func (t Time) appendJSON(out []byte) []byte {
	return t.UTC().AppendFormat(out, `"2006-01-02T15:04:05.000Z"`)
}

func (t Time) String() string { return strings.Trim(string(t.appendJSON(nil)), `"`) }

// MarshalJSON writes the time, or null for the zero time.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return t.appendJSON(nil), nil
}

// ParseTime reads a time with its zone, in any usual form, or a date, or Unix milliseconds. It returns the first
// and the last instant that the text stands for, which differ only for a date. The error continues a sentence
// that starts with the text.
func ParseTime(text string) (first, last time.Time, err error) { return timetext.Parse(text) }

// UnmarshalText reads what ParseTime does, to the millisecond. A date is its start.
func (t *Time) UnmarshalText(raw []byte) error {
	first, _, err := ParseTime(string(raw))
	if err == nil {
		t.Time = first.Truncate(time.Millisecond)
	}
	return err
}

// Example is a valid value, for error messages.
func (Time) Example() string { return `"2026-01-31T12:00:00Z"` }

// Network is one entry of an IP allow-list: an address, or a CIDR range.
type Network struct{ netip.Prefix }

// UnmarshalText reads an IPv4 or IPv6 address or range.
func (n *Network) UnmarshalText(text []byte) error {
	prefix, err := netip.ParsePrefix(string(text))
	if addr, errAddr := netip.ParseAddr(string(text)); errAddr == nil {
		prefix, err = addr.Prefix(addr.BitLen())
	}
	if err != nil {
		return errors.New("is not an IP address or a CIDR range")
	}
	const mappedBits = 96
	if prefix.Addr().Is4In6() && prefix.Bits() >= mappedBits {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-mappedBits)
	}
	n.Prefix = prefix.Masked()
	return nil
}

// MarshalText writes a single address without a length.
func (n Network) MarshalText() ([]byte, error) {
	if n.IsSingleIP() {
		return n.Addr().MarshalText()
	}
	return n.Prefix.MarshalText()
}

// Example is a valid value, for error messages.
func (Network) Example() string { return `"203.0.113.0/24"` }

// AllowList is a set of networks. An empty one allows every address.
type AllowList []Network

// Allows reports whether a caller at addr may pass.
func (l AllowList) Allows(addr netip.Addr) bool {
	return len(l) == 0 || slices.ContainsFunc(l, func(n Network) bool { return n.Contains(addr) })
}

func (l AllowList) covers(other AllowList) bool {
	if len(l) == 0 {
		return true
	}
	for _, inner := range other {
		if !slices.ContainsFunc(l, func(n Network) bool { return n.Bits() <= inner.Bits() && n.Contains(inner.Addr()) }) {
			return false
		}
	}
	return len(other) > 0
}

// intersect returns what both lists allow, and false if that is nothing.
func (l AllowList) intersect(other AllowList) (AllowList, bool) {
	if l.covers(other) {
		return other, true
	}
	if other.covers(l) {
		return l, true
	}
	var both AllowList
	for _, a := range l {
		for _, b := range other {
			switch {
			case !a.Overlaps(b.Prefix):
			case a.Bits() > b.Bits():
				both = append(both, a)
			default:
				both = append(both, b)
			}
		}
	}
	return both, len(both) > 0
}
