package client

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/shopspring/decimal"
	"github.com/sourcegraph/jsonrpc2"
)

// Reason says why a call failed. Its values never change. Test for one with errors.Is.
type Reason string

func (r Reason) Error() string { return string(r) }

// The reasons that the client itself gives when it stops retrying.
const (
	// ErrUnavailable says that no node accepted the call in time. A write certainly did not run.
	ErrUnavailable Reason = "unavailable"
	// ErrOutcomeUnknown says that a write may or may not have run. For a money call, find out by sending it again
	// with the ClientTransferID of its Error.
	ErrOutcomeUnknown Reason = "outcome_unknown"
	// ErrClosed says that the client or the mirror has been closed.
	ErrClosed Reason = "closed"
)

// The server's refusals that a program is likely to act on. For any other, convert its string,
// as in Reason("no_rate").
const (
	ErrInsufficientFunds   Reason = "insufficient_funds"
	ErrWithdrawalLimit     Reason = "withdrawal_limit"
	ErrKeyLimit            Reason = "key_limit"
	ErrIdempotencyConflict Reason = "idempotency_conflict"
	ErrInvalidParameter    Reason = "invalid_parameter"
	ErrUnknownCurrency     Reason = "unknown_currency"
	ErrAccountNotFound     Reason = "account_not_found"
	ErrEmailTaken          Reason = "email_taken"
	ErrTooLarge            Reason = "too_large"
	ErrRateLimited         Reason = "rate_limited"
	ErrWrongState          Reason = "wrong_state"

	ErrBadCredentials      Reason = "bad_credentials"
	ErrKeyExpired          Reason = "key_expired"
	ErrMissingScope        Reason = "missing_scope"
	ErrAccountFrozen       Reason = "account_frozen"
	ErrAccountDisabled     Reason = "account_disabled"
	ErrNotVerified         Reason = "not_verified"
	ErrNotSuperAccount     Reason = "not_super_account"
	ErrWithdrawalsDisabled Reason = "withdrawals_disabled"
	ErrWithdrawalsHeld     Reason = "withdrawals_held"
	ErrAddressNotTrusted   Reason = "address_not_trusted"
	ErrTwoFactorRequired   Reason = "two_factor_required"
	ErrBadOTP              Reason = "bad_otp"
)

const (
	errClockSkew Reason = "clock_skew"
	errInternal  Reason = "internal_error"
	errResync    Reason = "resync_required"
)

// Error is a call that failed. Get it with errors.As.
type Error struct {
	Reason      Reason `json:"reason"`
	Description string `json:"description"`    // What happened and what to do, for a person.
	Code        int    `json:"code,omitempty"` // 0 if the client gave up, and the server refused nothing.

	Field     string           `json:"field,omitempty"`     // The parameter that caused it.
	Available *decimal.Decimal `json:"available,omitempty"` // The most that would have been allowed.
	Replayed  bool             `json:"replayed,omitempty"`  // It is the stored outcome of an earlier call.
	RefusedAt time.Time        `json:"refusedAt,omitzero"`  // When a replayed refusal was first given, if that is known.
	RequestID string           `json:"requestId,omitempty"` // Identifies an internal error in the venue's log.

	ClientTransferID string `json:"clientTransferId,omitempty"` // The idempotency key of a money call.

	retryable         bool
	retryAfterSeconds int64
	causes            []error
}

func (e *Error) Error() string {
	text := e.Description + " (" + string(e.Reason) + ")"
	if !e.Replayed {
		return text
	}
	when := "an earlier refusal"
	if !e.RefusedAt.IsZero() {
		when = "the refusal of " + e.RefusedAt.UTC().Format("2006-01-02 15:04:05Z")
	}
	return "this is a replay of " + when + ", and nothing was checked again: " + text + "; to try again, use a new clientTransferId"
}

// Unwrap returns the Reason, and then whatever made the client give up, such as the context's error.
func (e *Error) Unwrap() []error { return append([]error{e.Reason}, e.causes...) }

// refusesCaller reports whether the server may have refused the call before it looked up the idempotency key.
// That includes account_not_found, which a narrowed API key gets for an account that it has lost.
func (e *Error) refusesCaller() bool {
	return e.Code == 1002 || e.Code == 2001 || e.Reason == ErrAccountNotFound
}

// parseRefusal reads the fields that REST and JSON-RPC errors share. It returns nil if the error is not
// from Subledger.
func parseRefusal(data []byte) *Error {
	var sent struct {
		Error
		Retryable         bool  `json:"retryable"`
		RetryAfterSeconds int64 `json:"retryAfterSeconds"`
	}
	_ = json.Unmarshal(data, &sent) // Anything else leaves the reason empty.
	if sent.Reason == "" {
		return nil
	}
	e := sent.Error
	e.retryable, e.retryAfterSeconds = sent.Retryable, sent.RetryAfterSeconds
	return &e
}

// asRefusal turns the server's JSON-RPC error into an Error, and leaves any other as it is.
func asRefusal(err error) error {
	if sent, ok := errors.AsType[*jsonrpc2.Error](err); ok && sent.Data != nil {
		if refusal := parseRefusal(*sent.Data); refusal != nil {
			refusal.Code = int(sent.Code)
			return refusal
		}
	}
	return err
}
