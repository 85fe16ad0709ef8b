package client

import (
	"context"
	"time"
)

// KeyGrant is an API key's owner, label, scopes and limits. A limit that is left at its zero value does not apply.
type KeyGrant struct {
	AccountID  int64     `json:"accountId,omitempty"` // Whose key it is: the caller's own unless set.
	Label      string    `json:"label"`
	Scopes     []string  `json:"scopes"`              // Any of read, transfer, withdraw, manage and keys.
	AccountIDs []int64   `json:"accountIds,omitzero"` // The members that a super account's key is limited to.
	IPs        []string  `json:"ips,omitempty"`
	ExpiresAt  time.Time `json:"expiresAt,omitzero"`
	PublicKey  string    `json:"publicKey,omitempty"` // Ed25519, in hex, base64 or PEM. The key then has no secret.
}

// Key is an API key.
type Key struct {
	Key    string `json:"key"`
	Secret string `json:"secret,omitempty"` // Set only in the result of CreateKey.
	Kind   string `json:"kind"`             // secret, ed25519, or in a stream also signIn.
	KeyGrant
	CreatedAt time.Time `json:"createdAt"`
	Revoked   bool      `json:"revoked"`
}

// CreateKey issues an API key.
func (c *Client) CreateKey(ctx context.Context, grant KeyGrant) (Key, error) {
	return get[Key](ctx, c, "createApiKey", grant)
}

// Keys lists the API keys of an account. The id 0 lists all that the caller may see.
func (c *Client) Keys(ctx context.Context, accountID int64) ([]Key, error) {
	return get[[]Key](ctx, c, "getApiKeys", onAccount{accountID})
}

// RevokeKey revokes an API key, and the keys that it made.
func (c *Client) RevokeKey(ctx context.Context, key string) error {
	return c.Call(ctx, "revokeApiKey", struct {
		Key string `json:"key"`
	}{key}, nil)
}
