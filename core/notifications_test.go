package core_test

import (
	"encoding/json"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// Frames of balances are written by hand, and the specifications are made from these types.
func TestEveryFrameHasExactlyTheFieldsOfItsNotification(t *testing.T) {
	g, byAlice, _ := lockedDown(t)
	l := g.ledger
	l.approve(l.ask(l.limitedKey(as(super), "1000"), "500"), byAlice)
	l.wait(core.Day)
	l.do(service, &core.ReviewPolicy{})
	l.payOut(alice, "10")
	l.signIn(bob)
	l.do(operator, order(alice, "o1", "sell", "1", "2000"))
	l.do(operator, report(fill("f1", "o1", "1", "2000")))
	records := map[string]reflect.Type{}
	for _, n := range core.Notifications() {
		records[n.Method] = n.Record
	}

	events := slices.DeleteFunc(l.events, func(e core.Event) bool { return e.Family == core.Venue })
	for _, notice := range core.Notices(events) {
		var frame struct{ Params json.RawMessage }
		require.NoError(t, json.Unmarshal(notice.Frame, &frame))
		require.Contains(t, records, core.MethodOf(notice.Frame))
		fields := map[string]any{}
		for _, part := range []any{new(core.Stamp), reflect.New(records[core.MethodOf(notice.Frame)]).Interface()} {
			require.NoError(t, json.Unmarshal(frame.Params, part))
			require.NoError(t, json.Unmarshal([]byte(toJSON(t, part)), &fields))
		}
		assert.JSONEq(t, toJSON(t, fields), string(frame.Params))
	}
}
