package core

import "slices"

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
	WithdrawalsHeld     Reason = "withdrawals_held"
	AddressNotTrusted   Reason = "address_not_trusted"
	TwoFactorRequired   Reason = "two_factor_required"
	BadOTP              Reason = "bad_otp"

	InvalidParameter    Reason = "invalid_parameter"
	InsufficientFunds   Reason = "insufficient_funds"
	WithdrawalLimit     Reason = "withdrawal_limit"
	KeyLimit            Reason = "key_limit"
	NoRate              Reason = "no_rate"
	LimitReached        Reason = "limit_reached"
	AccountNotFound     Reason = "account_not_found"
	KeyNotFound         Reason = "key_not_found"
	OrderNotFound       Reason = "order_not_found"
	WithdrawalNotFound  Reason = "withdrawal_not_found"
	AddressNotFound     Reason = "address_not_found"
	WebhookNotFound     Reason = "webhook_not_found"
	UnknownRoute        Reason = "unknown_route"
	WrongHTTPMethod     Reason = "wrong_http_method"
	EmailTaken          Reason = "email_taken"
	AddressTaken        Reason = "address_taken"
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

const (
	messageUnauthorised = "Authorisation failed"
	messageValidation   = "Validation Error"
)

var internalClass = Class{500, "Internal Server Error", 500, true}

// classes gives every reason its class.
var classes = []struct {
	Class
	reasons []Reason
}{
	{Class{1001, "Symbol not found", 400, false}, []Reason{UnknownCurrency, UnknownSymbol}},
	{Class{codeUnauthenticated, "Authorisation required", 401, false}, []Reason{Unauthenticated}},
	{Class{codeUnauthorised, messageUnauthorised, 401, false}, []Reason{BadCredentials, ReplayedSignature, KeyExpired, BadToken}},
	{Class{codeUnauthorised, messageUnauthorised, 401, true}, []Reason{ClockSkew}},
	{Class{codeUnauthorised, messageUnauthorised, 403, false}, []Reason{
		IPNotAllowed, OriginNotAllowed, MissingScope, AccountFrozen, AccountDisabled, EmailUnconfirmed,
		NotVerified, NotSuperAccount, WithdrawalsDisabled, WithdrawalsHeld, AddressNotTrusted, TwoFactorRequired, BadOTP,
	}},
	{Class{codeValidation, "Insufficient Funds", 400, false}, []Reason{InsufficientFunds}},
	{Class{codeValidation, messageValidation, 400, false}, []Reason{InvalidParameter, WithdrawalLimit, KeyLimit, NoRate, LimitReached}},
	{Class{codeValidation, messageValidation, 404, false}, []Reason{
		AccountNotFound, KeyNotFound, OrderNotFound, WithdrawalNotFound, AddressNotFound, WebhookNotFound, UnknownRoute,
	}},
	{Class{codeValidation, messageValidation, 405, false}, []Reason{WrongHTTPMethod}},
	{Class{codeValidation, messageValidation, 409, false}, []Reason{
		EmailTaken, AddressTaken, IdempotencyConflict, OrderClosed, WrongState, ResyncRequired,
	}},
	{Class{codeValidation, messageValidation, 413, false}, []Reason{TooLarge}},
	{Class{-32700, "Parse error", 400, false}, []Reason{ParseError}},
	{Class{-32600, "Invalid Request", 400, false}, []Reason{InvalidRequest}},
	{Class{-32601, "Method not found", 404, false}, []Reason{UnknownMethod}},
	{Class{-32602, "Invalid params", 400, false}, []Reason{PositionalParams}},
	{Class{429, "Too Many Requests", 429, true}, []Reason{RateLimited}},
	{internalClass, []Reason{Internal}},
	{Class{503, "Service Unavailable", 503, true}, []Reason{Unavailable}},
	{Class{504, "Gateway Timeout", 504, true}, []Reason{OutcomeUnknown}},
}

// Class returns what the reason means on the wire. An unknown reason is an internal error.
func (r Reason) Class() Class {
	for _, c := range classes {
		if slices.Contains(c.reasons, r) {
			return c.Class
		}
	}
	return internalClass
}

// Values lists the reasons.
func (Reason) Values() []Reason {
	var all []Reason
	for _, c := range classes {
		all = append(all, c.reasons...)
	}
	return all
}
