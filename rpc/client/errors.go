package client

import (
	"encoding/json"
	"errors"

	"github.com/shopspring/decimal"
	"github.com/sourcegraph/jsonrpc2"
)

// Reason is the stable word for why a call failed. Test for one with errors.Is.
type Reason string

func (r Reason) Error() string { return string(r) }

// What is left of a failure once the client has stopped retrying.
const (
	// ErrUnavailable says that no node took the call in time. A write certainly did not run.
	ErrUnavailable Reason = "unavailable"
	// ErrOutcomeUnknown says that a write may or may not have run. To settle a money call, send it again
	// with the ClientTransferID of its Error.
	ErrOutcomeUnknown Reason = "outcome_unknown"
	// ErrClosed says that the client or the mirror has been closed.
	ErrClosed Reason = "closed"
)

// The server's refusals that a program is likely to act on. For any other, convert its word: Reason("no_rate").
const (
	ErrInsufficientFunds   Reason = "insufficient_funds"
	ErrWithdrawalLimit     Reason = "withdrawal_limit"
	ErrIdempotencyConflict Reason = "idempotency_conflict"
	ErrInvalidParameter    Reason = "invalid_parameter"
	ErrUnknownCurrency     Reason = "unknown_currency"
	ErrAccountNotFound     Reason = "account_not_found"
	ErrEmailTaken          Reason = "email_taken"
	ErrTooLarge            Reason = "too_large"
	ErrRateLimited         Reason = "rate_limited"

	ErrBadCredentials      Reason = "bad_credentials"
	ErrKeyExpired          Reason = "key_expired"
	ErrMissingScope        Reason = "missing_scope"
	ErrAccountFrozen       Reason = "account_frozen"
	ErrAccountDisabled     Reason = "account_disabled"
	ErrNotVerified         Reason = "not_verified"
	ErrNotSuperAccount     Reason = "not_super_account"
	ErrWithdrawalsDisabled Reason = "withdrawals_disabled"
	ErrTwoFactorRequired   Reason = "two_factor_required"
	ErrBadOTP              Reason = "bad_otp"
)

const (
	errClockSkew Reason = "clock_skew"
	errInternal  Reason = "internal_error"
	errResync    Reason = "resync_required"
)

// Error is a call that failed. Get at one with errors.As.
type Error struct {
	Reason      Reason `json:"reason"`
	Description string `json:"description"`    // What happened and what to do, for a person.
	Code        int    `json:"code,omitempty"` // 0 if the client gave up, and the server refused nothing.

	Field     string           `json:"field,omitempty"`     // The parameter at fault.
	Available *decimal.Decimal `json:"available,omitempty"` // What could have been had instead.
	Replayed  bool             `json:"replayed,omitempty"`  // It is the first outcome of a key that had been used.
	RequestID string           `json:"requestId,omitempty"` // Of an internal error, in the venue's log.

	ClientTransferID string `json:"clientTransferId,omitempty"` // The idempotency key of a money call.

	retryable         bool
	retryAfterSeconds int64
	causes            []error
}

func (e *Error) Error() string { return e.Description + " (" + string(e.Reason) + ")" }

// Unwrap returns the Reason, and then whatever made the client give up, such as the context's error.
func (e *Error) Unwrap() []error { return append([]error{e.Reason}, e.causes...) }

// refusesCaller reports whether the call may have been turned away before its idempotency key was looked
// up. An account is not found once the key has been narrowed.
func (e *Error) refusesCaller() bool {
	return e.Code == 1002 || e.Code == 2001 || e.Reason == ErrAccountNotFound
}

// parseRefusal reads the members that an error has in both transports.
func parseRefusal(data []byte) *Error {
	var sent struct {
		Error
		Retryable         bool  `json:"retryable"`
		RetryAfterSeconds int64 `json:"retryAfterSeconds"`
	}
	if _ = json.Unmarshal(data, &sent); sent.Reason == "" { // It is not ours.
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
