package client

import (
	"context"
	"time"
)

// Session is a password sign-in, or the use of a staff key from one. Give its Token to Dial.
type Session struct {
	Token          string    `json:"token"`
	AccountID      int64     `json:"accountId"` // For a staff key, the super account.
	SuperAccountID int64     `json:"superAccountId"`
	ExpiresAt      time.Time `json:"expiresAt"`
}

// SignIn exchanges a password for a session. It ignores the credentials in config.
//
// An account with 2FA must give otp. A code works once, so a later call that takes one needs the next.
func SignIn(ctx context.Context, config Config, email, password, otp string) (Session, error) {
	config.Key, config.Secret, config.PrivateKey, config.Token = "", "", nil, ""
	c, err := newClient(config)
	if err != nil {
		return Session{}, err
	}
	defer c.Close()
	return get[Session](ctx, c, "signIn", struct {
		Email    string `json:"email"`
		Password string `json:"password"`
		OTP      string `json:"otp,omitempty"`
	}{Email: email, Password: password, OTP: otp})
}

// SignOut ends the client's sign-in, and the sessions of staff keys that came from it.
func (c *Client) SignOut(ctx context.Context) error { return c.Call(ctx, "signOut", nil, nil) }

// HeldKeys lists the staff keys that the caller holds. It needs the holder's own sign-in.
func (c *Client) HeldKeys(ctx context.Context) ([]Key, error) {
	return get[[]Key](ctx, c, "getHeldKeys", nil)
}

// UseKey opens a session with exactly the authority of a staff key. It needs the holder's own sign-in, and ends with
// that. In that session, a call that takes a 2FA code takes the holder's.
func (c *Client) UseKey(ctx context.Context, key string) (Session, error) {
	return get[Session](ctx, c, "useKey", onKey{Key: key})
}

// Security is the settings that every member of a family inherits.
type Security struct {
	IPs                   []string `json:"ips,omitzero"` // The addresses or CIDR ranges that may call. An empty list allows all.
	SignInLifetimeSeconds int      `json:"signInLifetimeSeconds,omitempty"`
}

// SetSecurity changes the settings that are not nil or 0, and returns them all. It needs the super account's sign-in.
// otp may be empty unless the family's policy has a delay.
func (c *Client) SetSecurity(ctx context.Context, change Security, otp string) (Security, error) {
	return get[Security](ctx, c, "setSecurity", struct {
		Security
		OTP string `json:"otp,omitempty"`
	}{change, otp})
}
