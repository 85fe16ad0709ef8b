package e2e_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAPeriodMeansTheSameOnEveryTransport(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "7")
	at := get[[]core.Transaction](v.super(), "getTransactions", params{"type": "transfer"})[0].Time.UTC()
	day := func(shift int) string { return at.AddDate(0, 0, shift).Format(time.DateOnly) }
	exact := func(shift time.Duration) string { return at.Add(shift).Format(time.RFC3339Nano) }
	socket := v.ws(0, v.Super.DemoKey)
	for _, period := range []struct {
		from, till string
		rows       int
	}{
		{day(0), day(0), 1},
		{day(-1), day(-1), 0},
		{day(1), "9999-12-31", 0},
		{exact(0), day(0), 1},
		{exact(0), exact(0), 1},
		{exact(-time.Nanosecond), exact(time.Nanosecond), 1},
		{exact(time.Nanosecond), exact(2 * time.Nanosecond), 0},
		{exact(-2 * time.Nanosecond), exact(-time.Nanosecond), 0},
		{at.Format("2006-01-02T15:04Z"), at.Add(time.Second).In(time.FixedZone("", 3600)).Format(time.RFC1123Z), 1},
	} {
		p := params{"type": "transfer", "from": period.from, "till": period.till}
		assert.Len(t, get[[]core.Transaction](v.super(), "getTransactions", p), period.rows, period)
		assert.Len(t, get[[]core.Transaction](socket, "getTransactions", p), period.rows, period)

		query := url.Values{"from": {period.from}, "till": {period.till}}.Encode()
		csv := v.raw("GET", "/sub-acc/transactions?format=csv&type=transfer&"+query, "")
		assert.Equal(t, 1+period.rows, strings.Count(string(csv.Result), "\n"), period)
		var page []struct{}
		require.NoError(t, v.v3(v.Super.DemoKey, "GET /wallet/transactions?types=TRANSFER&"+query, "").Into(&page))
		assert.Len(t, page, period.rows, period)
	}
}

func TestAPeriodThatEndsBeforeItStartsIsRefused(t *testing.T) {
	v := newVenue(t, 1)
	backwards := params{"from": "2026-02-01", "till": "2026-01-31"}
	for method, by := range map[string]*caller{
		"getTransactions": v.super(), "getOrders": v.super(), "getTrades": v.super(), "getWithdrawals": v.ws(0, v.Super.DemoKey),
		"getAuditLog": v.super(), "operator.getAuditLog": v.operator(),
	} {
		assert.Contains(t, by.refused(core.InvalidParameter, method, backwards).Description, "from: 2026-02-01T00:00:00.000Z is later than till")
	}
	const query = "?from=2026-02-01&till=2026-01-31"
	refusal(t, core.InvalidParameter, v.raw("GET", "/sub-acc/transactions"+query+"&format=csv", ""))
	refusal(t, core.InvalidParameter, v.v3(v.Super.DemoKey, "GET /wallet/transactions"+query, ""))
}

func TestOutcomesAreNeverSplitAtACommaNorSilentlyMissed(t *testing.T) {
	v := newVenue(t, 1)
	for _, key := range []string{"a", "b", "x,y"} {
		v.super().must("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), key))
	}
	for query, want := range map[string]string{
		"=x,y": "[x,y]", "=a&clientTransferIds=b": "[a b]", "=c": "[]", "[]=a,b": "[]", "[0]=a,b": "[]", `=["a,b"]`: "[]",
		"=a,b&clientTransferIds=a": "[a]",
	} {
		var outcomes []core.KeyOutcome
		require.NoError(t, v.raw("GET", "/sub-acc/outcomes?clientTransferIds"+query, "").Into(&outcomes), query)
		var keys []string
		for _, outcome := range outcomes {
			keys = append(keys, outcome.ClientTransferID)
		}
		assert.Equal(t, want, fmt.Sprint(keys), query)
	}
	refusal(t, core.InvalidParameter, v.raw("GET", "/sub-acc/outcomes?clientTransferIds=a,b", ""))
	socket := v.ws(0, v.Super.DemoKey)
	assert.Contains(t, socket.refused(core.InvalidParameter, "getOutcomes", params{"clientTransferIds": "a,b"}).Description, "send an array")
	assert.Empty(t, get[[]core.KeyOutcome](socket, "getOutcomes", params{"clientTransferIds": []string{"a,b"}}))
}
