package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestEachReasonHasItsCodeAndStatus(t *testing.T) {
	for want, reasons := range map[[2]int][]core.Reason{
		{1001, 400}:   {core.UnknownCurrency, core.UnknownSymbol},
		{1002, 401}:   {core.Unauthenticated},
		{2001, 401}:   {core.BadCredentials, core.ReplayedSignature, core.KeyExpired, core.BadToken, core.ClockSkew},
		{2001, 403}:   {core.IPNotAllowed, core.MissingScope, core.AccountFrozen, core.NotVerified, core.WithdrawalsDisabled, core.BadOTP},
		{10001, 400}:  {core.InsufficientFunds, core.InvalidParameter, core.WithdrawalLimit, core.NoRate, core.LimitReached},
		{10001, 404}:  {core.AccountNotFound, core.KeyNotFound, core.OrderNotFound, core.WithdrawalNotFound, core.UnknownRoute},
		{10001, 405}:  {core.WrongHTTPMethod},
		{10001, 409}:  {core.EmailTaken, core.IdempotencyConflict, core.OrderClosed, core.WrongState, core.ResyncRequired},
		{10001, 413}:  {core.TooLarge},
		{-32700, 400}: {core.ParseError},
		{-32600, 400}: {core.InvalidRequest},
		{-32601, 404}: {core.UnknownMethod},
		{-32602, 400}: {core.PositionalParams},
		{429, 429}:    {core.RateLimited},
		{500, 500}:    {core.Internal},
		{503, 503}:    {core.Unavailable},
		{504, 504}:    {core.OutcomeUnknown},
	} {
		for _, reason := range reasons {
			assert.Equal(t, want, [2]int{reason.Class().Code, reason.Class().Status}, reason)
		}
	}
}
