// Package wire drives the public API for the tests, the benchmark and the fault runs. It is a bare
// client: it never retries or resumes by itself, so that they see exactly what the server did.
package wire

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"example.com/subledger/core"
)

// Params are a call's parameters. Tests need to send wrong ones, so they are untyped.
type Params map[string]any

// Refusal is an error that the server sent.
type Refusal struct {
	Code        int         `json:"code"`
	Message     string      `json:"message"`
	Description string      `json:"description"`
	Reason      core.Reason `json:"reason"`
	Retryable   bool        `json:"retryable"`
	Field       string      `json:"field"`
	Available   string      `json:"available"`
	Replayed    bool        `json:"replayed"`

	Raw json.RawMessage `json:"-"` // The REST body, or the JSON-RPC error.
}

func (r *Refusal) Error() string { return string(r.Reason) + ": " + r.Description }

// Reply is a result, a refusal, or a broken connection.
type Reply struct {
	Result  json.RawMessage
	Refusal *Refusal
	Broken  error

	Status int // The HTTP status of a REST reply.
	Header http.Header
}

// Err is nil for a result.
func (r Reply) Err() error {
	if r.Refusal != nil {
		return r.Refusal
	}
	return r.Broken
}

// Into decodes the result.
func (r Reply) Into(value any) error {
	if err := r.Err(); err != nil {
		return err
	}
	return json.Unmarshal(r.Result, value)
}

// Basic is the Authorization header of a key.
func Basic(key core.DemoKey) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(key.Key.String()+":"+key.Secret))
}

// REST sends one request. The header may be nil.
func REST(ctx context.Context, client *http.Client, verb, url string, header http.Header, body []byte) Reply {
	request, err := http.NewRequestWithContext(ctx, verb, url, bytes.NewReader(body))
	if err != nil {
		return Reply{Broken: err}
	}
	if header != nil {
		request.Header = header
	}
	request.GetBody = nil // Or the transport would resend a request that has an Idempotency-Key.
	response, err := client.Do(request)
	if err != nil {
		return Reply{Broken: err}
	}
	defer response.Body.Close()
	return ReadResponse(response)
}

// ReadResponse reads a REST response.
func ReadResponse(response *http.Response) Reply {
	reply := Reply{Status: response.StatusCode, Header: response.Header}
	body, err := io.ReadAll(response.Body)
	reply.Broken = err
	if err == nil && reply.Status == http.StatusOK {
		reply.Result = body
	} else if err == nil {
		var failure struct {
			Error *Refusal `json:"error"`
		}
		if json.Unmarshal(body, &failure) != nil || failure.Error == nil {
			reply.Broken = fmt.Errorf("status %d with the body %q", reply.Status, body)
		} else {
			reply.Refusal, failure.Error.Raw = failure.Error, body
		}
	}
	return reply
}
