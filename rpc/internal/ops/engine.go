package ops

import (
	"context"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// engineOperations are for the operator's matching engine.
var engineOperations = []*Operation{
	op("operator.openOrder", "POST /operator/orders", engine, write[core.OpenOrder, core.OrderReceipt](),
		"Reserves funds for an order, once for each reference.").idempotent(),
	op("operator.cancelOrder", "POST /operator/orders/cancel", engine, write[core.CancelOrder, core.Order](),
		"Closes an order and releases what it holds.").idempotent(),
	op("operator.reportFills", "POST /operator/fills", engine, write[core.ReportFills, []core.TradeReceipt](),
		"Settles fills, all or none, each once for its reference.").bare("fills").idempotent(),
	op("operator.getOrders", "GET /operator/orders", engine, custom[engineOrdersQuery, []core.Order](getEngineOrders),
		"Pages through orders in every family: the open ones, unless a status is given. It can wait for one."),
}

type engineOrdersQuery struct {
	store.OrderFilter
	Wait int `param:"wait,max=60" doc:"Seconds to hold an empty first page, until an order matches. The answer comes after 55 at the latest."`
}

// Validate refuses to wait behind a cursor, where the call would never see an order that comes to match before it.
func (q *engineOrdersQuery) Validate() error {
	if q.Wait > 0 && q.After.Seq != 0 {
		return core.Invalid("wait", "cannot be used with after, since an order may come to match anywhere in the list; wait on the first page")
	}
	return nil
}

// getEngineOrders reads a page, and while it is empty waits, holding no connection to Postgres. Each read checks
// the caller's authority afresh.
func getEngineOrders(ctx context.Context, s *Service, r *core.Request, q *engineOrdersQuery) core.Result {
	var orders []core.Order
	err := s.poll(ctx, q.Wait, func() (done bool, err error) {
		err = s.Store.Read(ctx, r, func(reader *store.Reader) (err error) {
			orders, err = reader.EngineOrders(q.OrderFilter)
			return err
		})
		return len(orders) > 0, err
	})
	return core.Result{Value: orders, Err: err}
}
