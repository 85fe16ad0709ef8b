package core

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// AccountID names an account. A family is named by the id of its super account.
type AccountID int64

// Venue stands for the operator. As a family it holds the operator's keys and the log of changes
// to the catalogue. As an account inside a family it is the other side of deposits, withdrawals,
// trades and fees.
const Venue AccountID = 0

// UnmarshalText reads a positive id.
func (id *AccountID) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 10, 53)
	if err != nil || n == 0 {
		return errors.New("is not an account id, which is a positive whole number")
	}
	*id = AccountID(n)
	return nil
}

// UnmarshalJSON reads the number that an id is written as.
func (id *AccountID) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	n, err := strconv.ParseInt(string(data), 10, 64)
	*id = AccountID(n)
	return err
}

// Example is a valid value, for error messages.
func (AccountID) Example() string { return "1001" }

func (id AccountID) text() string { return strconv.FormatInt(int64(id), 10) }

// Cursor is the last account id of a page, or 0 for "before the first".
type Cursor int64

// listIDs renders the ids at fault in an error.
func listIDs(ids []AccountID) string {
	const most = 100
	names := make([]string, 0, most+1)
	for _, id := range ids[:min(len(ids), most)] {
		names = append(names, id.text())
	}
	if len(ids) > most {
		names = append(names, fmt.Sprintf("and %d more", len(ids)-most))
	}
	return strings.Join(names, ", ")
}

// RecordID names a transaction, withdrawal, order or trade by the event that made it.
//
// Its text is the seq, then the family, then one digit for the length of the family. So it is unique
// in the installation and rises within a family, yet needs no counter, column or index of its own.
// Account ids have at most nine digits.
type RecordID struct {
	Family AccountID
	Seq    int64
}

func (id RecordID) appendTo(out []byte) []byte {
	out = strconv.AppendInt(out, id.Seq, 10)
	start := len(out)
	out = strconv.AppendInt(out, int64(id.Family), 10)
	return strconv.AppendInt(out, int64(len(out)-start), 10)
}

func (id RecordID) String() string { return string(id.appendTo(nil)) }

// MarshalText writes the id as digits.
func (id RecordID) MarshalText() ([]byte, error) { return id.appendTo(nil), nil }

// UnmarshalText reads an id that MarshalText wrote, or 0 for "before the first".
func (id *RecordID) UnmarshalText(text []byte) error {
	digits := string(text)
	if digits == "0" {
		*id = RecordID{}
		return nil
	}
	if isDigits(digits) {
		last := len(digits) - 1
		if split := last - int(digits[last]-'0'); split > 0 {
			seq, errSeq := strconv.ParseInt(digits[:split], 10, 64)
			family, errFamily := strconv.ParseInt(digits[split:last], 10, 64)
			if *id = (RecordID{AccountID(family), seq}); errSeq == nil && errFamily == nil && id.String() == digits {
				return nil
			}
		}
	}
	return errors.New("is not an id that this service gave out")
}

// Example is a valid value, for error messages.
func (RecordID) Example() string { return `"1710014"` }

// KeyID is the public half of an API key or of a sign-in. It is written as 16 hex digits.
type KeyID int64

func newKeyID() KeyID {
	var random [8]byte
	_, _ = rand.Read(random[:])                             // It never fails.
	return KeyID(binary.BigEndian.Uint64(random[:])>>1 | 1) //nolint:gosec // 63 bits.
}

func (id KeyID) String() string { return fmt.Sprintf("%016x", int64(id)) }

// MarshalText writes the id in hex.
func (id KeyID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads an id that MarshalText wrote.
func (id *KeyID) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 63)
	if err != nil || len(text) != 16 || n == 0 {
		return errors.New("is not a key, which is 16 hex digits")
	}
	*id = KeyID(n)
	return nil
}

// Example is a valid value, for error messages.
func (KeyID) Example() string { return `"3f9a0c1d5e7b2468"` }
