package input_test

import (
	"encoding/json"
	"net/url"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
)

func bind[P any](body, contentType, bare string) (*P, error) {
	schema := input.SchemaOf[P]()
	value, err := input.ParseBody([]byte(body), contentType)
	if err != nil {
		return nil, err
	}
	members, ok := schema.Unwrap(value, bare)
	if !ok {
		return nil, core.Invalid("body", "is not one object")
	}
	params, err := schema.Bind(members)
	typed, _ := params.(*P)
	return typed, err
}

func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{
		`{"a":[1,-2.5e3,"x\u00e9\n",true,null],"a":{}}`, `[1,]`, `{"a"}`, `{"a":1,}`, `{1:2}`, `[}`, `"\ud800"`, "\"\xff\"", ``, `1 2`, `nul`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		value, err := input.ParseJSON(data)
		if core.ReasonOf(err) == core.TooLarge {
			return
		}
		require.Equal(t, json.Valid(data), err == nil, "%q: %v", data, err)
		var text string
		if value.Kind == input.String && err == nil && utf8.ValidString(value.Text) && json.Unmarshal(data, &text) == nil {
			assert.Equal(t, text, value.Text)
		}
	})
}

// Whatever a body holds, it gives a refusal for the caller, or parameters that are safe to store.
func FuzzRequestBody(f *testing.F) {
	const transfer = `{"fromAccountId":1,"toAccountId":"2","amount":9e-05,"currency":"usdt"}`
	for _, body := range []string{
		"[" + transfer + "]", `{"transfers":[` + transfer + `],"clientTransferId":"é"}`, "\xff\xfe[\x00]\x00", "\xfe\xff\xd8\x00", "'{a:1}'",
		"transfers[0][fromAccountId]=1&transfers[0][toAccountId]=2&transfers[0][amount]=1&transfers[0][currency]=a&clientTransferId=%E9",
		"transfers[1]=&transfers[0]=&transfers=[", "--b\r\nContent-Disposition: form-data; name=\"transfers\"\r\n\r\n[" + transfer + "]\r\n--b--",
	} {
		for _, contentType := range []string{"", "text/plain; charset=latin1", "multipart/form-data; boundary=b", "a/b; charset=nope"} {
			f.Add(body, contentType)
		}
	}
	f.Fuzz(func(t *testing.T, body, contentType string) {
		batch, err := bind[core.TransferBatch](body, contentType, "transfers")
		if err != nil {
			assert.Contains(t, []core.Reason{core.InvalidParameter, core.TooLarge}, core.ReasonOf(err), "%v", err)
			assert.Less(t, len(err.Error()), 1000)
			return
		}
		assert.True(t, utf8.ValidString(batch.ClientTransferID) && !strings.Contains(batch.ClientTransferID, "\x00"))
		require.NotEmpty(t, batch.Transfers)
		for _, p := range batch.Transfers {
			assert.True(t, p.From > 0 && p.To > 0 && p.Amount.IsPositive())
			assert.Regexp(t, `^[A-Z0-9._-]{1,32}$`, p.Currency)
		}
	})
}

// A list that is accepted holds exactly the numbers that were written, in order.
func FuzzIDList(f *testing.F) {
	for _, list := range []string{"1,2", " 1, 2, ", "[1,\"2\"]", "1;2", "1 2", "1.0", "-1", "0", ",", "9007199254740992", "\u00a07"} {
		f.Add(list)
	}
	f.Fuzz(func(t *testing.T, list string) {
		freeze, err := bind[core.Freeze]("ids="+url.QueryEscape(list), "", "")
		if err != nil || strings.Contains(list, `\`) {
			return
		}
		var written []core.AccountID
		for _, digits := range regexp.MustCompile(`\d+`).FindAllString(list, -1) {
			id, err := strconv.ParseInt(digits, 10, 54)
			require.NoError(t, err)
			written = append(written, core.AccountID(id))
		}
		assert.Equal(t, written, freeze.IDs)
	})
}

// Allocation stands in for cost, since it can be counted where time cannot.
func TestTenTimesTheInputCostsAboutTenTimesAsMuch(t *testing.T) {
	for name, body := range map[string]func(n int) string{
		"a text":        func(n int) string { return `{"ids":"` + strings.Repeat("1002,", n) + `"}` },
		"an array":      func(n int) string { return `{"ids":[` + strings.Repeat("1002,", n-1) + `1]}` },
		"repeated keys": func(n int) string { return strings.Repeat("ids=1002&", n) },
		"indexed keys": func(n int) string {
			var form strings.Builder
			for i := range n {
				form.WriteString("ids[" + strconv.Itoa(i) + "]=1002&")
			}
			return form.String()
		},
	} {
		cost := func(n int) float64 {
			text := body(n)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			freeze, err := bind[core.Freeze](text, "", "")
			runtime.ReadMemStats(&after)
			require.NoError(t, err)
			require.Len(t, freeze.IDs, n)
			return float64(after.TotalAlloc - before.TotalAlloc)
		}
		assert.Less(t, cost(10_000)/cost(1000), 20.0, name)
	}
}
