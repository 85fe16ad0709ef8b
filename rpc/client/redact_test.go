package client

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPrintingAValueShowsNoSecret(t *testing.T) {
	t.Parallel()
	const secret = "hunter2"
	config := Config{URLs: []string{"http://shown"}, Secret: secret, PrivateKey: []byte(secret), Token: secret}
	c, err := newClient(config)
	require.NoError(t, err)
	defer c.Close()
	key, session := Key{Key: "shown", Secret: secret}, Session{Token: secret, AccountID: 1001}

	for _, verb := range []string{"%v", "%+v", "%#v", "%s"} {
		secretBytes := strings.Trim(fmt.Sprintf(verb, []byte(secret)), "[]byte{}")
		for _, value := range []any{config, &config, c, key, []*Key{&key}, session} {
			printed := fmt.Sprintf(verb, value)
			assert.NotContains(t, printed, secret)
			assert.NotContains(t, printed, secretBytes)
			assert.Regexp(t, "shown|1001", printed)
		}
	}
	saved, err := json.Marshal([]any{key, session})
	require.NoError(t, err)
	assert.Equal(t, 2, strings.Count(string(saved), secret))
}
