package store

import (
	"encoding/hex"
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// column ties a column to a field. Null is read as the field's zero value.
type column struct {
	name, sqlType string
	read          string // What stands for it in a select list, if not its name.
	target        any    // What a scan fills. A column that has none is never read.
	text          func() (value string, notNull bool)
	insertOnly    bool
}

// immutable marks a column that saving an existing row leaves as it is.
func (c column) immutable() column {
	c.insertOnly = true
	return c
}

// These let pgx fill a field of a named type without reflection. None is called for null.
type (
	scanText    func(string) error
	scanInteger func(int64)
	scanTime    func(time.Time)
)

func (scan scanText) ScanText(v pgtype.Text) error {
	if !v.Valid {
		return nil
	}
	return scan(v.String)
}

func (scan scanInteger) ScanInt64(v pgtype.Int8) error {
	if v.Valid {
		scan(v.Int64)
	}
	return nil
}

func (scan scanTime) ScanTimestamptz(v pgtype.Timestamptz) error {
	if v.Valid {
		scan(v.Time)
	}
	return nil
}

func intColumn[T ~int | ~int32 | ~int64](name string, field *T) column {
	return column{
		name: name, sqlType: "bigint",
		target: scanInteger(func(n int64) { *field = T(n) }),
		text:   func() (string, bool) { return strconv.FormatInt(int64(*field), 10), true },
	}
}

func boolColumn(name string, field *bool) column {
	return column{
		name: name, sqlType: "boolean", target: field,
		text: func() (string, bool) { return strconv.FormatBool(*field), true },
	}
}

func textColumn[T ~string](name string, field *T) column {
	return column{
		name: name, sqlType: "text",
		target: scanText(func(s string) error { *field = T(s); return nil }),
		text:   func() (string, bool) { return string(*field), true },
	}
}

// nullableTextColumn stores nil as null.
func nullableTextColumn(name string, field **string) column {
	return column{name: name, sqlType: "text", target: field, text: func() (string, bool) {
		if *field == nil {
			return "", false
		}
		return **field, true
	}}
}

// computedColumn is written from other fields, and never read.
func computedColumn(name string, value func() string) column {
	return column{name: name, sqlType: "text", text: func() (string, bool) { return value(), true }}
}

// bytesColumn stores nil as null.
func bytesColumn(name string, field *[]byte) column {
	return column{
		name: name, sqlType: "bytea", target: field,
		text: func() (string, bool) { return `\x` + hex.EncodeToString(*field), *field != nil },
	}
}

// timeColumn stores the zero time as null.
func timeColumn(name string, field *core.Time) column {
	return column{
		name: name, sqlType: "timestamptz", target: intoTime(field),
		text: func() (string, bool) { return field.UTC().Format(time.RFC3339Nano), !field.IsZero() },
	}
}

func intoTime(field *core.Time) scanTime { return func(t time.Time) { field.Time = t } }

// amountColumn travels as text, which both sides read exactly.
func amountColumn(name string, field *decimal.Decimal) column {
	return column{
		name: name, sqlType: "numeric", read: name + "::text", target: intoAmount(field),
		text: func() (string, bool) { return core.FormatAmount(*field), true },
	}
}

func intoAmount(field *decimal.Decimal) scanText {
	return func(s string) (err error) {
		if s == "0" {
			*field = decimal.Zero
			return nil
		}
		*field, err = decimal.NewFromString(s)
		return err
	}
}

// jsonColumn stores the zero value as null.
func jsonColumn[T any](name string, field *T) column {
	return column{
		name: name, sqlType: "jsonb", read: name + "::text",
		target: scanText(func(s string) error { return json.Unmarshal([]byte(s), field) }),
		text: func() (string, bool) {
			encoded, _ := json.Marshal(field) // No text is not JSON, so Postgres refuses it.
			return string(encoded), !reflect.ValueOf(field).Elem().IsZero()
		},
	}
}

// listColumn is an array whose elements need no quotes, so never one of users' text. It stores nil as null.
func listColumn[L ~[]T, T any](name, elementType string, field *L, format func(T) string, parse func(string) (T, error)) column {
	read := func(literal string) error {
		*field = L{}
		for text := range strings.FieldsFuncSeq(literal, func(r rune) bool { return r == '{' || r == ',' || r == '}' }) {
			element, err := parse(text)
			if err != nil {
				return err
			}
			*field = append(*field, element)
		}
		return nil
	}
	return column{
		name: name, sqlType: elementType + "[]", read: name + "::text", target: scanText(read),
		text: func() (string, bool) { return "{" + strings.Join(convert(*field, format), ",") + "}", *field != nil },
	}
}

func intsColumn[L ~[]T, T ~int64](name string, field *L) column {
	return listColumn(name, "bigint", field,
		func(n T) string { return strconv.FormatInt(int64(n), 10) },
		func(s string) (T, error) {
			n, err := strconv.ParseInt(s, 10, 64)
			return T(n), err
		})
}

// wordsColumn is a list of the values of an enum.
func wordsColumn[T ~string](name string, field *[]T) column {
	return listColumn(name, "text", field, func(word T) string { return string(word) }, func(s string) (T, error) { return T(s), nil })
}

// allowListColumn reads null as an empty list, which is how the API shows it.
func allowListColumn(name string, field *core.AllowList) column {
	c := listColumn(name, "cidr", field, core.Network.String, func(s string) (n core.Network, err error) {
		err = n.Prefix.UnmarshalText([]byte(s))
		return n, err
	})
	c.read = `coalesce(` + name + `::text, '{}') AS ` + name
	return c
}
