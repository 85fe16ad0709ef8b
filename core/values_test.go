package core_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func FuzzRecordID(f *testing.F) {
	for _, text := range []string{"1710014", "101", "19999999999", "", "0", "5", "01710014", "171001x", "99999999999999999999910014"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var id core.RecordID
		if id.UnmarshalText([]byte(text)) == nil && text != "0" {
			assert.Equal(t, text, id.String(), "one id has one spelling")
		}
	})
}

func TestRecordIDsOfDifferentFamiliesNeverCollide(t *testing.T) {
	seen := map[string]core.RecordID{}
	for _, family := range []core.AccountID{1, 11, 111, 1001, 11001, 999_999_999} {
		for seq := int64(1); seq < 1200; seq++ {
			id := core.RecordID{Family: family, Seq: seq}
			require.Zero(t, seen[id.String()])
			seen[id.String()] = id
		}
	}
	for text, want := range seen {
		var id core.RecordID
		require.NoError(t, id.UnmarshalText([]byte(text)))
		require.Equal(t, want, id)
	}
}

func TestTimesAsPeopleWriteThem(t *testing.T) {
	for _, text := range []string{
		"2026-01-31", "2026-01-31T00:00:00Z", "2026-01-31t00:00:00.0004z", "2026-01-31 02:00:00+02:00", "2026-01-31T02:00:00 02:00", "1769817600000",
	} {
		var at core.Time
		require.NoError(t, at.UnmarshalText([]byte(text)), text)
		assert.Equal(t, "2026-01-31T00:00:00.000Z", at.String(), text)
	}
	for _, text := range []string{"01/02/2026", "2026-01-31T00:00:00", "20260131", "1769817600", "-1", "2026-02-30", "0000-01-01"} {
		assert.Error(t, new(core.Time).UnmarshalText([]byte(text)), text)
	}
}

func TestASealedSecretOpensOnlyWithItsKeyAndPurpose(t *testing.T) {
	vault, err := core.NewVault(strings.Repeat("01", 32))
	require.NoError(t, err)
	other, err := core.NewVault(strings.Repeat("02", 32))
	require.NoError(t, err)

	sealed := vault.Seal("row 1", "secret")
	assert.NotEqual(t, sealed, vault.Seal("row 1", "secret"))
	secret, err := vault.Open("row 1", sealed)
	require.NoError(t, err)
	assert.Equal(t, "secret", secret)
	_, errRow := vault.Open("row 2", sealed)
	_, errKey := other.Open("row 1", sealed)
	_, errCut := vault.Open("row 1", sealed[:5])
	for _, err := range []error{errRow, errKey, errCut} {
		assert.Error(t, err)
	}
}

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
