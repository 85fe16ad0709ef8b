package store

import (
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"
)

// cause is one reason why Postgres cannot serve.
type cause struct {
	label  string // In the metric and the log.
	logged string
	told   string // To the caller, who must learn nothing of the venue's servers.
}

var (
	causeUnreachable = &cause{"unreachable", "Postgres cannot be reached", "the ledger cannot be reached"}
	causeTimeout     = &cause{"timeout", "Postgres did not answer in time", "the ledger did not answer in time"}
	causeDiskFull    = &cause{"disk_full", "Postgres's disk is full; give it more space", "the ledger's storage is full"}
	causeResources   = &cause{"out_of_resources", "Postgres has run out of memory or of connections", "the ledger is overloaded"}
	causeIO          = &cause{"io_error", "Postgres cannot read or write its files", "the ledger's storage has failed"}
	causeReadOnly    = &cause{
		"read_only", "Postgres takes no writes: no server of the URL is a primary, or the database was made read-only",
		"the ledger takes no writes now",
	}
	causeDenied = &cause{
		"denied", "Postgres denies this node a connection or a privilege; run subledger doctor", "the ledger does not let this node in",
	}
	causeNoLedger = &cause{
		"no_ledger", "the database or its tables are missing, as during a restore", "the ledger is missing, or is being restored",
	}
	// blockers logs this one, since it takes a query to find who holds the lock.
	causeLocked = &cause{label: "locked", told: "another session of the ledger holds the family's lock"}

	causes = []*cause{
		causeUnreachable, causeTimeout, causeDiskFull, causeResources, causeIO, causeReadOnly, causeDenied, causeNoLedger, causeLocked,
	}
)

// causeOf classifies an outage, or a missing privilege.
func causeOf(err error) *cause {
	const authorization, resources, system = "28", "53", "58"
	switch state := sqlState(err); {
	case state == diskFull:
		return causeDiskFull
	case strings.HasPrefix(state, resources):
		return causeResources
	case strings.HasPrefix(state, system):
		return causeIO
	case strings.HasPrefix(state, authorization), state == insufficientPrivilege, refusedByPooler(err):
		return causeDenied
	case state == readOnlyTransaction, state == notInRightState, errors.Is(err, pgconn.ErrReadOnlyConnection):
		return causeReadOnly
	case state == undefinedTable, state == undefinedFunction, state == undefinedDatabase:
		return causeNoLedger
	case timedOut(err), errors.Is(err, errWaitCancelled):
		return causeTimeout
	}
	return causeUnreachable
}

const (
	// outageEndsAfter is how long a cause must have been absent before it is logged anew.
	outageEndsAfter = time.Minute
	// backAfter is how long Postgres must have been reached without a failure before it counts as back.
	backAfter = 2 * time.Second
)

// outages logs each cause once for as long as it lasts, and counts every failure. It is safe for concurrent use.
type outages struct {
	log      *slog.Logger
	failures *prometheus.CounterVec
	down     atomic.Bool // The log's last word is that Postgres cannot be reached.

	mu       sync.Mutex
	lastSeen map[*cause]time.Time
}

func newOutages(log *slog.Logger, registry prometheus.Registerer) *outages {
	failures := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "subledger_postgres_failures_total", Help: "Work that Postgres could not do, by cause.",
	}, []string{"cause"})
	for _, c := range causes {
		failures.WithLabelValues(c.label)
	}
	return &outages{log: log, failures: failures, lastSeen: map[*cause]time.Time{}}
}

func (o *outages) count(c *cause) { o.failures.WithLabelValues(c.label).Inc() }

func (o *outages) failed(c *cause, err error) {
	o.count(c)
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.lastSeen[c]) > outageEndsAfter {
		o.log.Warn(c.logged, "cause", c.label, "error", err)
	}
	o.lastSeen[c] = time.Now()
	if c == causeUnreachable {
		o.down.Store(true)
	}
}

// answered notes a statement that succeeded. That proves the end of no other cause: a full disk still serves reads.
func (o *outages) answered() {
	if !o.down.Load() {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.down.Load() && time.Since(o.lastSeen[causeUnreachable]) > backAfter {
		o.down.Store(false)
		delete(o.lastSeen, causeUnreachable)
		o.log.Info("Postgres can be reached again")
	}
}

// newAlarm limits the log of a fault that lasts to one line a minute.
func newAlarm() rate.Sometimes { return rate.Sometimes{Interval: time.Minute} }
