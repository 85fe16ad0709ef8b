package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"example.com/subledger/core"
)

// Orders and trades are most of a busy ledger, so they are stored in short forms, unless a node of the first
// release is connected. Reading gives back the very same bytes.
//
//   - An event's record is a JSON array of its values, without their names. A 0 stands for the event's own time.
//   - The outcome of an order's or a fill's reference is "@family:seq", the event whose record it would repeat.

// shortFields names the values of each short record. Stored records depend on it, so a name can only be added at
// the end. A record may stop early, and one with other fields is stored whole.
var shortFields = map[string][]string{
	"order": {
		"id", "accountId", "reference", "symbol", "side", "status", "quantity", "price", "filledQuantity", "reserved",
		"reservedCurrency", "maxFeeRate", "createdAt", "updatedAt", "confirmCancel", "cancelRequested",
	},
	"trade": {
		"id", "accountId", "reference", "orderId", "orderReference", "symbol", "side", "quantity", "price", "cost", "fee",
		"feeCurrency", "maker", "createdAt",
	},
}

// valueLength returns the length of the string, number or boolean that some compact JSON starts with, or 0.
func valueLength(text []byte) int {
	if len(text) == 0 || text[0] == '{' || text[0] == '[' {
		return 0
	}
	if text[0] != '"' {
		return max(0, bytes.IndexAny(text, ",}]"))
	}
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return 0
}

// shortRecord returns the form of an event's record to store. stamp is the event's time, as JSON.
func shortRecord(e *core.Event, stamp []byte) []byte {
	fields := shortFields[e.Method]
	if fields == nil {
		return e.Record
	}
	short, rest := make([]byte, 0, len(e.Record)/2), []byte(e.Record)
	for _, name := range fields {
		// Past the brace or the comma, the name in its quotes, and the colon.
		start := len(name) + len(`,"":`)
		if len(rest) < start || string(rest[2:start-2]) != name || string(rest[start-2:start]) != `":` {
			break
		}
		value := rest[start : start+valueLength(rest[start:])]
		if len(value) == 0 || string(value) == "0" {
			break
		}
		rest = rest[start+len(value):]
		if bytes.Equal(value, stamp) {
			value = []byte("0")
		}
		short = append(append(short, ','), value...)
	}
	if string(rest) != "}" || len(short) == 0 {
		return e.Record
	}
	short[0] = '['
	return append(short, ']')
}

// wholeRecord is the reverse of shortRecord.
func wholeRecord(method string, at core.Time, stored []byte) (json.RawMessage, error) {
	if len(stored) == 0 || stored[0] != '[' {
		return stored, nil
	}
	whole, rest := make([]byte, 0, 3*len(stored)), stored
	for _, name := range shortFields[method] {
		if len(rest) == 0 {
			break
		}
		value := rest[1 : 1+valueLength(rest[1:])]
		if len(value) == 0 {
			break
		}
		rest = rest[1+len(value):]
		if string(value) == "0" {
			value = stampOf(at)
		}
		whole = append(append(append(append(whole, `,"`...), name...), `":`...), value...)
	}
	if string(rest) != "]" || len(whole) == 0 {
		return nil, fmt.Errorf("the stored record of a %s event is damaged", method)
	}
	whole[0] = '{'
	return append(whole, '}'), nil
}

func stampOf(at core.Time) []byte {
	stamp, _ := at.MarshalJSON() // It never fails.
	return stamp
}

// wholeRecordSQL is wholeRecord in SQL, for verify, given a row of events. Every value comes out as a string.
func wholeRecordSQL(method, record string) string {
	fields := shortFields[method]
	if fields == nil {
		return record
	}
	return `CASE WHEN NOT starts_with(record::text, '[') THEN ` + record + ` ELSE (
		SELECT json_object(('{` + strings.Join(fields, ",") + `}'::text[])[1:count(*)], array_agg(
			CASE WHEN value::text = '0' THEN to_char(time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') ELSE value #>> '{}' END))
		FROM json_array_elements(` + record + `)) END`
}

const pointerMark = "@"

// shortDetail returns the form of an outcome's detail to store.
func shortDetail(o *core.Outcome) string {
	rest, isRecord := strings.CutPrefix(o.Detail, `{"id":"`)
	if !isRecord || !strings.HasPrefix(o.Terms, "order\n") && !strings.HasPrefix(o.Terms, "fill\n") {
		return o.Detail
	}
	// An order or a trade has the id of the event that made it.
	text, _, _ := strings.Cut(rest, `"`)
	var id core.RecordID
	if id.UnmarshalText([]byte(text)) != nil {
		return o.Detail
	}
	return pointerMark + strconv.FormatInt(int64(id.Family), 10) + ":" + strconv.FormatInt(id.Seq, 10)
}

// pointedEvent is SQL that joins the event which an outcome's detail points to, if it does.
const pointedEvent = `
	LEFT JOIN LATERAL (
		SELECT type, time, record FROM events
		WHERE starts_with(detail, '` + pointerMark + `')
		  AND events.family_id = CASE WHEN starts_with(detail, '` + pointerMark + `') THEN substr(split_part(detail, ':', 1), 2)::bigint END
		  AND events.seq = CASE WHEN starts_with(detail, '` + pointerMark + `') THEN split_part(detail, ':', 2)::bigint END
		OFFSET 0) AS pointed ON true `

// detailOfRecordSQL is, for verify, the detail that the outcome behind a row of events has. Both are short, or neither.
const detailOfRecordSQL = `CASE WHEN starts_with(record::text, '[') THEN concat('` + pointerMark + `', family_id, ':', seq) ELSE record::text END`
