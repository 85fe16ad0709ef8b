package client

import "fmt"

// The types that hold a secret leave it out when they are printed, so that it stays out of logs. JSON keeps it.

func redact(secret string) string {
	if secret == "" {
		return ""
	}
	return "(hidden)"
}

// Format implements fmt.Formatter. It hides Secret, PrivateKey and Token.
func (c Config) Format(f fmt.State, verb rune) {
	type redactedConfig Config
	c.Secret, c.PrivateKey, c.Token = redact(c.Secret), nil, redact(c.Token)
	fmt.Fprintf(f, fmt.FormatString(f, verb), redactedConfig(c))
}

// Format implements fmt.Formatter. It hides the client's credentials.
func (c *Client) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "client of account %d at %s", c.identity.AccountID, c.nodes)
}

// Format implements fmt.Formatter. It hides Secret.
func (k Key) Format(f fmt.State, verb rune) {
	type redactedKey Key
	k.Secret = redact(k.Secret)
	fmt.Fprintf(f, fmt.FormatString(f, verb), redactedKey(k))
}

// Format implements fmt.Formatter. It hides Token.
func (s Session) Format(f fmt.State, verb rune) {
	type redactedSession Session
	s.Token = redact(s.Token)
	fmt.Fprintf(f, fmt.FormatString(f, verb), redactedSession(s))
}
