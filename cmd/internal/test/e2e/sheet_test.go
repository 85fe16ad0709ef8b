package e2e_test

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/core"
)

// received is the USDT of the first two sub-accounts.
func (term *terminal) received() string {
	return strings.ReplaceAll(term.usdt(term.Subs[0].ID)+" "+term.usdt(term.Subs[1].ID), "/0", "")
}

// pays runs a sheet in USDT as if from a new machine: under another name, and with an empty home folder.
func (term *terminal) pays(code int, sheet, flags string, parts ...string) {
	term.t.Helper()
	home := term.t.TempDir()
	term.env = []string{"HOME=" + home}
	name := filepath.Base(home) + ".csv"
	term.write(name, sheet)
	term.shows(code, strings.TrimSpace("transfer --yes --currency USDT --file "+name+" "+flags), parts...)
}

func TestASpreadsheetIsPaidOnce(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.write("bad.csv", "to,amount,currency\nSUB0,5,USDT\n9999,1,USDT\nSUB1,\"1,000\",USDT\nSUB1,1,XXX\nSUB1,0.0000001,USDT\nSUB1,999996,USDT\n")
	term.shows(1, "transfer --file bad.csv --yes", "Row 3: this key sees no account 9999", `Row 4: the amount "1,000" could mean 1000 or 1`,
		`Row 5: "XXX" is not a currency`, "Row 6: 0.0000001 has more than the 6 decimals", "Row 7: it needs 999996 USDT", "nothing was paid")

	// Two rows are alike, and the last spends what they bring.
	term.write("pay.csv", "from,to,amount,note\n,SUB0,5,a\n,SUB0,5,b\nSUB0,SUB1,8,c\n")
	const pay = "transfer --currency usdt --file "
	term.shows(0, pay+"pay.csv --dry-run", "SUPER USDT 2 10 SUB0 USDT 1 8", "3 rows would be paid", "not used: note")
	term.shows(1, pay+"pay.csv", "4 SUB0 SUB1 8 USDT", "Make 3 transfers?", "nothing was paid")
	assert.Equal(t, "0 0", term.received())
	term.input = "y\n"
	term.shows(0, pay+"pay.csv", "Paid 3 rows")
	term.shows(0, "history --id sheet-eb7f1ff2cc94466e3e8b3a4a", "1001 1002 5 USDT") // The second such row, in every version.
	term.write("saved again.csv", "\ufeffNote;Amount;To;From\r\nc;8,00;SUB1;SUB0\r\nb;5;SUB0;super\r\na ;5;SUB0;\r\n")
	term.env = append(term.env, "SUBLEDGER_FILE=saved again.csv")
	term.shows(0, "transfer --currency USDT", "Paid before, and left out: 3 rows", "Nothing is left to pay")
	assert.Equal(t, "2 8", term.received())

	term.write("more.csv", "to,amount\nSUB0,5\nSUB1,1\n")
	term.shows(1, pay+"more.csv --yes", "add --skip-paid", "--run")
	term.shows(0, pay+"more.csv --skip-paid", "Paid 1 row.")
	term.shows(0, pay+"pay.csv --run february", "Paid 3 rows")
	term.shows(0, pay+"pay.csv --run february", "Nothing is left to pay")
	assert.Equal(t, "4 17", term.received())

	term.write("keyed.csv", "to,amount,clientTransferId\nSUB1,1,added-later\n")
	term.shows(1, pay+"keyed.csv", "add --skip-paid")

	// A row's own key: one was refused before, and one has paid something else.
	term.super().refused(core.InsufficientFunds, "transfer", params{
		"fromAccountId": term.Subs[2].ID, "toAccountId": term.Super.ID, "amount": "1", "currency": "USDT", "clientTransferId": "a",
	})
	term.write("keyed.csv", "to,amount,clientTransferId\nSUB0,1,a\n")
	term.shows(0, pay+"keyed.csv --json", `"clientTransferId": "a#2"`, `"paid": 1`)
	term.write("keyed.csv", "to,amount,clientTransferId\nSUB0,2,a\nSUB0,3,b\nSUB0,3,b\n")
	term.shows(1, pay+"keyed.csv", `Row 2: its clientTransferId "a" already paid 1 USDT`, "Row 4: row 3 has the clientTransferId")
	assert.Equal(t, "5 17", term.received())
}

