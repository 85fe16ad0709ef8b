package session

import (
	"encoding/json"
	"errors"
	"strings"
	"unicode/utf8"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
)

const (
	maxBatchCalls = 1000
	maxIDBytes    = 256
	nullID        = "null"
)

// envelope is one JSON-RPC request: a whole message, or one element of a batch.
type envelope struct {
	id     string // The id's exact JSON text. Empty for a notification.
	method string
	params input.Value
	err    error // Set if the request is not valid.
}

// parseMessage splits a message into envelopes, and reports whether it was a batch. It never fails.
// If the whole message is invalid, it returns one envelope that holds the error.
func parseMessage(message []byte, into []envelope) (envelopes []envelope, batch bool) {
	message, _, err := input.DetectEncoding(message)
	var value input.Value
	if err == nil {
		value, err = input.ParseJSON(message)
	}
	syntax, badSyntax := errors.AsType[*input.SyntaxError](err)
	switch {
	case badSyntax:
		err = core.Refuse(core.ParseError, "the message is not valid JSON: %v", syntax)
	case core.ReasonOf(err) == core.InvalidParameter:
		err = core.Refuse(core.ParseError, "the message is not valid text; send UTF-8")
	case err != nil:
	case value.Kind != input.Array:
		return append(into, parseEnvelope(&value)), false
	case len(value.Items) == 0:
		err = invalidRequest("a batch must hold at least one call")
	case len(value.Items) > maxBatchCalls:
		err = core.Refuse(core.TooLarge, "the batch has more than the limit of %d calls; split it", maxBatchCalls)
	default:
		for i := range value.Items {
			into = append(into, parseEnvelope(&value.Items[i]))
		}
		return into, true
	}
	return append(into, envelope{id: nullID, err: err}), false
}

func invalidRequest(why string) error {
	return core.Refuse(core.InvalidRequest,
		`%s; a call looks like {"jsonrpc":"2.0","id":1,"method":"getBalances","params":{}}`, why)
}

func parseEnvelope(v *input.Value) envelope {
	if v.Kind != input.Object {
		return envelope{id: nullID, err: invalidRequest("a call must be an object")}
	}
	var (
		version, id, method, params input.Value
		problem                     string
	)
	for _, member := range v.Items {
		var slot *input.Value
		switch member.Name {
		case "jsonrpc":
			slot = &version
		case "id":
			slot = &id
		case "method":
			slot = &method
		case "params":
			slot = &params
		default:
			// A parameter that was put outside params, such as an idempotency key, must not be ignored.
			problem = core.Quote(member.Name) + " is not a member of a call; parameters go inside params"
			continue
		}
		if slot.Kind != input.Absent {
			problem = member.Name + " is given twice"
		}
		*slot = member
	}

	e := envelope{method: method.Text, params: params}
	var validID bool
	e.id, validID = encodeID(&id)
	switch {
	case !validID:
		problem = "id must be a number, or a string of at most 256 bytes"
	case version.Kind != input.Absent && (version.Kind != input.String || version.Text != "2.0"):
		problem = `jsonrpc must be "2.0"`
	case method.Kind != input.String:
		problem = "method must be a string"
	case params.Kind == input.String || params.Kind == input.Number || params.Kind == input.Bool:
		problem = "params must be an object"
	}
	if problem != "" {
		e.err = invalidRequest(problem)
		if e.id == "" {
			e.id = nullID
		}
	}
	return e
}

func encodeID(id *input.Value) (encoded string, valid bool) {
	switch {
	case len(id.Text) > maxIDBytes || !utf8.ValidString(id.Text) || id.Kind == input.Bool || id.Kind >= input.Array:
		return nullID, false
	case id.Kind != input.String:
		return id.Text, true
	case !strings.ContainsFunc(id.Text, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }):
		return `"` + id.Text + `"`, true
	}
	quoted, err := json.Marshal(id.Text)
	return string(quoted), err == nil
}
