package v3

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/ops"
)

// class is what a reason means to these clients. Their codes overlap with those of /api/2, and mean other things.
func class(p *ops.Problem, cause error) (code int, message string, status int) {
	if _, malformed := errors.AsType[auth.MalformedError](cause); malformed {
		return 1004, "Unsupported authorization method", http.StatusUnauthorized
	}
	if _, missing := errors.AsType[transactionNotFound](cause); missing {
		return 20004, "Transaction not found", http.StatusBadRequest
	}
	switch p.Reason {
	case core.AccountFrozen, core.AccountDisabled:
		return 10021, "User disabled", http.StatusNotFound
	case core.EmailUnconfirmed:
		return 21009, "Email is not confirmed", http.StatusForbidden
	case core.NotVerified:
		return 22011, "Verification level is too low", http.StatusForbidden
	case core.WithdrawalsDisabled, core.WithdrawalsHeld:
		return 20018, "Withdrawals are unavailable", http.StatusBadRequest
	case core.UnknownSymbol:
		return 2001, "Symbol not found", http.StatusBadRequest
	case core.UnknownCurrency:
		return 2002, "Currency not found", http.StatusBadRequest
	case core.InsufficientFunds:
		return 20001, "Insufficient funds", http.StatusBadRequest
	case core.WithdrawalLimit, core.KeyLimit, core.NoRate:
		return 20003, "Limit exceeded", http.StatusBadRequest
	case core.AccountNotFound:
		return 21001, "Cannot find sub account", http.StatusNotFound
	case core.UnknownRoute, core.UnknownMethod, core.WrongHTTPMethod:
		return 800, "Not supported here", p.Status
	case core.IdempotencyConflict:
		return p.Code, p.Message, http.StatusBadRequest
	}
	switch p.Status {
	case http.StatusUnauthorized:
		return 1002, "Authorization is required or has been failed", p.Status
	case http.StatusForbidden:
		return 1003, "Action is forbidden for this API key", p.Status
	}
	return p.Code, p.Message, p.Status
}

// renamer is parameters whose names differ from the table's.
type renamer interface {
	// callerNames maps the table's name of a parameter to the one that the caller wrote.
	callerNames() map[string]string
}

// impliedFields are the table's parameters that a route fills in with the caller or its super account.
var impliedFields = []string{"accountId", "accountIds", "fromAccountId", "toAccountId"}

// advice rewords the table's names inside a description.
var advice = strings.NewReplacer(
	"clientTransferId", "client_transfer_id", "fromAccountId", "the caller's own account", "moveFunds", "POST /wallet/transfer",
	"getCurrencies", "GET /public/currency", "getSymbols", "GET /public/symbol", "includeFee", "include_fee",
)

func reword(p *ops.Problem, cause error) {
	p.Code, p.Message, p.Status = class(p, cause)
	base, fromTable := errors.AsType[ops.BaseError](cause)
	if !fromTable && p.Reason == core.InvalidParameter {
		return // It is about the request as written, and so has the caller's names already.
	}
	var names map[string]string
	if params, ok := base.Params.(renamer); ok {
		names = params.callerNames()
	}
	if name := names[p.Field]; name != "" {
		p.Field, p.Description = name, name+strings.TrimPrefix(p.Description, p.Field)
	} else if slices.Contains(impliedFields, p.Field) {
		p.Field, p.Description = "", strings.TrimPrefix(p.Description, p.Field+": ")
	}
	p.Description = advice.Replace(p.Description)
	p.Advice = advice.Replace(p.Advice)
}
