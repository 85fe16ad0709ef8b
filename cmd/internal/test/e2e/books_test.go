package e2e_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAPeriodThatHasEndedHoldsTheCommitAtItsBoundary(t *testing.T) {
	v := newVenue(t, 2)
	paid := v.startSlowCommit()

	end, reader := time.Now().Truncate(time.Millisecond), v.rest(1, v.Subs[0].DemoKey)
	answers := together(3, func(i int) reply {
		return reader.send([]string{"getStatement", "getBalances", "getStatement"}[i], []params{
			{"from": "2000-01-01", "till": end}, {"at": end}, {"from": end.Add(time.Millisecond), "till": "9999-12-31"},
		}[i])
	})
	require.NoError(t, receive(t, paid).Err())
	var closed, next core.Statement
	require.NoError(t, answers[0].Into(&closed))
	require.NoError(t, answers[2].Into(&next))
	require.Len(t, closed.Summary, 1)
	require.Len(t, next.Summary, 1, "the next period has not ended, but its opening is final")
	assert.Equal(t, []string{"5", "5"}, []string{closed.Summary[0].Closing.String(), next.Summary[0].Opening.String()})
	v.answers(`[{"accountId":SUB0,"wallet":"main","currency":"USDT","available":"5","reserved":"0"}]`, answers[1])
}

func TestALaterPageHasTheSummaryOfItsOwnAccountCurrencyAndEntries(t *testing.T) {
	v := newVenue(t, 1)
	payment := pay(v.Super.ID, v.Subs[0].ID, "5")
	first := get[core.Receipt](v.ws(0, v.Super.DemoKey), "transfer", payment).TransactionID
	closing := func(account core.AccountID, currency string) string {
		query := params{"accountId": account, "currency": currency, "from": "2000-01-01", "till": "9999-12-31", "after": first}
		return get[core.Statement](v.super(), "getStatement", query).Summary[0].Closing.String()
	}
	for range 2 {
		assert.Equal(t, []string{"5", "0", "0"}, []string{closing(v.Subs[0].ID, "USDT"), closing(v.Subs[0].ID, "BTC"), closing(v.Subs[1].ID, "USDT")})
	}
	v.super().must("transfer", payment)
	assert.Equal(t, "10", closing(v.Subs[0].ID, "USDT"))
}

func TestBothSidesSeeAMemoEverywhere(t *testing.T) {
	v := newVenue(t, 1)
	payer, payee := v.ws(0, v.Super.DemoKey), v.ws(0, v.Subs[0].DemoKey)
	payee.watch(nil)
	memo := "=rent, \"May\" " + strings.Repeat("é", 243)
	p := with(pay(v.Super.ID, v.Subs[0].ID, "5"), params{"memo": memo})
	assert.Equal(t, "memo", payer.refused(core.InvalidParameter, "transfer", with(p, params{"memo": memo + "x"})).Field)
	id := get[receipt](payer, "transfer", p).TransactionID

	payee.readUntil("the memo is pushed", func(frame []byte) bool { return strings.Contains(string(frame), `"memo":"=rent, \"May\" é`) })
	for _, key := range []core.DemoKey{v.Super.DemoKey, v.Subs[0].DemoKey} {
		side := v.rest(0, key)
		assert.Equal(t, memo, *get[[]core.Transaction](side, "getTransactions", params{"ids": id})[0].Memo)
		lines := get[core.Statement](side, "getStatement", always).Lines
		assert.Equal(t, memo, *lines[len(lines)-1].Memo)
		assert.Contains(t, string(side.must("getEvents", params{"since": 0})), `"memo":"=rent`)
		assert.Equal(t, "'"+memo, v.exportOf(key, "getTransactions", "type=transfer")[0]["memo"])
	}
	rows := v.exportOf(v.Super.DemoKey, "getStatement", "currency=USDT&from=2000-01-01&till=9999-12-31")
	require.Len(t, rows, 2)
	assert.Equal(t, []string{"-5", "999995", "'" + memo}, []string{rows[1]["amount"], rows[1]["balance"], rows[1]["memo"]})
}

func TestOnlyUpToAddsToTheArticlesReply(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "7")
	id := func(ahead int64) core.RecordID { return core.RecordID{Family: v.Super.ID, Seq: v.head() + ahead} }
	const back = `{"fromAccountId":SUB0,"toAccountId":SUPER,"currency":"USDT",`
	v.answers(fmt.Sprintf(`[{"result":"%s"}]`, id(1)), v.raw("POST", "/sub-acc/transfer", back+`"amount":"1","memo":"x","upTo":false}`))
	swept := fmt.Sprintf(`[{"result":"%s","amount":"6"}]`, id(1))
	for range 2 {
		v.answers(swept, v.raw("POST", "/sub-acc/transfer", back+`"amount":"100","upTo":true,"clientTransferId":"k"}`))
	}
	refusal(t, core.InsufficientFunds, v.raw("POST", "/sub-acc/transfer", back+`"amount":"100","upTo":true}`))
}

func TestSweepsThatRaceMoveEachUnitOnce(t *testing.T) {
	v := newVenue(t, 2)
	v.fund(v.Subs[0].ID, "100")
	callers := []*caller{v.ws(0, v.Super.DemoKey), v.ws(1, v.Super.DemoKey)}
	moved := map[string]int{}
	for _, r := range together(8, func(i int) reply {
		return callers[i%2].send("transfer", with(pay(v.Subs[0].ID, v.Super.ID, "30"), params{"upTo": true}))
	}) {
		var got core.Receipt
		if r.Into(&got) != nil {
			refusal(t, core.InsufficientFunds, r)
		}
		moved[got.Amount]++
	}
	assert.Equal(t, map[string]int{"30": 3, "10": 1, "": 4}, moved)
}

