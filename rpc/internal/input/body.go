package input

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"example.com/subledger/core"
)

const bodyExample = `{"ids":"1002,1003"} or ids=1002,1003`

// ParseBody reads an HTTP body as JSON or as a form. It looks at the body to tell which, since the content type
// is so often missing or wrong. An empty body is Absent.
func ParseBody(body []byte, contentType string) (Value, error) {
	var charset string
	if strings.Contains(contentType, ";") {
		media, params, _ := mime.ParseMediaType(contentType) // A malformed type is ignored.
		charset = params["charset"]
		if media == "multipart/form-data" && bytes.HasPrefix(bytes.TrimSpace(body), []byte("--")) {
			return parseMultipart(body, params["boundary"], charset)
		}
	}
	body, detected, err := DetectEncoding(body)
	if err != nil {
		return Value{}, err
	}
	if detected {
		charset = ""
	}
	body = bytes.Trim(body, " \t\r\n")
	if last := len(body) - 1; last > 0 && body[0] == '\'' && body[last] == '\'' {
		body = body[1:last] // cmd.exe passes single quotes on.
	}

	switch {
	case len(body) == 0:
		return Value{}, nil
	case body[0] == '{' || body[0] == '[':
		return parseJSONBody(body, charset)
	case body[0] != '"' && bytes.Contains(body, []byte("=")):
		return ParseForm(string(body), charset)
	default:
		return Value{}, core.Invalid("body", "is neither a JSON object nor a form; it should look like %s", bodyExample)
	}
}

func parseJSONBody(body []byte, charset string) (Value, error) {
	if charset != "" {
		text, err := fromCharset(string(body), charset)
		if err != nil {
			return Value{}, err
		}
		body = []byte(text)
	}
	value, err := ParseJSON(body)
	if syntax, ok := errors.AsType[*SyntaxError](err); ok {
		err = core.Invalid("body", "is not valid JSON: %v; for example, send %s", syntax, bodyExample)
	}
	return value, err
}

// parseMultipart reads what curl -F and PHP's array of post fields send.
func parseMultipart(body []byte, boundary, charset string) (Value, error) {
	reader, fields := multipart.NewReader(bytes.NewReader(body), boundary), new(form)
	for {
		part, err := reader.NextPart()
		if errors.Is(err, io.EOF) && fields.count > 0 {
			return fields.value(), nil
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		if err != nil {
			return Value{}, core.Invalid("body", "is not a valid multipart form; for example, send %s", bodyExample)
		}
		if err := fields.add(part.FormName(), string(content), charset); err != nil {
			return Value{}, err
		}
	}
}
