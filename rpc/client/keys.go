package client

import (
	"context"
	"time"
)

// KeyGrant is what a key is for, and how far it may go. A zero limit is no limit.
type KeyGrant struct {
	AccountID  int64     `json:"accountId,omitempty"` // Whose key it is: the caller's own unless set.
	Label      string    `json:"label"`
	Scopes     []string  `json:"scopes"`              // Of read, transfer, withdraw, manage and keys.
	AccountIDs []int64   `json:"accountIds,omitzero"` // The members that a super account's key may see and touch.
	IPs        []string  `json:"ips,omitempty"`
	ExpiresAt  time.Time `json:"expiresAt,omitzero"`
	PublicKey  string    `json:"publicKey,omitempty"` // Ed25519, in hex, base64 or PEM. The key then has no secret.
}

// Key is an API key.
type Key struct {
	Key    string `json:"key"`
	Secret string `json:"secret,omitempty"` // Shown only as it is made.
	Kind   string `json:"kind"`             // secret, ed25519, or in a stream also signIn.
	KeyGrant
	CreatedAt time.Time `json:"createdAt"`
	Revoked   bool      `json:"revoked"`
}

// CreateKey issues a key.
func (c *Client) CreateKey(ctx context.Context, grant KeyGrant) (Key, error) {
	return get[Key](ctx, c, "createApiKey", grant)
}

// Keys lists the keys of an account, or for 0 all that the caller may see.
func (c *Client) Keys(ctx context.Context, accountID int64) ([]Key, error) {
	return get[[]Key](ctx, c, "getApiKeys", onAccount{accountID})
}

// RevokeKey revokes a key, and the keys that it made.
func (c *Client) RevokeKey(ctx context.Context, key string) error {
	return c.Call(ctx, "revokeApiKey", struct {
		Key string `json:"key"`
	}{key}, nil)
}
