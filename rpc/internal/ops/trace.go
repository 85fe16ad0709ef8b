package ops

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"time"

	"example.com/subledger/core"
)

// TraceID names one HTTP request, or one WebSocket, in the log.
type TraceID uint64

// NewTraceID makes an id that is unlikely to be in the log already.
func NewTraceID() TraceID { return TraceID(rand.Uint64()) } //nolint:gosec // It is no secret.

// Trace follows one call from its arrival to its reply.
type Trace struct {
	ID     TraceID
	Number uint64 // Of the call on a WebSocket, from 1.
	Began  time.Time
	Op     *Operation // Nil if the call named none.
	Key    core.KeyID
}

// RequestID is what the log has the call under.
func (t *Trace) RequestID() string {
	if t.Number == 0 {
		return fmt.Sprintf("%016x", t.ID)
	}
	return fmt.Sprintf("%016x-%d", t.ID, t.Number)
}

// method never comes from the caller, who could otherwise make any number of series.
func (t *Trace) method() string {
	if t.Op == nil {
		return noMethod
	}
	return t.Op.Base()
}

// Conclude counts and logs a call that is about to be answered. If it failed, Conclude returns what the
// caller is told. An internal error goes to the log, and only its request id to the caller.
func (s *Service) Conclude(d *Dialect, t *Trace, result core.Result) *Problem {
	method, took, outcome, level := t.method(), time.Since(t.Began), "ok", slog.LevelDebug
	var problem *Problem
	if result.Err != nil {
		problem = explain(t, result)
		outcome = string(problem.Reason)
		if problem.Reason == core.Internal {
			level = slog.LevelError
		}
		if d.Reword != nil {
			d.Reword(problem, result.Err)
		}
	}
	s.metrics.calls.WithLabelValues(method, outcome).Inc()
	s.metrics.durations.WithLabelValues(method).Observe(took.Seconds())

	if ctx := context.Background(); s.Log.Enabled(ctx, level) {
		message, attributes := "a call was answered", []any{"requestId", t.RequestID(), "method", method, "outcome", outcome, "took", took}
		if t.Key != 0 {
			attributes = append(attributes, "key", t.Key.String())
		}
		if level == slog.LevelError {
			message, attributes = "a call failed", append(attributes, "error", result.Err)
		}
		s.Log.Log(ctx, level, message, attributes...)
	}
	return problem
}
