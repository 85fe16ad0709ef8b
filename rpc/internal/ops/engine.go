package ops

import "example.com/subledger/core"

// engineOperations are for the operator's matching engine.
var engineOperations = []*Operation{
	op("operator.openOrder", "POST /operator/orders", engine, write[core.OpenOrder, core.OrderReceipt](),
		"Reserves funds for an order, once for each reference.").idempotent(),
	op("operator.cancelOrder", "POST /operator/orders/cancel", engine, write[core.CancelOrder, core.Order](),
		"Closes an order and releases what it holds.").idempotent(),
	op("operator.reportFills", "POST /operator/fills", engine, write[core.ReportFills, []core.TradeReceipt](),
		"Settles fills, all or none, each once for its reference.").bare("fills").idempotent(),
}
