package core

import (
	"encoding/json"
	"strconv"

	"github.com/shopspring/decimal"
)

// Encode writes a record or a result as encoding/json would. Those of transfers, orders and trades are written by
// hand, since reflection is slow and there is one for each call.
func Encode(value any) ([]byte, error) {
	const receiptBytes, recordBytes = 80, 448
	switch v := value.(type) {
	case Receipt:
		return v.AppendJSON(make([]byte, 0, receiptBytes)), nil
	case *Order:
		return append(v.appendFields(make([]byte, 0, recordBytes)), '}'), nil
	case Order:
		return append(v.appendFields(make([]byte, 0, recordBytes)), '}'), nil
	case OrderReceipt:
		out := strconv.AppendBool(append(v.appendFields(make([]byte, 0, recordBytes)), `,"replayed":`...), v.Replayed)
		return append(appendWord(out, `,"currentStatus":"`, string(v.CurrentStatus)), '}'), nil
	case Trade:
		return append(v.appendFields(make([]byte, 0, recordBytes)), '}'), nil
	case []TradeReceipt:
		out := append(make([]byte, 0, len(v)*recordBytes), '[')
		for i := range v {
			if i > 0 {
				out = append(out, ',')
			}
			out = append(strconv.AppendBool(append(v[i].appendFields(out), `,"replayed":`...), v[i].Replayed), '}')
		}
		return append(out, ']'), nil
	}
	return json.Marshal(value)
}

// appendWord writes a field whose text needs no escaping. opening ends with the text's first quote.
func appendWord(out []byte, opening, word string) []byte {
	return append(append(append(out, opening...), word...), '"')
}

func appendAmount(out []byte, opening string, amount decimal.Decimal) []byte {
	return appendWord(out, opening, FormatAmount(amount))
}

func (o *Order) appendFields(out []byte) []byte {
	out = o.ID.appendTo(append(out, `{"id":"`...))
	out = strconv.AppendInt(append(out, `","accountId":`...), int64(o.AccountID), 10)
	out = appendText(append(out, `,"reference":`...), o.Reference)
	out = appendWord(out, `,"symbol":"`, string(o.Symbol))
	out = appendWord(out, `,"side":"`, string(o.Side))
	out = appendWord(out, `,"status":"`, string(o.Status))
	out = appendAmount(out, `,"quantity":"`, o.Quantity)
	out = appendAmount(out, `,"price":"`, o.Price)
	out = appendAmount(out, `,"filledQuantity":"`, o.Filled)
	out = appendAmount(out, `,"reserved":"`, o.Reserved)
	out = appendWord(out, `,"reservedCurrency":"`, string(o.ReservedCurrency))
	out = appendAmount(out, `,"maxFeeRate":"`, o.MaxFeeRate)
	out = o.CreatedAt.appendJSON(append(out, `,"createdAt":`...))
	out = o.UpdatedAt.appendJSON(append(out, `,"updatedAt":`...))
	if o.ConfirmCancel {
		out = append(out, `,"confirmCancel":true`...)
	}
	if o.CancelRequested {
		out = append(out, `,"cancelRequested":true`...)
	}
	return out
}

func (tr *Trade) appendFields(out []byte) []byte {
	out = tr.ID.appendTo(append(out, `{"id":"`...))
	out = strconv.AppendInt(append(out, `","accountId":`...), int64(tr.AccountID), 10)
	out = appendText(append(out, `,"reference":`...), tr.Reference)
	out = tr.OrderID.appendTo(append(out, `,"orderId":"`...))
	out = appendText(append(out, `","orderReference":`...), tr.OrderReference)
	out = appendWord(out, `,"symbol":"`, string(tr.Symbol))
	out = appendWord(out, `,"side":"`, string(tr.Side))
	out = appendAmount(out, `,"quantity":"`, tr.Quantity)
	out = appendAmount(out, `,"price":"`, tr.Price)
	out = appendAmount(out, `,"cost":"`, tr.Cost)
	out = appendAmount(out, `,"fee":"`, tr.Fee)
	out = appendWord(out, `,"feeCurrency":"`, string(tr.FeeCurrency))
	out = strconv.AppendBool(append(out, `,"maker":`...), tr.Maker)
	return tr.CreatedAt.appendJSON(append(out, `,"createdAt":`...))
}