func TestAForgottenOrMistypedRoundStopsASheet(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const sheet = "to,amount\nSUB0,10\nSUB1,20\n"
	term.pays(0, sheet, "--run March", "Paid 2 rows")
	for _, flags := range []string{"", "--skip-paid", "--dry-run", "--run march", "--run Marhc --skip-paid"} {
		term.pays(1, sheet, flags, "SUB0 was already paid 10 USDT by SUPER at 20", `in the round "March"`, `--run "March"`)
	}
	term.pays(0, sheet, "--run March", "Nothing is left to pay")
	term.pays(0, "to,amount\nSUB0,10\nSUB0,7\n", "--run April", "Paid 2 rows")
	term.pays(0, "to,amount\nSUB1,20\n", "--run April", "Paid 1 row") // A second file of the same round.
	term.pays(1, "to,amount\nSUB0,7\n", "--run March", `in the round "April"`, "--run does not name a new round")
	assert.Equal(t, "27 40", term.received())

	term.pays(2, sheet, "--since 2999-01-01", "is in the future")
	term.pays(1, sheet, "--since 2020-01-01", "not compared with transfers before 2020-01-01", `in the round "April"`)
}

func TestAnotherMonthsSheetIsNotTakenForTheSameFile(t *testing.T) {
	term := newVenue(t, 1).terminal()
	for i, january := range []string{
		"to,amount,month\nSUB0,1,January\nSUB1,2,January\n",
		"Salaries for January\nto,amount\nSUB0,10\nSUB1,20\n",
		"to,amount,clientTransferId,description\nSUB0,100,1,January\nSUB1,200,2,January\n",
	} {
		february := strings.ReplaceAll(january, "January", "February")
		term.pays(0, january, "", "Paid 2 rows")
		term.pays(1, february, "", "in the round with no name", "by what may be another file", "--run")
		term.pays(0, january, "", "Nothing is left to pay")
		term.pays(0, february, fmt.Sprint("--run round-", i), "Paid 2 rows")
	}
	assert.Equal(t, "222 444", term.received())
	term.pays(1, "to,amount,month\nSUB0,1,January\n", "", "by what may be another file")
}

func TestARowsOwnKeyTellsPaymentsApartUnlessItIsDamaged(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const header = "to,amount,clientTransferId\n"
	term.pays(0, header+"SUB0,1.0,007\nSUB1,2,202601050000123456\n", "", "Paid 2 rows")
	term.pays(1, header+"SUB0,1,7\n", "", `under the key "007"`, `"7" looks like that key`)
	term.pays(1, header+"SUB1,2,2.02601E+17\n", "", `under the key "202601050000123456"`)
	term.pays(1, header+"SUB1,3,2.02601E+17\n", "", "a number that a spreadsheet has shortened")
	term.pays(1, "to,amount\nSUB0,1\n", "", `under the key "007"`)
	term.pays(1, header+"SUB0,5,7\n", "--skip-paid", "SUB0 was already paid 1 USDT")
	assert.Equal(t, "1 2", term.received())

	term.pays(0, "to,amount\nSUB0,1\nSUB0,1\n", "--skip-paid", "Paid before, and left out: 1 row", "Paid 1 row")
	term.pays(0, header+"SUB1,2,202601050000123457\n", "", "Paid 1 row")
	term.pays(0, header+"SUB1,9,ann@example.com\n", "--run May", "Paid 1 row")
	term.pays(1, header+"SUB1,9,ann@example.com\n", "", `in the round "May"`)
	term.pays(0, header+"SUB1,9,ann@example.org\n", "", "Paid 1 row")
	assert.Equal(t, "2 22", term.received())
}

func TestSkipPaidDoesNotPayACorrectedRowAgain(t *testing.T) {
	term := newVenue(t, 1).terminal()
	term.pays(0, "to,amount\nSUB0,31\nSUB1,32\nSUB1,32\n", "", "Rows 3 and 4 are equal", "Paid 3 rows")
	for _, corrected := range []string{
		"to,amount\nSUB0,31\nSUB1,32\nSUB1,33\n", "to,amount\nSUB1,33\n", "to,amount,currency\nSUB0,31,\nSUB1,32,BTC\n",
		"from,to,amount\n,SUB0,31\nSUB0,SUB1,32\n",
	} {
		term.pays(1, corrected, "--skip-paid", "SUB1 was already paid 32 USDT", "cannot correct a payment")
	}
	assert.Equal(t, "31 64", term.received())
	term.pays(0, "to,amount\nSUB0,31\nSUB1,32\nSUB1,32\nSUB1,1\n", "--skip-paid", "Paid 1 row")
	assert.Equal(t, "31 65", term.received())
}

