package hub

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	lag     prometheus.Histogram
	repairs prometheus.Counter
	redisUp prometheus.Gauge
}

func newMetrics(registry prometheus.Registerer) metrics {
	factory := promauto.With(registry)
	return metrics{
		lag: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "subledger_stream_lag_seconds",
			Help: "The delay from an event's time, by Postgres's clock, until this node passes it to its subscribers. " +
				"There is one sample for each group of events.",
			Buckets: []float64{.0025, .005, .01, .025, .05, .1, .25, .5, 1, 2, 5},
		}),
		repairs: factory.NewCounter(prometheus.CounterOpts{
			Name: "subledger_stream_repairs_total", Help: "Reads of the log that filled a gap in the messages from Redis.",
		}),
		redisUp: factory.NewGauge(prometheus.GaugeOpts{Name: "subledger_redis_up", Help: "1 while this node can publish and subscribe."}),
	}
}
