package core

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Vault encrypts secrets at rest. It holds one master key, or two during a rotation: it encrypts
// (Seal) with one, and decrypts (Open) with either. It never changes, so it is safe for concurrent use.
//
// An encrypted value is a format byte, the master key's id, and then AES-256-GCM's nonce, ciphertext and tag.
// Its purpose is authenticated with it, so a value copied to another row does not open.
type Vault struct {
	keys []masterKey // The first one encrypts.
}

// MasterKeyID names a master key in 16 hex digits, and tells nothing about it.
type MasterKeyID string

type masterKey struct {
	id     MasterKeyID
	header []byte // How every value that it encrypts begins.
	aead   cipher.AEAD
}

// Stored values depend on these, so they cannot change. A new format takes a new byte.
const (
	sealFormat       = 1
	masterKeyBytes   = 32
	masterKeyIDBytes = 8
	labelOfID        = "subledger master key id"
	labelOfCipher    = "subledger sealing key 1"
)

func parseMasterKey(text string) (masterKey, error) {
	secret, err := hex.DecodeString(strings.TrimSpace(text))
	if err != nil || len(secret) != masterKeyBytes {
		return masterKey{}, errors.New("a master key is 64 hex digits; make one with: openssl rand -hex 32")
	}
	id, errID := hkdf.Key(sha256.New, secret, nil, labelOfID, masterKeyIDBytes)
	derived, errDerived := hkdf.Key(sha256.New, secret, nil, labelOfCipher, masterKeyBytes)
	block, errBlock := aes.NewCipher(derived)
	if err := errors.Join(errID, errDerived, errBlock); err != nil {
		return masterKey{}, fmt.Errorf("use the master key: %w", err)
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return masterKey{}, fmt.Errorf("use the master key: %w", err)
	}
	return masterKey{MasterKeyID(hex.EncodeToString(id)), append([]byte{sealFormat}, id...), aead}, nil
}

// NewVault takes a master key of 64 hex digits.
func NewVault(masterKey string) (*Vault, error) { return new(Vault).With(masterKey) }

// With returns a vault that also holds another master key.
func (v *Vault) With(text string) (*Vault, error) {
	key, err := parseMasterKey(text)
	if err != nil {
		return nil, err
	}
	return &Vault{append(slices.Clone(v.keys), key)}, nil
}

// MasterKeyIDs lists the keys that the vault holds. The first is the one that it encrypts with.
func (v *Vault) MasterKeyIDs() []MasterKeyID {
	ids := make([]MasterKeyID, len(v.keys))
	for i, key := range v.keys {
		ids[i] = key.id
	}
	return ids
}

// SealingWith returns a vault of the same keys that encrypts with the one named, if it holds that one.
func (v *Vault) SealingWith(id MasterKeyID) (sealing *Vault, held bool) {
	i := slices.IndexFunc(v.keys, func(key masterKey) bool { return key.id == id })
	if i <= 0 {
		return v, i == 0
	}
	return &Vault{slices.Concat(v.keys[i:], v.keys[:i])}, true
}

// Header is how every value that the vault encrypts begins, and no value of another master key does.
func (v *Vault) Header() []byte { return slices.Clone(v.keys[0].header) }

// Seal encrypts a secret for one purpose.
func (v *Vault) Seal(purpose, secret string) []byte {
	return v.keys[0].aead.Seal(v.Header(), nil, []byte(secret), []byte(purpose)) //nolint:gosec // This AEAD draws its own nonce.
}

// Open decrypts what Seal made for the same purpose.
func (v *Vault) Open(purpose string, sealed []byte) (string, error) {
	for _, key := range v.keys {
		if body, found := bytes.CutPrefix(sealed, key.header); found {
			secret, err := key.aead.Open(nil, nil, body, []byte(purpose))
			if err != nil {
				return "", fmt.Errorf("the sealed %s is damaged, or belongs to another row", purpose)
			}
			return string(secret), nil
		}
	}
	return "", fmt.Errorf("the sealed %s is under none of the master keys %v", purpose, v.MasterKeyIDs())
}

// Sealed is a kind of secret that is kept encrypted.
type Sealed int

// The kinds of encrypted secret.
const (
	SealedKey       Sealed = iota // Of an API key or a sign-in. Its owner is the key.
	SealedTwoFactor               // Its owner is the account.
	SealedLink                    // In the outbox. Its owner is the account.
	SealedWebhook                 // Its owner is the account.
)

// Reseal returns the same secret under the master key that the vault encrypts with.
func (v *Vault) Reseal(kind Sealed, owner int64, sealed []byte) ([]byte, error) {
	var purpose string
	switch kind {
	case SealedKey:
		purpose = keyPurpose(KeyID(owner))
	case SealedTwoFactor:
		purpose = twoFactorPurpose(AccountID(owner))
	case SealedLink:
		purpose = mailPurpose(AccountID(owner))
	case SealedWebhook:
		purpose = webhookPurpose(AccountID(owner))
	}
	secret, err := v.Open(purpose, sealed)
	if err != nil {
		return nil, err
	}
	return v.Seal(purpose, secret), nil
}
