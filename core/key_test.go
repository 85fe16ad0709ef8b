package core_test

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAPublicKeyIsReadAsHexBase64OrPEM(t *testing.T) {
	raw := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public().(ed25519.PublicKey)
	der, err := x509.MarshalPKIXPublicKey(raw)
	require.NoError(t, err)
	readable := map[string]core.PublicKey{}
	for _, text := range []string{
		hex.EncodeToString(raw), base64.StdEncoding.EncodeToString(raw), string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})),
	} {
		readable[text] = core.PublicKey(raw)
	}
	checkReading(t, readable, "", "not a key", hex.EncodeToString(raw[1:]))
}

func TestAnEmployeeSeesOnlyKeysWithinItsAccounts(t *testing.T) {
	l := newLedger(t)
	employee := l.caller(l.employee(alice, bob))
	for name, c := range map[string]struct {
		of   core.Request
		seen bool
	}{
		"of one of its accounts":         {as(alice), true},
		"of another sub-account":         {as(invited), false},
		"of the super account":           {as(super), false},
		"of an employee with fewer":      {l.employee(bob), true},
		"of an employee with other ones": {l.employee(bob, invited), false},
	} {
		assert.Equal(t, c.seen, employee.Sees(new(l.key(c.of.Key))), name)
	}
}
