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

// envelope is one element of a message.
type envelope struct {
	id     string // As JSON, digit for digit. Empty for a notification.
	method string
	params input.Value
	err    error // It is no valid request.
}

// parseMessage splits a message into envelopes, and reports whether it was a batch. It never fails:
// what is wrong with the message as a whole comes back as one envelope with an error.
func parseMessage(message []byte, into []envelope) (envelopes []envelope, batch bool) {
	message, _, err := input.Unmark(message)
	var value input.Value
	if err == nil {
		value, err = input.ParseJSON(message)
	}
	switch syntax, bad := errors.AsType[*input.SyntaxError](err); {
	case bad:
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
	return core.Refuse(core.InvalidRequest, `%s; a call looks like {"jsonrpc":"2.0","id":1,"method":"getBalances","params":{}}`, why)
}

func parseEnvelope(v *input.Value) envelope {
	if v.Kind != input.Object {
		return envelope{id: nullID, err: invalidRequest("a call must be an object")}
	}
	var (
		version, id, method, params input.Value
		fault                       string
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
			// A parameter put beside params, such as an idempotency key, must not be lost silently.
			fault = core.Quote(member.Name) + " is not a member of a call; parameters go inside params"
			continue
		}
		if slot.Kind != input.Absent {
			fault = member.Name + " is given twice"
		}
		*slot = member
	}

	e := envelope{method: method.Text, params: params}
	var validID bool
	switch e.id, validID = encodeID(&id); {
	case !validID:
		fault = "id must be a number, or a string of at most 256 bytes"
	case version.Kind != input.Absent && (version.Kind != input.String || version.Text != "2.0"):
		fault = `jsonrpc must be "2.0"`
	case method.Kind != input.String:
		fault = "method must be a string"
	case params.Kind == input.String || params.Kind == input.Number || params.Kind == input.Bool:
		fault = "params must be an object"
	}
	if fault != "" {
		if e.err = invalidRequest(fault); e.id == "" {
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
