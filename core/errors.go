package core

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// Reason is the stable word by which a program tells errors apart.
type Reason string

// Every reason that a caller can be given.
const (
	UnknownCurrency Reason = "unknown_currency"
	UnknownSymbol   Reason = "unknown_symbol"

	Unauthenticated     Reason = "unauthenticated"
	BadCredentials      Reason = "bad_credentials"
	ClockSkew           Reason = "clock_skew"
	ReplayedSignature   Reason = "replayed_signature"
	KeyExpired          Reason = "key_expired"
	BadToken            Reason = "bad_token"
	IPNotAllowed        Reason = "ip_not_allowed"
	OriginNotAllowed    Reason = "origin_not_allowed"
	MissingScope        Reason = "missing_scope"
	AccountFrozen       Reason = "account_frozen"
	AccountDisabled     Reason = "account_disabled"
	EmailUnconfirmed    Reason = "email_unconfirmed"
	NotVerified         Reason = "not_verified"
	NotSuperAccount     Reason = "not_super_account"
	WithdrawalsDisabled Reason = "withdrawals_disabled"
	TwoFactorRequired   Reason = "two_factor_required"
	BadOTP              Reason = "bad_otp"

	InvalidParameter    Reason = "invalid_parameter"
	InsufficientFunds   Reason = "insufficient_funds"
	WithdrawalLimit     Reason = "withdrawal_limit"
	NoRate              Reason = "no_rate"
	LimitReached        Reason = "limit_reached"
	AccountNotFound     Reason = "account_not_found"
	KeyNotFound         Reason = "key_not_found"
	OrderNotFound       Reason = "order_not_found"
	WithdrawalNotFound  Reason = "withdrawal_not_found"
	UnknownRoute        Reason = "unknown_route"
	WrongHTTPMethod     Reason = "wrong_http_method"
	EmailTaken          Reason = "email_taken"
	IdempotencyConflict Reason = "idempotency_conflict"
	OrderClosed         Reason = "order_closed"
	WrongState          Reason = "wrong_state"
	ResyncRequired      Reason = "resync_required"
	TooLarge            Reason = "too_large"

	ParseError       Reason = "parse_error"
	InvalidRequest   Reason = "invalid_request"
	UnknownMethod    Reason = "unknown_method"
	PositionalParams Reason = "positional_params"

	RateLimited    Reason = "rate_limited"
	Internal       Reason = "internal_error"
	Unavailable    Reason = "unavailable"
	OutcomeUnknown Reason = "outcome_unknown"
)

// Class is what a reason means on the wire.
type Class struct {
	Code      int
	Message   string
	Status    int // Over HTTP.
	Retryable bool
}

const (
	codeUnauthenticated = 1002
	codeUnauthorised    = 2001
	codeValidation      = 10001
)

// Class looks the reason up in the catalogue of errors.
func (r Reason) Class() Class {
	const failed, invalid = "Authorisation failed", "Validation Error"
	switch r {
	case UnknownCurrency, UnknownSymbol:
		return Class{1001, "Symbol not found", 400, false}
	case Unauthenticated:
		return Class{codeUnauthenticated, "Authorisation required", 401, false}
	case BadCredentials, ReplayedSignature, KeyExpired, BadToken, ClockSkew:
		return Class{codeUnauthorised, failed, 401, r == ClockSkew}
	case IPNotAllowed, OriginNotAllowed, MissingScope, AccountFrozen, AccountDisabled, EmailUnconfirmed,
		NotVerified, NotSuperAccount, WithdrawalsDisabled, TwoFactorRequired, BadOTP:
		return Class{codeUnauthorised, failed, 403, false}
	case InsufficientFunds:
		return Class{codeValidation, "Insufficient Funds", 400, false}
	case InvalidParameter, WithdrawalLimit, NoRate, LimitReached:
		return Class{codeValidation, invalid, 400, false}
	case AccountNotFound, KeyNotFound, OrderNotFound, WithdrawalNotFound, UnknownRoute:
		return Class{codeValidation, invalid, 404, false}
	case WrongHTTPMethod:
		return Class{codeValidation, invalid, 405, false}
	case EmailTaken, IdempotencyConflict, OrderClosed, WrongState, ResyncRequired:
		return Class{codeValidation, invalid, 409, false}
	case TooLarge:
		return Class{codeValidation, invalid, 413, false}
	case ParseError:
		return Class{-32700, "Parse error", 400, false}
	case InvalidRequest:
		return Class{-32600, "Invalid Request", 400, false}
	case UnknownMethod:
		return Class{-32601, "Method not found", 404, false}
	case PositionalParams:
		return Class{-32602, "Invalid params", 400, false}
	case RateLimited:
		return Class{429, "Too Many Requests", 429, true}
	case Unavailable:
		return Class{503, "Service Unavailable", 503, true}
	case OutcomeUnknown:
		return Class{504, "Gateway Timeout", 504, true}
	default:
		return Class{500, "Internal Server Error", 500, true}
	}
}

// Error is a refusal that is safe to show to the caller. Any other error is internal.
type Error struct {
	Reason      Reason `json:"reason"`
	Description string `json:"description"`
	Field       string `json:"field,omitempty"`     // The parameter at fault.
	Available   string `json:"available,omitempty"` // What the caller could have had instead.

	RetryAfter time.Duration `json:"retryAfterNanoseconds,omitempty"`

	// final marks a refusal that depended on the ledger's state. It becomes the outcome of its
	// idempotency key, so that a late duplicate cannot succeed after the caller heard "no".
	final bool
}

func (e *Error) Error() string { return string(e.Reason) + ": " + e.Description }

// Refuse builds an error whose description tells a person what to do.
func Refuse(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Description: fmt.Sprintf(format, args...)}
}

// Invalid reports a bad parameter.
func Invalid(field, format string, args ...any) *Error {
	return Refuse(InvalidParameter, format, args...).At(field)
}

// At names the parameter at fault, in the description too.
func (e *Error) At(field string) *Error {
	e.Field, e.Description = field, field+": "+e.Description
	return e
}

// After says when a retry is worth making.
func (e *Error) After(wait time.Duration) *Error {
	e.RetryAfter = wait
	return e
}

func (e *Error) forGood() *Error {
	e.final = true
	return e
}

// ReasonOf returns the reason of err: none for nil, and Internal for what is not a refusal.
func ReasonOf(err error) Reason {
	if err == nil {
		return ""
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return Internal
}

// within says which element of a list a refusal is about.
func within(list string, index int, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	element := fmt.Sprintf("%s[%d]", list, index)
	if e.Field == "" {
		return e.At(element)
	}
	e.Field, e.Description = element+"."+e.Field, element+"."+e.Description
	return e
}

// Quote renders a user's text for an error message: escaped, and cut to a readable length.
func Quote(text string) string {
	const most = 48
	if len(text) > most {
		return strconv.Quote(text[:most]) + "…"
	}
	return strconv.Quote(text)
}
