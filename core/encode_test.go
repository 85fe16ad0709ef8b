package core_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestWhatIsEncodedByHandIsWhatEncodingJSONWrites(t *testing.T) {
	l := newLedger(t)
	for _, reference := range []string{"plain", `"é\` + "\u2028"} {
		opened := l.do(operator, order(alice, reference, "buy", "0.25", "1999.5")).(core.OrderReceipt)
		trades := l.do(operator, report(fill(reference, reference, "0.1", "1999"), fill(reference+"2", reference, "0.01", "1"))).([]core.TradeReceipt)
		// Every flag is set, so that a new one cannot be left out unnoticed.
		flagged := opened
		for _, field := range reflect.VisibleFields(reflect.TypeOf(flagged)) {
			if field.Type.Kind() == reflect.Bool {
				reflect.ValueOf(&flagged).Elem().FieldByIndex(field.Index).SetBool(true)
			}
		}
		for _, value := range []any{opened, flagged, opened.Order, &flagged.Order, trades, trades[0].Trade, core.Done(true)} {
			encoded, err := core.Encode(value)
			require.NoError(t, err)
			assert.Equal(t, toJSON(t, value), string(encoded))
		}
	}
}
