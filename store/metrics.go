package store

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

func (s *Store) measure(registry prometheus.Registerer) {
	factory := promauto.With(registry)
	s.batchSize = factory.NewHistogram(prometheus.HistogramOpts{
		Name: "subledger_batch_size", Help: "Calls in one commit.", Buckets: prometheus.ExponentialBuckets(1, 4, 7),
	})
	s.misses = factory.NewCounter(prometheus.CounterOpts{
		Name: "subledger_cache_conflicts_total", Help: "Batches that were saved from the cache, were refused by Postgres, and ran again.",
	})
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "subledger_queue_depth", Help: "Writes that wait for a batch, in transfers' worth of work.",
	}, func() float64 { return float64(s.queue.depth()) })
}