func TestASheetsPayeesAreNamedWithoutDoubt(t *testing.T) {
	term := newVenue(t, 1).terminal()
	email := string(term.Subs[1].Email)
	term.shows(0, "acl set SUB0,SUB2 --description desk")
	term.shows(0, "acl set SUB1 --description Night")
	term.pays(1, "to,amount\ndesk,1\n", "", `2 members have the description "desk"`)
	term.pays(1, "account,email,amount\nSUB0,"+email+",1\n", "", "name different accounts")
	term.pays(1, "to,name,amount\nSUB0,Night,1\n", "", "name different accounts")
	term.pays(1, "to,email,amount\nSUB0,ann@example.com,1\n", "", `--ignore-column "email"`)
	term.pays(0, "to,email,amount\nSUB0,ann@example.com,1\n", "--ignore-column email", "Paid 1 row")
	term.pays(0, "to,email,name,amount\nnight,,,2\nSUB1,"+email+",Ann,4\nSUB0,,desk,8\n", "", "Paid 3 rows")
	term.pays(0, "to,amount,Ccy\nSUB0,16,BTC\n", "", "Row 2 names BTC", "SUPER BTC 1 16")
	assert.Equal(t, "9 6", term.received())
}

func TestAnyKeyThatCanTransferAndReadCanPayASheet(t *testing.T) {
	term := newVenue(t, 1).terminal()
	url := " --url " + term.nodes[0].URL
	for name, flags := range map[string]string{"narrow": "read,transfer --only SUB0,SUB1", "reader": "read", "blind": "transfer"} {
		made, _ := term.exits(0, "keys create "+name+" --json --scopes "+flags)
		term.write(name+".json", made)
	}
	term.shows(0, "transfer 50 USDT --to SUB0")
	term.pays(0, "to,amount\nSUB0,50\n", "", "which no file made", "Paid 1 row")

	const sheet = "from,to,amount\nSUB0,SUB1,5\n"
	term.pays(0, sheet, "--dry-run --credentials reader.json"+url, "1 row would be paid", "can only check the file")
	term.pays(3, sheet, "--credentials reader.json"+url, "scope transfer")
	term.pays(3, sheet, "--credentials blind.json"+url, "scope read")
	term.pays(0, sheet, "--credentials narrow.json"+url, "Paid 1 row")
	term.pays(0, sheet, "", "Nothing is left to pay")
	// Each account has idempotency keys of its own, so only the journal can stop this one.
	term.pays(1, sheet, "--as SUB0", "with another account's API key")

	const mixed = "to,amount\nsuper,1\nSUB1,2\n"
	term.pays(1, mixed, "--as SUB0 --dry-run", "Row 3: account SUB0 can send to a sibling only while")
	term.pays(1, mixed, "--as SUB0", "1 paid, 1 refused", "withdrawals")
	term.allowWithdrawals(true, term.Subs[0].ID)
	term.pays(0, mixed, "--as SUB0", "Paid 1 row")
	assert.Equal(t, "92 7", term.received())
}

func TestAWorkbookIsPaidFromStandardInputWithAResultsFile(t *testing.T) {
	term := newVenue(t, 1).terminal()
	book := excelize.NewFile()
	for place, row := range map[string][]any{
		"A1": {"To", "Amount (USDT)", "clientTransferId"}, "A2": {int64(term.Subs[0].ID), 0.1, "=1+1"}, "A3": {int64(term.Subs[1].ID), 2, 17},
	} {
		require.NoError(t, book.SetSheetRow("Sheet1", place, &row))
	}
	term.input = mustHave(book.WriteToBuffer()).String()
	require.NoError(t, book.Close())
	term.write("precious.csv", "to,amount\n")
	term.shows(2, "transfer --file -", "add --yes")
	term.shows(2, "transfer --file - --yes --results precious.csv", "is not an earlier results file")
	term.shows(2, "transfer --file precious.csv --yes --results ./precious.csv", "is the file that is being paid")
	term.shows(2, "transfer --file - --yes --results nowhere/out.csv", "cannot write nowhere/out.csv")
	assert.Equal(t, "0 0", term.received())

	results := func(flag string) [][]string {
		term.shows(0, "transfer --file - --results out.csv "+flag)
		return mustHave(csv.NewReader(strings.NewReader(fileOf(t, term.dir, "out.csv"))).ReadAll())
	}
	assert.Equal(t, term.fill("2,due,SUPER,SUB0,0.1,USDT,,'=1+1,,"), strings.Join(results("--dry-run")[1], ","))
	paid, again := results("--yes"), results("--yes")
	journal := get[[]core.Transaction](term.super(), "getTransactions", params{"clientTransferId": "17"})
	require.Len(t, journal, 1)
	assert.Equal(t, term.fill("3,paid,SUPER,SUB1,2,USDT,"+journal[0].ID.String()+",17,,"), strings.Join(paid[2], ","))
	assert.Equal(t, []string{"paidBefore", journal[0].ID.String()}, []string{again[2][1], again[2][6]})
	assert.Equal(t, "0.1 2", term.received())
}
