// Package client is the Go client of Subledger.
//
// It gives each money call an idempotency key and retries it until it has an answer. It reconnects across
// a list of nodes, notices a silent connection, and resumes a stream with no duplicate and no gap.
//
// It uses only the public API, and must not import any package of the server.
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
	// URLs are the nodes, such as https://ledger.example.com. They are tried in order, and then again from the first.
	URLs []string

	Key        string
	Secret     string             // It signs the login, and is never sent.
	PrivateKey ed25519.PrivateKey // For an API key that was created from an Ed25519 public key.
	Token      string             // Of a Session, from SignIn or UseKey.

	// Patience is how long a call is retried if its context has no deadline. It is a minute unless set.
	Patience time.Duration
	// Silence is how long a node may send nothing, not even a pong, before the client moves to the next node.
	// It is 15 seconds unless set.
	Silence time.Duration
	// HTTPClient opens the connections, for a proxy or a private certificate authority. It may be nil.
	HTTPClient *http.Client
}

// maxCallsInFlight is well below the server's limit for one connection. A further call waits for a free slot.
const maxCallsInFlight = 1024

// Client calls the API with one API key or sign-in token. It is safe for concurrent use. Concurrent calls
// share one connection, and the server commits them together. The caller must Close it.
type Client struct {
	config   Config
	nodes    []string
	identity Identity

	slots  chan struct{}
	node   atomic.Int64 // The index of the node to try first.
	skewMs atomic.Int64 // The server's clock minus the local clock.

	lifetime context.Context //nolint:containedctx // The client's lifetime.
	close    context.CancelFunc

	mu     sync.Mutex
	latest *dialAttempt // The latest attempt to open the connection that calls share.
}

// Identity is the account and the scopes of a client's credentials. For an operator key, both ids are 0.
type Identity struct {
	AccountID      int64    `json:"accountId"`
	SuperAccountID int64    `json:"superAccountId"`
	Scopes         []string `json:"scopes"`
}

// Dial connects and logs in. Like a call, it keeps retrying while no node can be reached.
// ctx bounds only this first connection, and not the lifetime of the client.
func Dial(ctx context.Context, config Config) (*Client, error) {
	c, err := newClient(config)
	if err != nil {
		return nil, err
	}
	if err := config.checkCredentials(); err != nil {
		c.Close()
		return nil, err
	}
	err = c.retry(ctx, retryReadOnly, "", func(ctx context.Context) (bool, error) {
		conn, err := c.borrow(ctx)
		if err == nil {
			c.identity = conn.identity
			conn.giveBack()
		}
		return false, err
	})
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// newClient does not connect yet. With no credentials, its connections do not log in.
func newClient(config Config) (*Client, error) {
	switch {
	case len(config.URLs) == 0:
		return nil, errors.New("no URL of a node is given, such as http://127.0.0.1:8083")
	case config.Patience < 0 || config.Silence < 0 || config.Silence > 0 && config.Silence < time.Millisecond:
		return nil, errors.New("the patience cannot be negative, nor the silence less than a millisecond")
	}
	config.Patience = cmp.Or(config.Patience, time.Minute)
	config.Silence = cmp.Or(config.Silence, 15*time.Second)
	c := &Client{config: config, slots: make(chan struct{}, maxCallsInFlight)}
	for _, text := range config.URLs {
		node, err := nodeURL(text)
		if err != nil {
			return nil, err
		}
		c.nodes = append(c.nodes, node)
	}
	c.lifetime, c.close = context.WithCancel(context.Background())
	return c, nil
}

func (c *Config) checkCredentials() error {
	withKey := c.Key != "" && c.Token == "" && (c.Secret != "") != (c.PrivateKey != nil)
	withToken := c.Token != "" && c.Key == "" && c.Secret == "" && c.PrivateKey == nil
	switch {
	case !withKey && !withToken:
		return errors.New("give a key with either its secret or its private key, or else a token alone")
	case c.PrivateKey != nil && len(c.PrivateKey) != ed25519.PrivateKeySize:
		return fmt.Errorf("the private key has %d bytes, and an Ed25519 one has %d", len(c.PrivateKey), ed25519.PrivateKeySize)
	}
	return nil
}

const apiPath = "/api/2"

// nodeURL returns a node's base URL. It also accepts the URL of the node's WebSocket or of its REST routes.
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

// Identity returns the client's account and scopes, as they were when Dial logged in.
func (c *Client) Identity() Identity { return c.identity }

func (c *Client) isOperator() bool { return c.identity.AccountID == 0 }

// Close ends the client's connections, streams and mirrors. A write that is in flight ends
// with ErrOutcomeUnknown.
func (c *Client) Close() { c.close() }

// during returns a context that also ends when the client is closed.
func (c *Client) during(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	if c.lifetime.Err() != nil {
		cancel(ErrClosed)
	}
	stop := context.AfterFunc(c.lifetime, func() { cancel(ErrClosed) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// withDefaultDeadline adds a timeout of Config.Patience to a context that has no deadline.
func (c *Client) withDefaultDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, bounded := ctx.Deadline(); bounded {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, c.config.Patience)
}
