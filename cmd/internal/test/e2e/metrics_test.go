package e2e_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestMetricsFollowWhatANodeDoes(t *testing.T) {
	v := newVenue(t, 1)
	toRedis := v.link(redis.Socket())
	n := v.addNode(servingMetrics, func(c *node.Config) { c.RedisURL = "redis://" + toRedis.Address() })
	becomes := func(series string, want float64) { v.metricsBecome(n, map[string][2]float64{series: {want, want}}) }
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
	assert.NotContains(t, fmt.Sprint(v.scrape(n)), "madeUp")
	assert.Less(t, v.series(n, "stream_lag_seconds_sum"), 3600.0, "the event's time was read")

	unlock := v.lockFamily(v.Super.ID)
	for range 5 {
		desk.conn.Start("transferBatch", batchOf(100, pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	eventually(t, "writes wait", func() bool { return v.series(n, "queue_depth") >= 100 })
	unlock()
	becomes("batch_size_sum", 7)
	becomes("queue_depth", 0)

	toRedis.Set(proxy.Fault{Down: true})
	becomes("redis_up", 0)
	repairs := v.series(n, "stream_repairs_total")
	v.fund(v.Subs[0].ID, "1")
	desk.follow(mirror, v.head())
	assert.Greater(t, v.series(n, "stream_repairs_total"), repairs)
	desk.conn.Close()
	becomes("connections", 0)
}

func TestACallIsLoggedUnderItsRequestID(t *testing.T) {
	v := newVenue(t, 1)
	id := v.super().send("getAcl", params{"subAccountIds": 9999}).Header.Get("Request-Id")
	assert.Regexp(t, "requestId="+id+` method=getAcl outcome=account_not_found took=\S+ key=`+v.Super.Key.String(), v.awaitLine("requestId="+id+" "))
}
