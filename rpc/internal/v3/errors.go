package v3

import (
	"errors"
	"net/http"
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
	switch p.Reason {
	case core.AccountFrozen, core.AccountDisabled:
		return 10021, "User disabled", http.StatusNotFound
	case core.EmailUnconfirmed:
		return 21009, "Email is not confirmed", http.StatusForbidden
	case core.NotVerified:
		return 22011, "Verification level is too low", http.StatusForbidden
	case core.WithdrawalsDisabled:
		return 20018, "Withdrawals are unavailable", http.StatusBadRequest
	case core.UnknownCurrency:
		return 2002, "Currency not found", http.StatusBadRequest
	case core.InsufficientFunds:
		return 20001, "Insufficient funds", http.StatusBadRequest
	case core.WithdrawalLimit, core.NoRate:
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

var fieldNames = map[string]string{
	"ids": "sub_account_ids", "subAccountIds": "sub_account_ids",
	"accountId": "sub_account_id", "accountIds": "sub_account_id", "fromAccountId": "sub_account_id", "toAccountId": "sub_account_id",
	"from": "source", "to": "destination", "paymentId": "payment_id", "network": "network_code",
}

var advice = strings.NewReplacer("clientTransferId", "client_transfer_id", "moveFunds", "POST /wallet/transfer")

func reword(p *ops.Problem, cause error) {
	p.Code, p.Message, p.Status = class(p, cause)
	// The filter on time is called from here too, and only its own value can be invalid under that name.
	if name, renamed := fieldNames[p.Field]; renamed && (p.Field != "from" || p.Reason == core.IdempotencyConflict) {
		p.Field, p.Description = name, name+strings.TrimPrefix(p.Description, p.Field)
	}
	p.Description = advice.Replace(p.Description)
}
