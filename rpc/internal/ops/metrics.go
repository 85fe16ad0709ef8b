package ops

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"example.com/subledger/core"
)

// noMethod is the label of a call that named no operation.
const noMethod = "none"

type callMetrics struct {
	calls     *prometheus.CounterVec
	durations *prometheus.HistogramVec
}

func newCallMetrics(registry prometheus.Registerer) callMetrics {
	metrics := promauto.With(registry)
	m := callMetrics{
		calls: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "subledger_calls_total", Help: "Calls answered, by method and by outcome: ok, or the error's reason.",
		}, []string{"method", "outcome"}),
		durations: metrics.NewHistogramVec(prometheus.HistogramOpts{
			Name: "subledger_call_duration_seconds", Help: "From a call's arrival to its reply.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10},
		}, []string{"method"}),
	}
	m.startAtZero(noMethod)
	for i := range Table {
		m.startAtZero(Table[i].Method)
	}
	m.durations.WithLabelValues("transfer")
	return m
}

// startAtZero makes the series that alerts watch. Prometheus sees no increase in a series that first appears at 1.
func (m callMetrics) startAtZero(method string) {
	for _, outcome := range []core.Reason{core.Internal, core.OutcomeUnknown, core.Unavailable, core.BadCredentials, core.BadOTP} {
		m.calls.WithLabelValues(method, string(outcome))
	}
}
