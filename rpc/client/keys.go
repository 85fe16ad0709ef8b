package client

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
)

// KeyGrant is an API key's owner, label, scopes and limits. A limit that is left at its zero value does not apply.
type KeyGrant struct {
	AccountID  int64     `json:"accountId,omitempty"` // Whose key it is: the caller's own unless set.
	Label      string    `json:"label"`
	Scopes     []string  `json:"scopes"`              // Any of read, transfer, withdraw, manage and keys. A staff key has approve in place of keys.
	AccountIDs []int64   `json:"accountIds,omitzero"` // The members that a super account's key is limited to.
	IPs        []string  `json:"ips,omitempty"`
	ExpiresAt  time.Time `json:"expiresAt,omitzero"`
	PublicKey  string    `json:"publicKey,omitempty"` // Ed25519, in hex, base64 or PEM. The key then has no secret.

	// DailyLimit caps its transfers and withdrawals in any 24 hours, in the reference currency. Nil is no limit, and 0 allows none.
	DailyLimit *decimal.Decimal `json:"dailyLimit,omitempty"`
}

// Key is an API key.
type Key struct {
	Key    string `json:"key"`
	Secret string `json:"secret,omitempty"` // Set only in the result of CreateKey.
	Kind   string `json:"kind"`             // secret, ed25519, staff, or in a stream also signIn.
	KeyGrant
	CreatedAt time.Time `json:"createdAt"`
	Revoked   bool      `json:"revoked"`

	CreatedByKey    string           `json:"createdByKey,omitempty"`    // It also spends that key's limit, and ends with it.
	HolderAccountID int64            `json:"holderAccountId,omitempty"` // Of a staff key.
	DailyUsed       *decimal.Decimal `json:"dailyUsed,omitempty"`       // Of its DailyLimit. Set only by Keys and HeldKeys.
}

// CreateKey issues an API key.
func (c *Client) CreateKey(ctx context.Context, grant KeyGrant) (Key, error) {
	return get[Key](ctx, c, "createApiKey", grant)
}

// CreateStaffKey issues a key of the super account that a sub-account holds. It has no secret: see UseKey. It needs
// the super account's sign-in, and a fresh 2FA code. The scope approve counts only once the policy's delay has passed.
func (c *Client) CreateStaffKey(ctx context.Context, holderAccountID int64, grant KeyGrant, otp string) (Key, error) {
	return get[Key](ctx, c, "createApiKey", struct {
		KeyGrant
		Holder int64  `json:"holderAccountId"`
		OTP    string `json:"otp,omitempty"`
	}{grant, holderAccountID, otp})
}

// Keys lists the API keys of an account. The id 0 lists all that the caller may see.
func (c *Client) Keys(ctx context.Context, accountID int64) ([]Key, error) {
	return get[[]Key](ctx, c, "getApiKeys", onAccount{accountID})
}

// KeyChange is new values for some fields of a KeyGrant. A field that is left at its zero value stays as it is.
type KeyChange struct {
	Label      string           `json:"label,omitempty"`
	Scopes     []string         `json:"scopes,omitzero"`
	AccountIDs []int64          `json:"accountIds,omitzero"`
	IPs        []string         `json:"ips,omitzero"`
	ExpiresAt  time.Time        `json:"expiresAt,omitzero"`
	DailyLimit *decimal.Decimal `json:"dailyLimit,omitempty"`
	Unset      []string         `json:"unset,omitempty"` // The limits to lift, of accountIds, ips, expiresAt and dailyLimit.
}

type onKey struct {
	Key string `json:"key"`
	OTP string `json:"otp,omitempty"`
}

// UpdateKey changes an API key. For a staff key it needs the super account's sign-in, and a fresh 2FA code. Otherwise otp may be empty.
func (c *Client) UpdateKey(ctx context.Context, key string, change KeyChange, otp string) (Key, error) {
	return get[Key](ctx, c, "updateApiKey", struct {
		onKey
		KeyChange
	}{onKey{Key: key, OTP: otp}, change})
}

// RevokeKey revokes an API key, and the keys that it made.
func (c *Client) RevokeKey(ctx context.Context, key string) error {
	return c.RevokeKeyWithOTP(ctx, key, "")
}

// RevokeKeyWithOTP is RevokeKey for an approver's key while the policy has a delay. That needs the super account's
// sign-in, and a fresh 2FA code.
func (c *Client) RevokeKeyWithOTP(ctx context.Context, key, otp string) error {
	return c.Call(ctx, "revokeApiKey", onKey{Key: key, OTP: otp}, nil)
}
