package core_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// A frame is written by hand and cut by hand, so whatever a user's key holds must not confuse either.
func FuzzABalanceFrameForOneSide(f *testing.F) {
	for _, key := range []string{"", "plain", `"},{"`, `,"balances":[{"accountId":1}]}}`, "é\n\u2028<"} {
		f.Add(key)
	}
	f.Fuzz(func(t *testing.T, key string) {
		key = strings.ToValidUTF8(key, "?")
		side := func(id core.AccountID) core.Side {
			return core.Side{Pocket: core.Pocket{Account: id, Wallet: core.Main}, Available: "1", Reserved: "0"}
		}
		notice := core.Notices([]core.Event{{Family: 1, Seq: 2, Method: core.MethodBalance, Entry: &core.Entry{
			Type: core.EntryTransfer, Currency: "USDT", Amount: "3", From: side(7), To: side(8), ClientTransferID: key,
		}}})[0]
		assert.NotContains(t, string(notice.Frame), "\n")
		assert.Nil(t, notice.For(core.View{9}))

		for _, view := range []core.View{{7}, {8}, {7, 8}} {
			var frame struct {
				Params struct {
					ClientTransferID string            `json:"clientTransferId"`
					Balances         []core.BalanceRow `json:"balances"`
				} `json:"params"`
			}
			require.NoError(t, json.Unmarshal(notice.For(view), &frame))
			var shown core.View
			for _, row := range frame.Params.Balances {
				shown = append(shown, row.AccountID)
			}
			assert.Equal(t, []any{key, view}, []any{frame.Params.ClientTransferID, shown})
		}
	})
}

func TestWhoSeesAChangedRecord(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	l.do(operator, &core.SetAccount{OnAccount: on(super), UserGroup: "vip"})
	notices := core.Notices(l.events[len(l.events)-2:])
	own, inherited := notices[0], notices[1]

	assert.Equal(t, own.Frame, own.For(nil))
	assert.Equal(t, own.Frame, own.For(core.View{bob}))
	assert.Nil(t, own.For(core.View{super, alice}))
	assert.Equal(t, inherited.Frame, inherited.For(core.View{alice}))
	assert.Equal(t, []bool{true, false, true}, []bool{own.Concerns(bob), own.Concerns(alice), inherited.Concerns(alice)})
	assert.Equal(t, l.now, own.Time())
}

func TestASignalHasOnlyTheStamp(t *testing.T) {
	frame := core.Signal("heartbeat", core.Position{Family: super, Seq: 7}, core.Time{Time: time.Unix(0, 0)}, nil)
	assert.JSONEq(t, `{"method": "heartbeat", "params": {"superAccountId": 1001, "seq": 7, "time": "1970-01-01T00:00:00.000Z"}}`,
		string(core.WithoutVersion(frame)))
}
