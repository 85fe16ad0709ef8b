package ops

import (
	"slices"

	"example.com/subledger/core"
)

// Who may call an operation. Where several scopes are given, any one will do.

func anyone() core.Access   { return core.Access{Role: core.ForAnyone} }
func signedIn() core.Access { return core.Access{Role: core.ForSignedIn} }
func account(s core.Scope) core.Access {
	return core.Access{Role: core.ForAccount, Scopes: []core.Scope{s}}
}
func super(s core.Scope) core.Access {
	return core.Access{Role: core.ForSuperAccount, Scopes: []core.Scope{s}}
}
func operator(s ...core.Scope) core.Access { return core.Access{Role: core.ForOperator, Scopes: s} }

var (
	observer    = core.Access{Role: core.ForAccountOrOperator, Scopes: []core.Scope{core.ScopeRead}}
	moneyMovers = core.Access{Role: core.ForAccount, Scopes: []core.Scope{core.ScopeRead, core.ScopeTransfer, core.ScopeWithdraw}}
	cancellers  = core.Access{Role: core.ForAccount, Scopes: []core.Scope{core.ScopeWithdraw, core.ScopeApprove}}
	anyAccount  = core.Access{Role: core.ForAccount}
	anyKey      = core.Access{Role: core.ForAnyKey}
	systems     = operator(core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeFinance)
	crm         = operator(core.ScopeCRM)
	custody     = operator(core.ScopeCustody)
	engine      = operator(core.ScopeEngine)
	finance     = operator(core.ScopeFinance)
	// crmAndFinance is for what could take over an account.
	crmAndFinance = core.Access{Role: core.ForOperator, Scopes: []core.Scope{core.ScopeCRM, core.ScopeFinance}, AllScopes: true}
)

// Table is every operation. Each area's rows are in a file of their own, with its queries. REST paths are under /api/2.
var Table = slices.Concat(
	streamOperations,
	familyOperations,
	moneyOperations,
	historyOperations,
	bookOperations,
	keyOperations,
	policyOperations,
	webhookOperations,
	signInOperations,
	publicOperations,
	crmOperations,
	catalogOperations,
	custodyOperations,
	engineOperations,
)
