package session

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// Every message gives something to answer, under an id that can be pasted into JSON as it is.
func FuzzFraming(f *testing.F) {
	for _, seed := range []string{
		`{"jsonrpc":"2.0","id":1,"method":"a","params":{}}`, `[{"id":"\"\u0000","method":"a"},{"method":"b"},7,[]]`, `{"id":1e400,"id":2}`,
		`{"id":"\ud800","method":"a"}`, `{"id":null,"method":null}`, `[]`, `{`, ``, "\xff\xfe{\x00}\x00", `[[[[[[[[[[[[[[[[[[[[`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		envelopes, batch := parseMessage(message, nil)
		require.NotEmpty(t, envelopes)
		assert.True(t, batch || len(envelopes) == 1)
		for _, e := range envelopes {
			if e.err != nil {
				assert.NotEmpty(t, e.id, "an invalid request is always answered")
				assert.Contains(t, []core.Reason{core.ParseError, core.InvalidRequest, core.TooLarge}, core.ReasonOf(e.err))
			}
			assert.True(t, e.id == "" || json.Valid([]byte(e.id)), "%q", e.id)
		}

		var plain map[string]json.RawMessage
		if e := envelopes[0]; e.err == nil && e.id != "" && json.Unmarshal(message, &plain) == nil {
			if e.id[0] == '"' {
				assert.JSONEq(t, string(plain["id"]), e.id)
			} else {
				assert.Equal(t, string(plain["id"]), e.id)
			}
		}
	})
}
