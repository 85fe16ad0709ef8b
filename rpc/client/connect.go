package client

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"strconv"
	"time"

	"github.com/coder/websocket"
)

// pause waits for a random time, which grows with the failures in a row. It returns false if ctx ends first.
func pause(ctx context.Context, failures int, atLeast time.Duration) bool {
	const first, longest, doublings = 100 * time.Millisecond, 5 * time.Second, 6
	timer := time.NewTimer(atLeast + rand.N(min(first<<min(failures, doublings), longest))) //nolint:gosec // Jitter.
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}

// dialAttempt is one attempt to connect, which tries each node once. All calls that need a connection wait for it.
type dialAttempt struct {
	done chan struct{}
	conn *connection
	err  error
}

// borrow returns the connection that calls share, and opens one if needed. The caller must call giveBack on it.
func (c *Client) borrow(ctx context.Context) (*connection, error) {
	for {
		c.mu.Lock()
		if c.latest == nil {
			c.latest = &dialAttempt{done: make(chan struct{})}
			go func(d *dialAttempt) {
				d.conn, d.err = c.connect(c.lifetime, nil)
				close(d.done)
			}(c.latest)
		}
		d := c.latest
		c.mu.Unlock()

		stale := isClosed(d.done)
		select {
		case <-d.done:
		case <-ctx.Done():
			return nil, errors.New("no node has answered")
		}
		if d.err == nil && d.conn.borrow() {
			return d.conn, nil
		}
		c.mu.Lock()
		if c.latest == d {
			c.latest = nil
			if d.err == nil {
				c.skipNode(d.conn.node)
			}
		}
		c.mu.Unlock()
		if !stale {
			return nil, cmp.Or(d.err, errors.New("the connection was lost at once"))
		}
	}
}

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

// skipNode makes the next connection start with the node after the one that failed.
func (c *Client) skipNode(node int64) {
	c.node.CompareAndSwap(node, (node+1)%int64(len(c.nodes)))
}

// eachNode tries the nodes in turn, once each, until one gives a final answer or ctx ends. A node that outlasts ctx
// is skipped too, or callers with little time would never get past a silent node.
func (c *Client) eachNode(ctx context.Context, try func(node int64) error) (err error) {
	first, count := c.node.Load(), int64(len(c.nodes))
	for i := range count {
		node := (first + i) % count
		err = try(node)
		if err == nil || isFinal(err) {
			return err
		}
		c.skipNode(node)
		if ctx.Err() != nil {
			break
		}
	}
	return err
}

func isFinal(err error) bool {
	refusal, refused := errors.AsType[*Error](err)
	return refused && !refusal.retryable
}

// connect returns a connection that is logged in, and stays open until ctx ends.
func (c *Client) connect(ctx context.Context, pushes chan<- notification) (conn *connection, err error) {
	err = c.eachNode(ctx, func(node int64) error {
		opening, cancel := context.WithTimeout(ctx, c.config.Silence)
		defer cancel()
		options := &websocket.DialOptions{HTTPClient: c.config.HTTPClient}
		ws, _, err := websocket.Dial(opening, c.nodes[node]+apiPath+"/ws", options) //nolint:bodyclose // The library does.
		if err != nil {
			if failed, ok := errors.AsType[*url.Error](err); ok {
				err = failed.Err
			}
			return fmt.Errorf("%s: %w", c.nodes[node], err)
		}
		conn = newConnection(ctx, ws, node, c.config.Silence, pushes)
		err = c.logIn(opening, conn)
		if err != nil {
			conn.end(err)
		}
		return err
	})
	return conn, err
}

type login struct {
	Key       string `json:"key,omitempty"`
	Timestamp string `json:"timestamp,omitempty"`
	Signature string `json:"signature,omitempty"`
	Token     string `json:"token,omitempty"`
}

// sign signs a message followed by a timestamp, which it takes from the server's clock.
func (c *Client) sign(message string) login {
	if c.config.Token != "" {
		return login{Token: c.config.Token}
	}
	timestamp := strconv.FormatInt(time.Now().UnixMilli()+c.skewMs.Load(), 10)
	var signature []byte
	if signed := []byte(message + timestamp); c.config.PrivateKey != nil {
		signature = ed25519.Sign(c.config.PrivateKey, signed)
	} else {
		mac := hmac.New(sha256.New, []byte(c.config.Secret))
		mac.Write(signed)
		signature = mac.Sum(nil)
	}
	return login{Key: c.config.Key, Timestamp: timestamp, Signature: hex.EncodeToString(signature)}
}

// logIn logs a connection in. If the local clock is too far off, it reads the server's clock and tries again.
func (c *Client) logIn(ctx context.Context, conn *connection) error {
	if c.config.Key == "" && c.config.Token == "" {
		return nil
	}
	err := conn.call(ctx, "login", c.sign(""), &conn.identity)
	if !errors.Is(err, errClockSkew) {
		return err
	}
	var clock struct {
		Timestamp int64 `json:"timestamp"`
	}
	if err := conn.call(ctx, "getTime", nil, &clock); err != nil {
		return err
	}
	c.skewMs.Store(clock.Timestamp - time.Now().UnixMilli())
	return conn.call(ctx, "login", c.sign(""), &conn.identity)
}
