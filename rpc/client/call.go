package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
)

// retryRule says what may be done about an attempt that got no answer. retry_gen.go has each method's.
type retryRule int

const (
	retryNever      retryRule = iota // Sending it again could do it twice, or undo what came after it.
	retryReadOnly                    // It changes nothing.
	retryIdempotent                  // A second run changes nothing more.
	retryWithKey                     // The same, given an idempotency key.
)

// retryRuleOf goes by the name alone for a method that is newer than this client.
func retryRuleOf(method string) retryRule {
	rule, known := retryRules[method]
	if !known && strings.HasPrefix(strings.TrimPrefix(method, "operator."), "get") {
		return retryReadOnly
	}
	return rule
}

const keyParam = "clientTransferId"

// The server refuses a message past these limits before it has read which call it is, so the client
// refuses it first. No valid call comes near them.
const (
	maxParamsBytes  = 2<<20 - 256
	maxParamsTokens = 99_000
)

// Call calls any method but login, subscribe and unsubscribe, which the client makes itself. params must
// encode as a JSON object, or be nil. The reply is decoded into result, unless that is nil.
//
// A money call that has no clientTransferId is given one. Every call is sent again while it is certain
// that it did not run. If that is in doubt, only money calls, queries, freezes and the operator's
// reports are, and any other ends with ErrOutcomeUnknown.
//
// The seconds of a parameter wait do not count against Config.Patience. A claim of withdrawals waits no longer than
// the context's deadline allows, and stops when the context is cancelled.
func (c *Client) Call(ctx context.Context, method string, params, result any) error {
	if method == "login" || method == "subscribe" || method == "unsubscribe" {
		return &Error{Reason: ErrInvalidParameter, Description: "the client calls " + method + " itself; use a stream to follow changes"}
	}
	encoded, err := encode(params)
	if err != nil {
		return err
	}
	if retryRuleOf(method) != retryWithKey {
		if poll := asLongPoll(encoded); poll != nil {
			return c.sendLongPoll(ctx, method, poll, result)
		}
		return c.send(ctx, method, "", encoded, result)
	}
	members := map[string]json.RawMessage{}
	if err := json.Unmarshal(encoded, &members); err != nil {
		return err
	}
	for name, value := range members {
		if strings.EqualFold(name, keyParam) {
			key := string(value)
			_ = json.Unmarshal(value, &key) // A number stands as it is, and the server refuses anything else.
			return c.send(ctx, method, key, encoded, result)
		}
	}
	key := newKey("")
	members[keyParam] = json.RawMessage(`"` + key + `"`)
	return c.send(ctx, method, key, members, result)
}

func newKey(given string) string {
	if given != "" {
		return given
	}
	return rand.Text()
}

func encode(params any) (json.RawMessage, error) {
	encoded, err := json.Marshal(params)
	switch {
	case err != nil:
		return nil, &Error{Reason: ErrInvalidParameter, Description: "the params cannot be encoded: " + err.Error()}
	case string(encoded) == "null":
		return json.RawMessage("{}"), nil
	case encoded[0] != '{':
		return nil, &Error{Reason: ErrInvalidParameter, Description: "the params must be a JSON object"}
	case len(encoded) > maxParamsBytes || len(encoded) > maxParamsTokens && countTokens(encoded) > maxParamsTokens:
		return nil, &Error{Reason: ErrTooLarge, Description: "the params are past the limit of 2 MiB or of 100,000 values; split the call"}
	}
	return encoded, nil
}

func countTokens(encoded []byte) (count int) {
	for decoder := json.NewDecoder(bytes.NewReader(encoded)); ; count++ {
		if _, err := decoder.Token(); err != nil {
			return count
		}
	}
}

func (c *Client) send(ctx context.Context, method, key string, params, result any) error {
	encoded, err := encode(params)
	if err != nil {
		return err
	}
	var reply json.RawMessage
	err = c.retry(ctx, retryRuleOf(method), key, func(ctx context.Context) (bool, error) {
		select {
		case c.slots <- struct{}{}:
			defer func() { <-c.slots }()
		case <-ctx.Done():
			return false, fmt.Errorf("the client has reached its limit of %d calls in flight", maxCallsInFlight)
		}
		conn, err := c.borrow(ctx)
		if err != nil {
			return false, err
		}
		defer conn.giveBack()
		err = conn.call(ctx, method, encoded, &reply)
		if len(c.nodes) > 1 && (errors.Is(err, ErrUnavailable) || errors.Is(err, ErrOutcomeUnknown)) {
			conn.retire() // Another node may have a better link to the ledger.
		}
		return true, err
	})
	return decodeResult(method, reply, result, err)
}

// decodeResult ends a call, whose error is err.
func decodeResult(method string, reply json.RawMessage, result any, err error) error {
	if err != nil || result == nil {
		return err
	}
	if err := json.Unmarshal(reply, result); err != nil {
		return fmt.Errorf("%s succeeded, but its result does not fit: %w", method, err)
	}
	return nil
}

// retry makes attempts until one has a final answer, or the time is up. An attempt reports whether it sent the call.
func (c *Client) retry(ctx context.Context, rule retryRule, key string, attempt func(context.Context) (sent bool, err error)) error {
	ctx, cancel := c.during(ctx)
	defer cancel()
	ctx, cancel = c.withDefaultDeadline(ctx)
	defer cancel()

	const maxInternalErrors = 3
	var (
		last           error
		inDoubt        bool
		internalErrors int
	)
	for failures := 0; ctx.Err() == nil; failures++ {
		sent, err := attempt(ctx)
		if err == nil {
			return nil
		}
		if last == nil || ctx.Err() == nil {
			last = err
		}
		var wait time.Duration
		refusal, refused := errors.AsType[*Error](err)
		if refused {
			wait = time.Duration(refusal.retryAfterSeconds) * time.Second
			if refusal.Reason == errInternal {
				internalErrors++
			}
		}
		inDoubt = inDoubt || sent && rule != retryReadOnly && (!refused || refusal.Reason == errInternal || refusal.Reason == ErrOutcomeUnknown)
		if isFinal(err) || inDoubt && rule == retryNever || internalErrors == maxInternalErrors || !pause(ctx, failures, wait) {
			break
		}
	}
	return conclude(last, context.Cause(ctx), inDoubt, key)
}

// conclude makes the error of a call from that of its last attempt, if there was one.
func conclude(last, ended error, inDoubt bool, key string) *Error {
	refusal, refused := errors.AsType[*Error](last)
	settled := refused && !refusal.retryable && (refusal.Replayed || !refusal.refusesCaller())
	if settled || refused && !inDoubt {
		e := *refusal // A refused login is shared by all the calls that waited for it.
		if e.ClientTransferID = key; ended != nil && e.retryable {
			e.causes = []error{ended}
		}
		return &e
	}

	e := &Error{Reason: ErrUnavailable, Description: "no node took the call", ClientTransferID: key}
	if inDoubt {
		e.Reason, e.Description = ErrOutcomeUnknown, "the call may or may not have run"
		if key != "" {
			e.Description += fmt.Sprintf(", so send it again with the clientTransferId %q", key)
		}
	}
	e.Description += ": " + cmp.Or(last, ended).Error()
	for _, cause := range []error{ended, last} {
		// A 503 of the last attempt must not pass for a promise about the ones before it.
		if cause != nil && !errors.Is(cause, ErrUnavailable) {
			e.causes = append(e.causes, cause)
		}
	}
	return e
}

// get is Call for a typed result.
func get[R any](ctx context.Context, c *Client, method string, params any) (R, error) {
	var result R
	err := c.send(ctx, method, "", params, &result)
	return result, err
}
