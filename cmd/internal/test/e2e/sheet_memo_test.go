package e2e_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/rpc/client"
)

// memos lists those of all the transfers.
func (v *venue) memos() (memos []string) {
	for _, tx := range get[[]client.Transaction](v.super(), "getTransactions", params{"type": "transfer"}) {
		memos = append(memos, tx.Memo)
	}
	return memos
}

func TestASheetsMemoIsPaidWithItsRowAndNeverPaysItTwice(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const january = "to,amount,memo,clientTransferId\nSUB0,1,\"Rent, January\",\nSUB1,2,'=1+1,own\nSUB1,4,,\n"
	term.pays(1, january+"SUB0,8,"+strings.Repeat("x", 257)+",\n", "", "Row 5: its memo has 257 characters", "nothing was paid")
	term.pays(0, january, "--dry-run", "due Rent, January")
	term.pays(0, january, "", "Paid 3 rows")
	assert.ElementsMatch(t, []string{"Rent, January", "=1+1", ""}, term.memos())
	term.pays(0, january, "", "Nothing is left to pay")
	term.pays(0, strings.Replace(january, "4,,", "4,bonus,", 1), "", "Row 4 was paid without the memo that it has now", "Nothing is left to pay")

	// Another memo may mean another month.
	february := strings.Replace(january, "January", "February", 1)
	for _, flags := range []string{"", "--since " + term.super().lastEntryTime().Add(1e6).Format("2006-01-02T15:04:05.000Z")} {
		term.pays(1, february, flags, "Row 2: SUB0 was already paid 1 USDT", `with the memo "Rent, January"`, "--skip-paid", "--run")
	}
	term.pays(1, strings.Replace(january, "'=1+1", "two", 1), "", `under the key "own"`, `with the memo "=1+1"`)
	term.pays(1, "to,amount,clientTransferId\nSUB0,1,\nSUB1,2,own\nSUB1,4,\n", "", `with the memo "Rent, January"`)
	term.pays(0, february, "--skip-paid", "Nothing is left to pay")
	assert.Equal(t, "1 6", term.received())
	term.pays(0, february, "--run February", "Paid 3 rows")
	assert.Contains(t, term.memos(), "Rent, February")
}

func TestARowThatWasPaidWithoutItsMemoCountsAsPaid(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.pays(0, "to,amount,clientTransferId\nSUB0,1,\nSUB1,2,own\n", "", "Paid 2 rows")
	withMemos := "to,amount,clientTransferId,Memo\nSUB0,1,,rent\nSUB1,2,own," + strings.Repeat("x", 257) + "\n"
	term.pays(0, withMemos, "", "Row 2 and 1 more were paid without the memos", "Paid before, and left out: 2 rows")
	term.pays(0, withMemos+"SUB0,4,,new\n", "--skip-paid", "Paid 1 row")
	assert.Equal(t, []string{"", "", "new"}, term.memos())
}

func TestEqualRowsKeepTheirMemosWhenASheetIsSorted(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const header = "to,amount,memo\n"
	term.pays(0, header+"SUB0,5,a\nSUB0,5,b\nSUB0,5,\n", "", "Paid 3 rows")
	term.pays(0, header+"SUB0,5,b\nSUB0,5,\nSUB0,5,a\n", "", "Nothing is left to pay")
	term.pays(0, header+"SUB0,5,c\nSUB0,5,\nSUB0,5,b\nSUB0,5,a\n", "--skip-paid", "Paid 1 row")
	assert.ElementsMatch(t, []string{"a", "b", "", "c"}, term.memos())
}
