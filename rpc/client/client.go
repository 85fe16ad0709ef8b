// Package client is the Go client of Subledger.
//
// It gives each money call an idempotency key and retries it until it has an answer. It reconnects across
// a list of nodes, notices a silent link, and resumes a stream with no duplicate and no gap.
//
// It speaks only the public API, and must import nothing of the server.
package client

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Config says where the nodes are, and who is calling. Give Key with either Secret or PrivateKey, or give Token.
type Config struct {
	// URLs are the nodes, such as https://ledger.example.com. They are tried in order, round and round.
	URLs []string

	Key        string
	Secret     string             // It signs the login, and is never sent.
	PrivateKey ed25519.PrivateKey // For a key that was made from a public key.
	Token      string             // Of a password sign-in.

	// Patience is how long a call is retried if its context has no deadline. It is a minute unless set.
	Patience time.Duration
	// Silence is how long a node may say nothing, not even a pong, before it is given up. It is 15 seconds unless set.
	Silence time.Duration
	// HTTPClient opens the connections, for a proxy or a private certificate authority. It may be nil.
	HTTPClient *http.Client
}

// maxCallsInFlight is well within what the server allows one connection. A further call waits for a place.
const maxCallsInFlight = 1024

// Client is a caller with one key. It is safe for concurrent use, and concurrent calls share one
// connection and its commits. The caller must Close it.
type Client struct {
	config   Config
	nodes    []string
	identity Identity

	places chan struct{}
	node   atomic.Int64 // The one to try first.
	skewMs atomic.Int64 // The server's clock less ours.

	life  context.Context //nolint:containedctx // The client's lifetime.
	close context.CancelFunc

	mu     sync.Mutex
	latest *dialing // Of the connection that calls share.
}

// Identity is whose key a client has. The operator's has no ids.
type Identity struct {
	AccountID      int64    `json:"accountId"`
	SuperAccountID int64    `json:"superAccountId"`
	Scopes         []string `json:"scopes"`
}

// Dial connects and logs in. Like a call, it goes on trying while no node can be reached.
// ctx bounds only that, and not the life of the client.
func Dial(ctx context.Context, config Config) (*Client, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	config.Patience, config.Silence = cmp.Or(config.Patience, time.Minute), cmp.Or(config.Silence, 15*time.Second)
	c := &Client{config: config, places: make(chan struct{}, maxCallsInFlight)}
	for _, text := range config.URLs {
		node, err := nodeURL(text)
		if err != nil {
			return nil, err
		}
		c.nodes = append(c.nodes, node)
	}
	c.life, c.close = context.WithCancel(context.Background())

	err := c.retry(ctx, retryReadOnly, "", func(ctx context.Context) (bool, error) {
		l, err := c.borrow(ctx)
		if err == nil {
			c.identity = l.identity
			l.giveBack()
		}
		return false, err
	})
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Config) check() error {
	withKey := c.Key != "" && c.Token == "" && (c.Secret != "") != (c.PrivateKey != nil)
	withToken := c.Token != "" && c.Key == "" && c.Secret == "" && c.PrivateKey == nil
	switch {
	case len(c.URLs) == 0:
		return errors.New("no URL of a node is given, such as http://127.0.0.1:8083")
	case !withKey && !withToken:
		return errors.New("give a key with either its secret or its private key, or else a token alone")
	case c.PrivateKey != nil && len(c.PrivateKey) != ed25519.PrivateKeySize:
		return fmt.Errorf("the private key has %d bytes, and an Ed25519 one has %d", len(c.PrivateKey), ed25519.PrivateKeySize)
	case c.Patience < 0 || c.Silence < 0 || c.Silence > 0 && c.Silence < time.Millisecond:
		return errors.New("the patience cannot be negative, nor the silence less than a millisecond")
	}
	return nil
}

const apiPath = "/api/2"

// nodeURL also takes the URL of a node's WebSocket or of its REST routes.
func nodeURL(text string) (string, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	if err == nil {
		u.Scheme = map[string]string{"http": "http", "ws": "http", "https": "https", "wss": "https"}[u.Scheme]
	}
	if err != nil || u.Scheme == "" || u.Host == "" || u.User != nil {
		return "", errors.New("the URL of a node must look like https://ledger.example.com or http://127.0.0.1:8083")
	}
	path := strings.TrimSuffix(strings.TrimSuffix(strings.TrimRight(u.Path, "/"), apiPath+"/ws"), apiPath)
	return u.Scheme + "://" + u.Host + path, nil
}

// Identity is whose key the client has, as of Dial.
func (c *Client) Identity() Identity { return c.identity }

func (c *Client) isOperator() bool { return c.identity.AccountID == 0 }

// Close ends the client's connections, streams and mirrors. A write that is under way ends with ErrOutcomeUnknown.
func (c *Client) Close() { c.close() }

// during returns a context that also ends when the client is closed.
func (c *Client) during(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	if c.life.Err() != nil {
		cancel(ErrClosed)
	}
	stop := context.AfterFunc(c.life, func() { cancel(ErrClosed) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// patiently gives a context a deadline if it has none.
func (c *Client) patiently(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, bounded := ctx.Deadline(); bounded {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, c.config.Patience)
}
