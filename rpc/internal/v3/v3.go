// Package v3 is /api/3: the names, shapes and error codes that clients of BEQUANT, such as ccxt, speak.
// It translates onto the operation table, and must hold no rule of its own.
package v3

import (
	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

var dialect = ops.Dialect{Prefix: "/api/3", KeyParam: "client_transfer_id", Reword: reword}

// REST is the routes.
var REST = routes(false)

// WrappedREST is REST, with the lists of sub-accounts and of ACLs in {"result": …}, as some SDKs expect.
var WrappedREST = routes(true)

func routes(wrapLists bool) *ops.Dialect {
	return table(
		route("GET /public/currency", currencies),
		route("GET /public/currency/{currency}", oneCurrency),
		route("GET /public/symbol", symbols),
		route("GET /public/symbol/{symbol}", oneSymbol),

		route("GET /sub-account", wrapIf[subAccount](wrapLists, subAccounts)),
		route("POST /sub-account/freeze", freeze),
		route("POST /sub-account/activate", activate),
		route("POST /sub-account/transfer", transfer),
		route("POST /sub-account/transfer/sub-to-super", subToSuper),
		route("POST /sub-account/transfer/sub-to-sub", subToSub),
		route("GET /sub-account/acl", wrapIf[acl](wrapLists, getACL)),
		route("POST /sub-account/acl", wrapIf[acl](wrapLists, setACL)),
		route("GET /sub-account/balance/{sub_account_id}", subAccountBalances),
		route("GET /sub-account/crypto/address/{sub_account_id}/{currency}", subAccountAddress),

		route("GET /wallet/balance", balances(core.Main)),
		route("GET /wallet/balance/{currency}", oneBalance(core.Main)),
		route("POST /wallet/transfer", moveFunds),
		route("POST /wallet/crypto/withdraw", withdraw),
		route("GET /wallet/crypto/fee/estimate", withdrawalFee),
		route("GET /wallet/crypto/address", addresses),
		route("GET /wallet/transactions", transactions),
		route("GET /wallet/transactions/{tx_id}", oneTransaction),

		route("GET /spot/balance", balances(core.Trading)),
		route("GET /spot/balance/{currency}", oneBalance(core.Trading)),
		route("GET /spot/fee", tradingFees),
		route("GET /spot/fee/{symbol}", oneTradingFee),
	)
}

// WalletSocket is the methods at /ws/wallet.
var WalletSocket = table(
	method("login", login),
	method("wallet_balances", balances(core.Main)),
	method("wallet_balance", oneBalance(core.Main)),
	method("get_transactions", transactions),
	method("subscribe_wallet_balances", ops.InSession[none]("subscribe").On(walletTopic)),
	method("unsubscribe_wallet_balances", ops.InSession[none]("unsubscribe").On(walletTopic)),
	method("subscribe_transactions", ops.InSession[none]("subscribe").On(transactionTopic)),
	method("unsubscribe_transactions", ops.InSession[none]("unsubscribe").On(transactionTopic)),
)

// TradingSocket is the methods at /ws/trading.
var TradingSocket = table(
	method("login", login),
	method("spot_balances", balances(core.Trading)),
	method("spot_balance", oneBalance(core.Trading)),
	method("spot_fees", tradingFees),
	method("spot_fee", oneTradingFee),
	method("spot_balance_subscribe", ops.InSession[spotSubscription]("subscribe").On(spotTopic)),
	method("spot_balance_unsubscribe", ops.InSession[none]("unsubscribe").On(spotTopic)),
)

type none struct{}

func route(route string, op *ops.Operation) *ops.Operation { return op.Named("", route) }
func method(name string, op *ops.Operation) *ops.Operation { return op.Named(name, "") }

// table makes a dialect. Its operations ignore unknown parameters, except those that move money. So each parameter
// of BEQUANT or ccxt that could change an answer must be declared, and then honoured or refused.
func table(operations ...*ops.Operation) *ops.Dialect {
	for _, op := range operations {
		op.Params.Lenient = !op.Params.Has(dialect.KeyParam)
	}
	return dialect.With(operations...)
}

// result is the reply of most writes.
type result[T any] struct {
	Result T `json:"result"`
}

// wrapIf puts an operation's list of T in a result.
func wrapIf[T any](wrap bool, op *ops.Operation) *ops.Operation {
	if !wrap {
		return op
	}
	return ops.Reshape(op, func(list []T) result[[]T] { return result[[]T]{list} })
}

// unsupported refuses a parameter, or one value of it, that BEQUANT has and we do not.
func unsupported(param, what, why string) error {
	return core.Invalid(param, "%s is not supported here: %s; leave it out", what, why)
}