func TestADateIsTheEndOfThatDay(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "5")
	day := v.super().lastEntryTime().UTC()
	v.answers(`[]`, v.sub(0).send("getBalances", params{"at": day.AddDate(0, 0, -1).Format(time.DateOnly)}))
	query := url.Values{"at": {day.Format(time.DateOnly)}}.Encode()
	assert.Equal(t,
		[]map[string]string{{"accountId": fmt.Sprint(v.Subs[0].ID), "wallet": "main", "currency": "USDT", "available": "5", "reserved": "0"}},
		v.exportOf(v.Subs[0].DemoKey, "getBalances", query))
}

func TestABadPeriodIsNamed(t *testing.T) {
	v := newVenue(t, 1)
	for _, c := range []struct {
		by            *caller
		method, field string
		p             params
	}{
		{v.super(), "getStatement", "from", params{"till": "2026-01-31"}},
		{v.super(), "getStatement", "till", params{"from": "2026-01-01", "till": "2026-02-30"}},
		{v.super(), "getStatement", "from", params{"from": "2026-02-01", "till": "2026-01-31"}},
		{v.super(), "getStatement", "after", with(always, params{"after": core.RecordID{Family: 7, Seq: 1}})},
		{v.operator(), "getStatement", "superAccountId", always},
		{v.super(), "getBalances", "at", params{"at": "31/12/2026"}},
		{v.super(), "getBalances", "atSeq", params{"at": "2026-12-31", "atSeq": 1}},
		{v.super(), "getBalances", "atSeq", params{"atSeq": v.head() + 1}},
		{v.super(), "getBalances", "atSeq", params{"atSeq": -1}},
		{v.operator(), "operator.getBooks", "at", params{"at": "December"}},
	} {
		assert.Equal(t, c.field, c.by.refused(core.InvalidParameter, c.method, c.p).Field, c.p)
	}
}

func TestEveryEntryIsFoundByItsReferenceAndItsId(t *testing.T) {
	v := newVenue(t, 1)
	v.writeEveryKindOfRow()
	all := get[[]core.Transaction](v.super(), "getTransactions", params{"limit": 1000})
	byReference, everyID := map[string][]core.Transaction{}, []core.RecordID{{Family: v.Super.ID, Seq: 1}, {Family: 7, Seq: all[0].Seq}}
	for _, tx := range all {
		if everyID = append(everyID, tx.ID); tx.Reference != nil {
			byReference[*tx.Reference] = append(byReference[*tx.Reference], tx)
		}
	}
	require.Greater(t, len(byReference), 15)
	for reference, want := range byReference {
		assert.Equal(t, want, get[[]core.Transaction](v.super(), "getTransactions", params{"reference": reference}), reference)
	}
	assert.Equal(t, all, get[[]core.Transaction](v.super(), "getTransactions", params{"ids": everyID}))

	other := v.rest(0, v.addFamily(0).Super.DemoKey)
	for _, p := range []params{{"ids": everyID}, {"reference": "tx1"}} {
		v.answers(`[]`, other.send("getTransactions", p))
	}
	v.answers(`[]`, v.sub(1).send("getTransactions", params{"reference": "tx1"}))
	v.answers(`[]`, v.super().send("getTransactions", params{"ids": core.RecordID{Family: 7, Seq: all[0].Seq}}))
}

func TestTheBooksAddUpMoreFamiliesThanOneReadHolds(t *testing.T) {
	v := newVenue(t, 1)
	v.faulty = true
	v.sql(`
		INSERT INTO families (id, changed_at) SELECT id, now() - interval '1 day' FROM generate_series(5001, 5450) AS id;
		INSERT INTO balances (family_id, account_id, currency, wallet, available, reserved)
		SELECT id, 0, 'USDT', 'custody', -1, 0 FROM families WHERE id > 5000`)
	custody := func(p params) (amounts []string) {
		for _, book := range get[[]core.VenueBook](v.operator(), "operator.getBooks", p) {
			amounts = append(amounts, book.Custody.String())
		}
		return amounts
	}
	assert.Equal(t, []string{"450"}, custody(params{"at": time.Now().Add(-time.Hour)}))
	assert.Equal(t, []string{"1000000", "1000000", "1000450"}, custody(params{"at": time.Now()}))
}

func TestANewEmailTakesOverFromTheOld(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0]
	session := v.wsAs(0, v.signIn(a))
	session.watch(nil)
	v.operator().must("operator.setEmail", params{"accountId": a.ID, "email": "new@example.com"})

	notice := receive(t, v.mail)
	assert.Equal(t, []string{string(a.Email), "Your account's email was changed", ""}, []string{notice.To, notice.Subject, notice.Link})
	assert.Contains(t, notice.Body, "contact the venue")
	assert.Equal(t, string(core.BadCredentials), session.closed().Reason)
	v.anonymous().refused(core.BadCredentials, "signIn", params{"email": a.Email, "password": a.Password})
	v.invite(string(a.Email))
	v.super().refused(core.EmailTaken, "createSubAccount", params{"email": "NEW@example.com"})
	a.Email = "new@example.com"
	v.signIn(a)
	v.restAs(0, wire.Basic(a.DemoKey)).must("getBalances", nil)
}
