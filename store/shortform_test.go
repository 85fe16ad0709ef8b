package store

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAShortRecordReadsBackAsTheSameBytes(t *testing.T) {
	now := core.Time{Time: time.Date(2026, 1, 2, 3, 4, 5, 6e6, time.UTC)}
	earlier := core.Time{Time: now.Add(-time.Hour)}
	for _, reference := range []string{"plain", "0", `","symbol":"x\`, "],}{[ <é\u2028", now.String()} {
		order := core.Order{
			ID: core.RecordID{Family: 1001, Seq: 7}, AccountID: 1002, Reference: reference, Quantity: decimal.New(15, -1),
			CreatedAt: earlier, UpdatedAt: now,
		}
		marked := order
		marked.ConfirmCancel, marked.CancelRequested = true, true
		for _, c := range []struct {
			method string
			record any
			short  bool
		}{
			{"order", order, true},
			{"order", marked, true},
			{"trade", core.Trade{AccountID: 1002, Reference: reference, Fee: decimal.New(-1, 0), CreatedAt: now}, true},
			{"order", core.OrderReceipt{Order: order}, false},
			{"order", struct{}{}, false},
			{"withdrawal", core.Withdrawal{Address: reference}, false},
		} {
			record, err := json.Marshal(c.record)
			require.NoError(t, err)
			stored := shortRecord(&core.Event{Method: c.method, Record: record}, stampOf(now))
			assert.True(t, json.Valid(stored), "%s", stored)
			assert.Equal(t, c.short, stored[0] == '[', "%s", stored)
			whole, err := wholeRecord(c.method, now, stored)
			require.NoError(t, err)
			assert.Equal(t, string(record), string(whole))
		}
	}
}

func TestTheStoredFormOfAShortRecordStaysAsItIs(t *testing.T) {
	at := core.Time{Time: time.Date(2026, 1, 2, 3, 4, 5, 6e6, time.UTC)}
	whole, err := wholeRecord("trade", at, []byte(`["910014",1002,"f","710014","o","ETHUSDT","buy","1","2","2","0.004","USDT",true,0]`))
	require.NoError(t, err)
	assert.JSONEq(t, `{"id":"910014","accountId":1002,"reference":"f","orderId":"710014","orderReference":"o","symbol":"ETHUSDT","side":"buy",
		"quantity":"1","price":"2","cost":"2","fee":"0.004","feeCurrency":"USDT","maker":true,"createdAt":"2026-01-02T03:04:05.006Z"}`, string(whole))
	assert.Equal(t, "@1001:9", shortDetail(&core.Outcome{Terms: "fill\no", Detail: string(whole)}))

	for _, damaged := range []string{`[`, `[]`, `["a",]`, `["a"`, `[{"a":1}]`} {
		_, err := wholeRecord("trade", at, []byte(damaged))
		assert.Error(t, err, damaged)
	}
}
