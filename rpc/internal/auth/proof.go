// Package auth authenticates a request, finds its client's IP address, and applies rate limits.
//
// It must not decide what a key may do: core does that, inside the transaction.
package auth

import (
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"example.com/subledger/core"
)

const (
	defaultWindow = 10 * time.Second
	maxWindow     = 60 * time.Second
)

// Proof is the credentials of a request, parsed but not yet verified.
type Proof struct {
	key    string
	kind   core.KeyKind // Empty for a signed login, which suits either kind of API key.
	secret string

	signature []byte
	signed    []byte // What the signature covers.
	timestamp time.Time
	window    time.Duration
}

// Secret makes the proof for Basic authentication, or for a login with a secret.
func Secret(key, secret string) Proof { return Proof{key: key, kind: core.KindSecret, secret: secret} }

// Token makes the proof for a sign-in token.
func Token(token string) Proof {
	key, secret := core.SplitToken(token)
	return Proof{key: key, kind: core.KindSignIn, secret: secret}
}

// Signed makes the proof for a signature over prefix + timestamp + window. The window may be empty.
func Signed(key, signature, timestamp, window string, prefix []byte) (Proof, error) {
	p := Proof{key: key, window: defaultWindow, signed: append(append(prefix, timestamp...), window...)}
	var err error
	p.signature, err = hex.DecodeString(signature)
	if err != nil || signature == "" {
		return p, malformed("the signature is not in hex")
	}
	ms, ok := canonicalNumber(timestamp)
	if !ok {
		return p, malformed("the timestamp is not a whole number of Unix milliseconds")
	}
	p.timestamp = time.UnixMilli(ms)
	if window != "" {
		ms, ok = canonicalNumber(window)
		if !ok || ms == 0 || ms > maxWindow.Milliseconds() {
			return p, core.Invalid("window",
				"is not from 1 to the limit of %d milliseconds; for example, send 10000", maxWindow.Milliseconds())
		}
		p.window = time.Duration(ms) * time.Millisecond
	}
	return p, nil
}

// canonicalNumber refuses leading zeros. The signed parts are joined with nothing between them, so a
// zero could otherwise be moved from the end of a body, where it is part of an amount, to the timestamp.
func canonicalNumber(text string) (int64, bool) {
	n, err := strconv.ParseInt(text, 10, 54)
	return n, err == nil && n >= 0 && strconv.FormatInt(n, 10) == text
}

// MalformedError is the refusal of credentials that cannot be parsed.
type MalformedError struct{ error }

func (m MalformedError) Unwrap() error { return m.error }

func malformed(why string) error { return MalformedError{core.Refuse(core.BadCredentials, "%s", why)} }

// ParseHeader reads an Authorization header. message returns what a signature covers before its timestamp.
func ParseHeader(header string, message func() []byte) (Proof, error) {
	scheme, value, _ := strings.Cut(strings.TrimSpace(header), " ")
	value = strings.TrimSpace(value)
	if strings.EqualFold(scheme, "Bearer") {
		return Token(value), nil
	}
	kind := core.KindSecret
	scheme = strings.ToLower(scheme)
	switch scheme {
	case "basic", "hs256":
	case "ed25519":
		kind = core.KindEd25519
	default:
		return Proof{}, malformed("the Authorization header must start with Basic, HS256, Ed25519 or Bearer")
	}

	decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value, "="))
	if err != nil {
		return Proof{}, malformed("the value in the Authorization header is not in base64")
	}
	parts := strings.SplitN(strings.TrimSpace(string(decoded)), ":", 5) // echo adds a line break.
	if scheme == "basic" {
		if len(parts) != 2 {
			return Proof{}, malformed("Basic takes base64(key:secret)")
		}
		return Secret(parts[0], parts[1]), nil
	}
	if len(parts) == 3 {
		parts = append(parts, "")
	}
	if len(parts) != 4 {
		return Proof{}, malformed("a signature is sent as base64(key:signature:timestamp[:window])")
	}
	p, err := Signed(parts[0], parts[1], parts[2], parts[3], message())
	p.kind = kind
	return p, err
}
