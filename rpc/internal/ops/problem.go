package ops

import (
	"errors"
	"time"

	"example.com/subledger/core"
)

// Detail is the part of an error that both transports send under the code and message.
type Detail struct {
	Description       string      `json:"description"`
	Reason            core.Reason `json:"reason"`
	Retryable         bool        `json:"retryable"`
	Field             string      `json:"field,omitempty"`
	Available         string      `json:"available,omitempty"`
	RetryAfterSeconds int64       `json:"retryAfterSeconds,omitempty"`
	Replayed          bool        `json:"replayed,omitempty"`
	RefusedAt         *core.Time  `json:"refusedAt,omitempty"` // Of a replay, if it is known.
	Advice            string      `json:"advice,omitempty"`    // Of a replay.
	RequestID         string      `json:"requestId,omitempty"`
}

// Problem is an error as the caller gets it.
type Problem struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Detail
	Status int `json:"-"`
}

// RPCError is a Problem as JSON-RPC carries it.
type RPCError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    Detail `json:"data"`
}

// unrepeatable marks a failure of a money call that has no idempotency key.
type unrepeatable struct{ error }

func (u unrepeatable) Unwrap() error { return u.error }

func markUnrepeatable(call *core.Call, result core.Result) core.Result {
	if reason := core.ReasonOf(result.Err); (reason == core.Internal || reason == core.OutcomeUnknown) && !call.SafeToRepeat() {
		result.Err = unrepeatable{result.Err}
	}
	return result
}

func explain(t *Trace, result core.Result) *Problem {
	var detail Detail
	if refusal, ok := errors.AsType[*core.Error](result.Err); ok {
		detail = Detail{
			Description: refusal.Description, Reason: refusal.Reason, Field: refusal.Field, Available: refusal.Available,
			RetryAfterSeconds: int64((refusal.RetryAfter + time.Second - 1) / time.Second), Replayed: result.Replayed,
		}
		detail.Advice = refusal.Advice
		if result.Replayed && !refusal.RefusedAt.IsZero() {
			detail.RefusedAt = &refusal.RefusedAt
		}
	} else {
		detail = Detail{Reason: core.Internal, RequestID: t.RequestID()}
		detail.Description = "the call failed on our side; the venue's log has it under the request id " + detail.RequestID
	}
	class := detail.Reason.Class()
	detail.Retryable = class.Retryable
	if _, unsafe := errors.AsType[unrepeatable](result.Err); unsafe {
		detail.Retryable = false
		if detail.Reason == core.OutcomeUnknown {
			detail.Description = "the ledger did not confirm the commit, so the call may or may not have run"
		}
		detail.Description += "; it had no clientTransferId, so check the history before you send it again"
	}
	return &Problem{Code: class.Code, Message: class.Message, Detail: detail, Status: class.Status}
}
