package e2e_test

import (
	endian "encoding/binary"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func inUTF16(text string, order endian.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

const cleanTransfer = `{"fromAccountId":SUPER,"toAccountId":SUB0,"amount":"0.00009","currency":"USDT"}`

func TestEveryFormOfARequestMovesTheSameAmount(t *testing.T) {
	v := newVenue(t, 1)
	clean, form := v.fill(cleanTransfer), "fromAccountId=SUPER&toAccountId=SUB0&amount=0.00009&currency=USDT"
	multipart := ""
	for pair := range strings.SplitSeq(form, "&") {
		name, value, _ := strings.Cut(pair, "=")
		multipart += fmt.Sprintf("--cut\r\nContent-Disposition: form-data; name=%q\r\n\r\n%s\r\n", name, value)
	}
	for name, r := range map[string]struct{ query, body, contentType string }{
		"no content type":       {"", clean, ""},
		"JSON called a form":    {"", clean, "application/x-www-form-urlencoded"},
		"a form called JSON":    {"", form, "application/json"},
		"a form from echo":      {"", form + "\r\n", ""},
		"a query string":        {"?" + form, "", ""},
		"query and body":        {"?currency=usdt&amount=0.00009", `{"fromAccountId":SUPER,"toAccountId":SUB0,"amount":0.00009}`, ""},
		"curl -F and PHP":       {"", multipart + "--cut--\r\n", "multipart/form-data; boundary=cut"},
		"a byte-order mark":     {"", "\xef\xbb\xbf" + clean, ""},
		"PowerShell's Out-File": {"", inUTF16("\ufeff"+clean+"\r\n", endian.LittleEndian), "application/json"},
		"UTF-16 with no mark":   {"", inUTF16(clean, endian.BigEndian), "application/json; charset=utf-16"},
		"a wrong charset":       {"", clean, "text/plain; charset=utf-16"},
		"cmd.exe's quotes":      {"", "'" + clean + "'", ""},
		"Python's float":        {"", strings.Replace(clean, `"0.00009"`, "9e-05", 1), ""},
		"PHP's float":           {"", strings.Replace(clean, `"0.00009"`, "9.0E-5", 1), ""},
		"a spreadsheet's cells": {"", `{"FromAccountID":" SUPER ","TOACCOUNTID":"SUB0\u00a0","Amount":" 0.000090000000000000000000 ","Currency":" usdt "}`, ""},
	} {
		reply := v.raw("POST", "/sub-acc/transfer"+r.query, r.body, "Content-Type", r.contentType)
		require.NoError(t, reply.Err(), name)
		last := get[[]core.Transaction](v.super(), "getTransactions", params{"sort": "desc", "limit": 1})[0]
		assert.JSONEq(t, fmt.Sprintf(`[{"result":"%s"}]`, last.ID), string(reply.Result), name)
		assert.Equal(t, "0.00009 USDT", last.Amount+" "+string(last.Currency), name)
	}
	assert.Equal(t, "0.00135/0", v.usdt(v.Subs[0].ID))
}

func TestEveryFormOfAList(t *testing.T) {
	v := newVenue(t, 1)
	want := `[{"subAccountId":SUB0,"isWithdrawEnabled":true,"description":"d"},{"subAccountId":SUB1,"isWithdrawEnabled":true,"description":"d"}]`
	for _, body := range []string{
		`{"subAccountIds":" SUB0, SUB1, ","isWithdrawEnabled":"True","description":"d"}`,
		`{"subAccountIds":[SUB0,"SUB1"],"isWithdrawEnabled":true,"description":"d"}`,
		`subAccountIds=SUB0&subAccountIds=SUB1&isWithdrawEnabled=1&description=d`,
		`subAccountIds%5B%5D=SUB0&subAccountIds%5B%5D=SUB1&description=d`,
		`subAccountIds[0]=SUB0&subAccountIds[1]=SUB1&description=d`,
		`subAccountIds=[SUB0,SUB1]&description=d`,
		`acl[0][subAccountId]=SUB0&acl[0][description]=d&acl[1][subAccountId]=SUB1&acl[1][description]=d`,
	} {
		v.answers(want, v.raw("PUT", "/sub-acc/acl", body))
	}
}

func TestBadInputNamesTheFieldAndChangesNothing(t *testing.T) {
	v := newVenue(t, 1)
	socket, head := v.ws(0, v.Super.DemoKey), v.head()
	amount := func(value string) string { return strings.Replace(cleanTransfer, `"0.00009"`, value, 1) }
	plus := func(member string) string { return strings.Replace(cleanTransfer, "}", ","+member+"}", 1) }
	for _, each := range []struct{ body, field, cause string }{
		{amount(`"1,5"`), "amount", "comma"},
		{amount(`"1,000"`), "amount", "comma"},
		{amount(`"1 000"`), "amount", "not a decimal"},
		{amount(`"NaN"`), "amount", "not a decimal"},
		{amount(`"١"`), "amount", "not a decimal"},
		{amount(`0`), "amount", "zero"},
		{amount(`-1`), "amount", "negative"},
		{amount(`"−1"`), "amount", "negative"},
		{amount(`null`), "amount", "null"},
		{amount(`true`), "amount", "cannot be true"},
		{amount(`["1"]`), "amount", "single value"},
		{amount(`1e20`), "amount", "10^20"},
		{amount(`1e10000`), "amount", "exponent"},
		{amount(`"0.0000001"`), "amount", "6 decimals of USDT"},
		{amount(`0.30000000000000004`), "amount", "never rounded"},
		{amount(`"` + strings.Repeat("0", 1000) + `1"`), "amount", "limit of 80"},
		{plus(`"amount":"2"`), "amount", "two values"},
		{plus(`"AMOUNT":"2"`), "amount", "two values"},
		{plus(`"clientTransferID_":"k"`), "clientTransferID_", "not a parameter"},
		{plus(`"clientTransferId":""`), "clientTransferId", "empty"},
		{plus(`"clientTransferId":null`), "clientTransferId", "null"},
		{plus(`"clientTransferId":"` + strings.Repeat("é", 129) + `"`), "clientTransferId", "limit of 128"},
		{plus(`"clientTransferId":"a\u0000b"`), "clientTransferId", "NUL"},
		{plus(`"clientTransferId":"a\ud83db"`), "clientTransferId", "UTF-8"},
		{plus("\"clientTransferId\":\"a\xffb\""), "clientTransferId", "UTF-8"},
		{strings.Replace(cleanTransfer, "SUB0", "1.5", 1), "toAccountId", "not an account id"},
		{strings.Replace(cleanTransfer, "SUB0", "99999999999999999999", 1), "toAccountId", "not an account id"},
		{strings.Replace(cleanTransfer, "SUB0", "SUPER", 1), "toAccountId", "moveFunds"},
		{`{"fromAccountId":SUPER}`, "toAccountId", "required"},
	} {
		replies := make(chan wire.Reply, 1)
		socket.conn.Go("transfer", []byte(v.fill(each.body)), func(r wire.Reply) { replies <- r })
		for _, reply := range []wire.Reply{v.raw("POST", "/sub-acc/transfer", each.body), receive(t, replies)} {
			got := refusal(t, core.InvalidParameter, reply)
			assert.Equal(t, []any{10001, each.field}, []any{got.Code, got.Field}, each.body)
			assert.Contains(t, got.Description, each.field)
			assert.Contains(t, got.Description, each.cause)
		}
	}

	for cause, reply := range map[string]wire.Reply{
		"amount: is given two values":           v.raw("POST", "/sub-acc/transfer?amount=2", cleanTransfer),
		"currency: is given two values":         v.raw("POST", "/sub-acc/transfer", "fromAccountId=SUPER&toAccountId=SUB0&amount=1&currency=BTC&currency=ETH"),
		"clientTransferId: is given two values": v.raw("POST", "/sub-acc/transfer", plus(`"clientTransferId":"a"`), "Idempotency-Key", "b"),
		"Windows shell":                         v.raw("POST", "/sub-acc/transfer", `'{fromAccountId:SUPER,amount:1}'`),
		"curly quotes":                          v.raw("POST", "/sub-acc/transfer", `{“amount”:1}`),
		"more text follows":                     v.raw("POST", "/sub-acc/transfer", cleanTransfer+cleanTransfer),
		"not valid JSON":                        v.raw("POST", "/sub-acc/transfer", cleanTransfer[:30]),
		"one object":                            v.raw("POST", "/sub-acc/transfer", "["+cleanTransfer+","+cleanTransfer+"]"),
		"neither a JSON object nor a form":      v.raw("POST", "/sub-acc/transfer", `"{\"amount\":1}"`),
		"two hex digits":                        v.raw("POST", "/sub-acc/transfer", "amount=5%"),
		"transfers[1].amount":                   v.raw("POST", "/sub-acc/transfer/batch", "["+cleanTransfer+","+amount(`"x"`)+"]"),
		"description: is required":              v.raw("PUT", "/sub-acc/acl", `{"subAccountIds":"SUB0","isWithdrawEnabled":true}`),
		"ids: is empty":                         v.raw("POST", "/sub-acc/freeze", `{"ids":" , "}`),
		"multiply seconds":                      v.raw("GET", "/sub-acc/transactions?from=1767225600", ""),
	} {
		assert.Contains(t, refusal(t, core.InvalidParameter, reply).Description, cause)
	}
	assert.Equal(t, head, v.head())
	socket.must("getBalances", nil)
}

func TestTextIsStoredFaithfully(t *testing.T) {
	v := newVenue(t, 1)
	desk := v.ws(0, v.Super.DemoKey)
	desk.watch(nil)
	for _, text := range []string{
		`O'Brien "quoted" \ back`, `'); DROP TABLE events; --`, `<script>alert(1)</script>`, "👩‍👩‍👧 ü 中 \u2028\ufffd",
		" two\r\nlines\t", `{"a",NULL}`, `NULL`, `","balances":[{}]}}`, `=HYPERLINK("x")`,
	} {
		v.super().must("setAcl", params{"subAccountIds": v.Subs[0].ID, "description": text})
		assert.Equal(t, text, get[[]core.ACL](v.super(), "getAcl", params{"subAccountIds": v.Subs[0].ID})[0].Description)
		v.super().must("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), text))
		found := get[[]core.Transaction](v.sub(0), "getTransactions", params{"clientTransferId": text})
		require.Len(t, found, 1)
		assert.Equal(t, text, *found[0].ClientTransferID)
		label := get[core.KeyRecord](v.super(), "createApiKey", params{"label": text, "scopes": "read"}).Label
		assert.Equal(t, text, label)

		pushes := desk.expect("acl", "balance", "key")
		assert.Equal(t, []string{text, text}, []string{pushes[0].Params.Description, pushes[1].Params.ClientTransferID})
	}

	for _, r := range [][2]string{
		{"{\"subAccountIds\":SUB1,\"description\":\"caf\xe9 \x80\"}", "application/json; charset=windows-1252"},
		{"subAccountIds=SUB1&description=caf%E9+%80", "application/x-www-form-urlencoded; charset=ISO-8859-1"},
	} {
		v.answers(`[{"subAccountId":SUB1,"isWithdrawEnabled":false,"description":"café €"}]`, v.raw("PUT", "/sub-acc/acl", r[0], "Content-Type", r[1]))
		assert.Contains(t, refusal(t, core.InvalidParameter, v.raw("PUT", "/sub-acc/acl", r[0])).Description, "declare the charset")
	}
}

func TestAStatementKeepsFormulasAsText(t *testing.T) {
	v := newVenue(t, 1)
	keys := []string{"=1+1", "@SUM(A1)", " -2", "plain, \"quoted\""}
	for _, key := range keys {
		v.super().must("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), key))
	}
	for range 2 {
		v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[1].ID, "1")))
	}
	reply := v.raw("GET", "/sub-acc/transactions?format=csv&type=transfer", "")
	assert.Equal(t, "text/csv; charset=utf-8", reply.Header.Get("Content-Type"))
	rows, err := csv.NewReader(strings.NewReader(string(reply.Result))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 1+len(keys)+2000)
	const column = 10
	assert.Equal(t, []string{"clientTransferId", "'=1+1", "'@SUM(A1)", "' -2", keys[3]},
		[]string{rows[0][column], rows[1][column], rows[2][column], rows[3][column], rows[4][column]})
	v.ws(0, v.Super.DemoKey).refused(core.InvalidParameter, "getTransactions", params{"format": "csv"})
}
