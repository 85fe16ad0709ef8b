package e2e_test

import (
	"net/http"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestMetricsFollowWhatANodeDoes(t *testing.T) {
	v := newVenue(t, 1)
	toRedis := v.link(redis.Socket())
	n := v.addNode(func(c *node.Config) { c.MetricsListen, c.RedisURL = "127.0.0.1:0", "redis://"+toRedis.Address() })
	page := func() string {
		return string(wire.REST(t.Context(), v.http, http.MethodGet, v.nodes[n].MetricsURL+"/metrics", nil, nil).Result)
	}
	value := func(series string) float64 {
		found := regexp.MustCompile(`(?m)^subledger_` + regexp.QuoteMeta(series) + ` (\S+)$`).FindStringSubmatch(page())
		require.NotNil(t, found, series)
		return mustHave(strconv.ParseFloat(found[1], 64))
	}
	becomes := func(series string, want float64) { eventually(t, series, func() bool { return value(series) == want }) }
	refusal(t, core.UnknownRoute, v.request(n, http.MethodGet, "/metrics", ""))

	desk := v.ws(n, v.Super.DemoKey)
	mirror, _ := desk.watch(nil)
	desk.must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	desk.refused(core.UnknownMethod, "madeUp", nil)
	v.request(n, http.MethodPost, "/api/3/sub-account/transfer", v.fill("sub_account_id=SUB0&amount=2&currency=USDT&type=from_sub_account"),
		"Authorization", wire.Basic(v.Super.DemoKey))
	for series, want := range map[string]float64{
		`calls_total{method="transfer",outcome="ok"}`: 1, `calls_total{method="transfer",outcome="insufficient_funds"}`: 1,
		`calls_total{method="none",outcome="unknown_method"}`: 1, `call_duration_seconds_count{method="transfer"}`: 2,
		"batch_size_sum": 2, "connections": 1, "redis_up": 1, "stream_lag_seconds_count": 1,
	} {
		becomes(series, want)
	}
	assert.NotContains(t, page(), "madeUp")
	assert.Less(t, value("stream_lag_seconds_sum"), 3600.0, "the event's time was read")

	unlock := v.lockFamily(v.Super.ID)
	for range 5 {
		desk.conn.Start("transferBatch", batchOf(100, pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	eventually(t, "writes wait", func() bool { return value("queue_depth") >= 100 })
	unlock()
	becomes("batch_size_sum", 7)
	becomes("queue_depth", 0)

	toRedis.Set(proxy.Fault{Down: true})
	becomes("redis_up", 0)
	repairs := value("stream_repairs_total")
	v.fund(v.Subs[0].ID, "1")
	desk.follow(mirror, v.head())
	assert.Greater(t, value("stream_repairs_total"), repairs)
	desk.conn.Close()
	becomes("connections", 0)
}

func TestACallIsLoggedUnderItsRequestID(t *testing.T) {
	v := newVenue(t, 1)
	id := v.super().send("getAcl", params{"subAccountIds": 9999}).Header.Get("Request-Id")
	assert.Regexp(t, "requestId="+id+` method=getAcl outcome=account_not_found took=\S+ key=`+v.Super.Key.String(), v.log.String())
}
