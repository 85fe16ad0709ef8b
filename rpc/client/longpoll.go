package client

import (
	"bytes"
	"context"
	"encoding/json"
	"strconv"
	"strings"
	"time"
)

// longPoll is a call that asks the node to hold an empty answer for a while.
type longPoll struct {
	params  map[string]json.RawMessage
	name    string // Of the parameter wait, as the caller spelled it.
	seconds int64
}

// asLongPoll returns nil for any other call, and for a wait that the node will refuse.
func asLongPoll(encoded json.RawMessage) *longPoll {
	const mostSeconds = 60
	if !bytes.Contains(bytes.ToLower(encoded), []byte(`"wait"`)) { // It spares an engine's fills a decoding.
		return nil
	}
	p := new(longPoll)
	_ = json.Unmarshal(encoded, &p.params) // It has just been encoded as an object.
	for name, value := range p.params {
		if !strings.EqualFold(name, "wait") {
			continue
		}
		seconds, err := strconv.ParseInt(strings.Trim(string(value), `" `), 10, 64)
		if err == nil && seconds > 0 && seconds <= mostSeconds {
			p.name, p.seconds = name, seconds
			return p
		}
	}
	return nil
}

// sendLongPoll is send with the wait added to the default deadline.
func (c *Client) sendLongPoll(ctx context.Context, method string, p *longPoll, result any) error {
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.config.Patience+time.Duration(p.seconds)*time.Second)
		defer cancel()
	}
	rule := retryRuleOf(method)
	if rule == retryReadOnly {
		return c.send(ctx, method, "", p.params, result)
	}
	var reply json.RawMessage
	err := c.retry(ctx, rule, "", func(ctx context.Context) (bool, error) { return c.waitAlone(ctx, method, p, &reply) })
	return decodeResult(method, reply, result, err)
}

// waitAlone is one attempt at a write that waits, such as a claim of withdrawals. What the node hands to a caller that
// has gone is handed to no one else. So the wait ends before the deadline, and has a connection of its own, whose end
// tells the node of a cancellation.
func (c *Client) waitAlone(ctx context.Context, method string, p *longPoll, reply *json.RawMessage) (sent bool, err error) {
	conn, err := c.connect(ctx, nil)
	if err != nil {
		return false, err
	}
	defer conn.end(ErrClosed)

	const timeToAnswer = time.Second
	deadline, _ := ctx.Deadline()
	left := int64((time.Until(deadline) - timeToAnswer) / time.Second)
	p.params[p.name] = strconv.AppendInt(nil, max(min(p.seconds, left), 0), 10)
	err = conn.call(ctx, method, p.params, reply)
	if err != nil && ctx.Err() == nil && !isFinal(err) {
		c.skipNode(conn.node)
	}
	return true, err
}
