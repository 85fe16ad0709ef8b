package core

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// Vault encrypts secrets at rest under the master key. It is safe for concurrent use.
//
// A sealed value is a format byte, then AES-256-GCM's nonce, ciphertext and tag. Its purpose is
// authenticated with it, so a value copied to another row does not open.
type Vault struct{ aead cipher.AEAD }

const sealFormat = 1

// NewVault takes a master key of 64 hex digits.
func NewVault(masterKey string) (*Vault, error) {
	const keyBytes = 32
	key, err := hex.DecodeString(strings.TrimSpace(masterKey))
	if err != nil || len(key) != keyBytes {
		return nil, errors.New("a master key is 64 hex digits; make one with: openssl rand -hex 32")
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, fmt.Errorf("use the master key: %w", err)
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return nil, fmt.Errorf("use the master key: %w", err)
	}
	return &Vault{aead}, nil
}

// Seal encrypts a secret for one purpose.
func (v *Vault) Seal(purpose, secret string) []byte {
	return v.aead.Seal([]byte{sealFormat}, nil, []byte(secret), []byte(purpose)) //nolint:gosec // This AEAD draws its own nonce.
}

// Open decrypts what Seal made for the same purpose.
func (v *Vault) Open(purpose string, sealed []byte) (string, error) {
	if len(sealed) > 0 && sealed[0] == sealFormat {
		if secret, err := v.aead.Open(nil, nil, sealed[1:], []byte(purpose)); err == nil {
			return string(secret), nil
		}
	}
	return "", fmt.Errorf("the master key does not open the sealed %s", purpose)
}

// newSecret returns 256 random bits, in characters that are safe in a URL, a header and a shell.
func newSecret() string {
	var random [32]byte
	_, _ = rand.Read(random[:]) // It never fails.
	return hex.EncodeToString(random[:])
}
