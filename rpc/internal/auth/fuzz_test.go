package auth_test

import (
	"context"
	"encoding/base64"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
)

const keyText = "0123456789abcdef"

// oneKey knows a single key, whose secret is SECRET.
type oneKey struct{ vault *core.Vault }

func (k oneKey) Key(_ context.Context, id core.KeyID) (core.Key, error) {
	if id.String() != keyText {
		return core.Key{}, nil
	}
	return core.Key{ID: id, Kind: core.KindSecret, Material: k.vault.Seal("secret of key "+keyText, "SECRET")}, nil
}

func check(t *testing.T, header string) error {
	vault, err := core.NewVault(strings.Repeat("01", 32))
	require.NoError(t, err)
	proof, err := auth.ParseHeader(header, func() []byte { return []byte("GET/api/3/sub-account/acl?sub_account_ids=A1%2CB2") })
	if err == nil {
		_, _, err = auth.NewGate(oneKey{vault}, vault, 0, nil).Check(t.Context(), &proof, netip.Addr{})
	}
	return err
}

func encode(scheme, value string) string {
	return scheme + " " + base64.StdEncoding.EncodeToString([]byte(value))
}

const signedIn2023 = keyText + ":017387edeccca22b14aad407acd2a971f98be4e795e52c80352152fb6afc7fd4:1700000000000:15000"

func TestAKnownSignatureIsRightAndOnlyTooOld(t *testing.T) {
	assert.Equal(t, core.ClockSkew, core.ReasonOf(check(t, encode("HS256", signedIn2023))))
	assert.Equal(t, core.BadCredentials, core.ReasonOf(check(t, encode("HS256", strings.Replace(signedIn2023, "7fd4", "7fd5", 1)))))
}

// No header gets in without the secret in it, and none gives an internal error.
func FuzzAuthorizationHeader(f *testing.F) {
	for _, scheme := range []string{"Basic", "HS256", "ed25519", "Bearer", ""} {
		for _, value := range []string{keyText + ":SECRET", keyText + ":", keyText + "::1", signedIn2023, keyText + ":00:1:0", "::::::", keyText + ".SECRET"} {
			f.Add(scheme, value)
		}
	}
	f.Fuzz(func(t *testing.T, scheme, value string) {
		for _, header := range []string{encode(scheme, value), scheme + " " + value} {
			if err := check(t, header); err != nil {
				assert.Contains(t, []core.Reason{core.BadCredentials, core.ClockSkew, core.InvalidParameter}, core.ReasonOf(err))
				continue
			}
			fields := strings.Fields(header)
			decoded, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(fields[1:], ""), "="))
			assert.Equal(t, "basic "+keyText+":secret", strings.ToLower(fields[0]+" "+strings.TrimSpace(string(decoded))))
		}
	})
}
