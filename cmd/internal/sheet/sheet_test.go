package sheet_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"example.com/subledger/cmd/internal/sheet"
)

func saved(t *testing.T, as encoding.Encoding, text string) string {
	encoded, err := as.NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

// options are those of a ledger with a few currencies and accounts.
func options(mark sheet.Mark) sheet.Options {
	return sheet.Options{
		Mark:       mark,
		IsCurrency: func(code string) bool { return slices.Contains([]string{"BTC", "ETH", "USDT"}, code) },
		IsAccount: func(name string) bool {
			return slices.Contains([]string{"1002", "1003", "1004", "Night desk", "Total Return"}, name)
		},
	}
}

func read(file string, mark sheet.Mark) string { return readWith(file, options(mark)) }

// readWith describes each row, or the file's error.
func readWith(file string, o sheet.Options) string {
	s, err := sheet.Read(strings.NewReader(file), o)
	if err != nil {
		return err.Error()
	}
	names := func(names []sheet.Name) string {
		var texts []string
		for _, name := range names {
			texts = append(texts, name.Text)
		}
		return strings.Join(texts, "/")
	}
	var rows []string
	for _, row := range s.Rows {
		if row.Err != nil {
			rows = append(rows, fmt.Sprintf("row %d: %v", row.Number, row.Err))
		} else {
			rows = append(rows, strings.Join(strings.Fields(fmt.Sprintln(names(row.From), names(row.To), row.Amount, row.Currency, row.Key)), " "))
		}
	}
	return strings.Join(rows, "; ")
}

func remarksOn(t *testing.T, file string) string {
	s, err := sheet.Read(strings.NewReader(file), options(sheet.Unknown))
	require.NoError(t, err)
	return strings.Join(s.Remarks, " ")
}

func TestAFileMeansTheSameHoweverItWasSaved(t *testing.T) {
	const plain = "to,amount,currency\n1002,1234.5,USDT\nzoë@example.com,0.25,BTC\n"
	tabs := strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(plain)
	for name, file := range map[string]string{
		"plain":                plain,
		"a byte-order mark":    "\ufeff" + plain,
		"UTF-16 LE":            saved(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), tabs),
		"UTF-16 BE":            saved(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), tabs),
		"UTF-16 LE, unmarked":  saved(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), plain),
		"UTF-16 BE, unmarked":  saved(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"Windows-1252":         saved(t, charmap.Windows1252, "Payouts in €\n"+plain),
		"a decomposed accent":  strings.Replace(plain, "ë", "e\u0308", 1),
		"carriage returns":     strings.ReplaceAll(plain, "\n", "\r"),
		"no last line break":   strings.TrimSpace(plain),
		"empty rows":           strings.ReplaceAll(plain, "\n", "\n\n,,\n , ,\n"),
		"a title":              "Payouts, \"March\n\nTo be paid,by Friday,\n" + plain,
		"Excel's separator":    "sep=;\n" + strings.ReplaceAll(plain, ",", ";"),
		"other headings":       "Note, CURRENCY ,Amount,Sub-Account ID\n\"two\nlines\", usdt , \"1,234.50\",'1002\n,btc,.25,zoë@example.com\n",
		"a decimal comma":      "Payee;Amount;Asset;\n1002,0;1.234,5;USDT;\nzoë@example.com;0,250;BTC;\n",
		"a note below":         plain + "\nChecked by the desk on 2026-01-05\n,,USDT\n",
		"two files joined":     strings.Replace(plain, "zoë", "to,amount,currency\nzoë", 1),
		"grouped with a space": "to;amount;currency\n\"=\"\"1002\"\"\";1\u202f234,50;USDT\nzoë@example.com;2,5e-1;BTC\n",
	} {
		assert.Equal(t, "1002 1234.5 USDT; zoë@example.com 0.25 BTC", read(file, sheet.Unknown), name)
	}
	assert.Equal(t, "1003 1002/x@example.com 1 k-1", read("email,to,from,amount,clientTransferId\nx@example.com,1002,1003,1,k-1", sheet.Unknown))
	assert.Equal(t, "1003/1002 1", read("Account,Beneficiary,Amount\n1002,1003,1", sheet.Unknown))
}

func TestAnAmountThatCouldMeanTwoThingsIsRefused(t *testing.T) {
	for _, each := range []struct {
		file string
		mark sheet.Mark
		want string
	}{
		{"to,amount\n7,\"1,000\"\n8,2.5", sheet.Unknown, `row 2: the amount "1,000" could mean 1000 or 1;`},
		{"to;amount\n7;1,250\n8;2,5", sheet.Unknown, `row 2: the amount "1,250" could mean 1250 or 1.25;`},
		{"to;amount\n7;1.250", sheet.Unknown, `row 2: the amount "1.250" could mean 1.25 or 1250;`},
		{"to,amount\n7,1.250\n8,\"2,5\"", sheet.Unknown, `row 2: the amount "1.250" could mean`},
		{"to,amount\n7,1,000", sheet.Unknown, "row 2: the amount could mean 1 or 1,000;"},
		{"to,amount,\n7,1,5", sheet.Unknown, "row 2: the amount could mean 1 or 1,5;"},
		{"to,amount,note\n7,1,000", sheet.Unknown, "row 2: the amount could mean 1 or 1,000;"},
		{"to,amount,clientTransferId\n7,1,000", sheet.Unknown, "row 2: the amount could mean 1 or 1,000;"},
		{"to,amount,note\n7,2,500\n8,3", sheet.Unknown, "row 2: the amount could mean 2 or 2,500;"},
		{"to,amount\n7,1.23457E+11", sheet.Unknown, "may have rounded it"},
		{"to,amount\n7,1.23E+03", sheet.Unknown, "may have rounded it"},
		{"to,amount\n7,1E+11", sheet.Unknown, "may have rounded it"},
		{"to,amount\n7,3.000\n8,750", sheet.Unknown, `row 2: the amount "3.000" could mean 3 or 3000;`},
		{"to,amount\n7,3.000 USDT\n8,750 USDT", sheet.Unknown, `could mean 3 or 3000;`},
		{"to;amount\n7;3.000\n8;1.000.000\n9;2.5", sheet.Unknown, `could mean 3 or 3000;`},
		{"to\tamount\n7\t3.000", sheet.Unknown, `could mean 3 or 3000;`},
		{"to;amount\n7;2.5", sheet.Comma, "does not have ',' as its decimal mark"},
	} {
		assert.Contains(t, read(each.file, each.mark), each.want)
	}
	for file, want := range map[string]string{
		"to,amount\n7,1.250":                 "7 1.25",
		"to;amount\n7;1.250\n8;0.5":          "7 1.25; 8 0.5",
		"to,amount\n7,3.000\n8,750.125\n9,0": "7 3; 8 750.125",
		"to,amount\n7,1E+3\n8,2.501E+03":     "7 1000; 8 2501",
		"to,amount\n7,1'234.50\n8,１２":        "7 1234.5; 8 12",
		"to;amount\n7;3.000\n8;1.250,50":     "7 3000; 8 1250.5",
		"to;amount\n7;3,000\n8;1,000,000":    "7 3000; 8 1000000",
		"to;amount\n7;1.000.000":             "7 1000000",
		"to;amount\n7;1234,567":              "7 1234.567",
		"to,amount,invoice\n7,100,123":       "7 100",
	} {
		assert.Equal(t, want, read(file, sheet.Unknown))
	}
	assert.Equal(t, "7 1000; 8 1", read("to;amount\n7;1,000\n8;1.000", sheet.Point))
	assert.Equal(t, "7 1; 8 1000", read("to;amount\n7;1,000\n8;1.000", sheet.Comma))
}

func TestWhatCannotBeReadSaysWhereAndWhy(t *testing.T) {
	for file, want := range map[string]string{
		"":                               "it is empty",
		"1002,5,USDT":                    `no row names the columns "to" and "amount"`,
		"to,amount\n\n":                  "no rows below its header",
		"PK\x03\x04":                     "not a whole .xlsx workbook",
		"\xd0\xcf\x11\xe0":               "it is an .xls workbook, or has a password",
		"to,amount,note\n7,1,padded\x00": "line 2 has a NUL character",
		"to,amount,note\n7,1,\"big\n8,2,x\n9,3,27\"": "row 2 has a quotation mark that makes one cell of the rows after it",
		"note,to,amount\n\"big,7,1\n27\",8,2":        "makes one cell of the rows after it",
		"to;amount;note\nAnn;1;\"big\nBob;2;27\"":    "makes one cell of the rows after it",
		"to,amount\n7,1\n8;2":                        "row 3: it has no amount",
		"to,amount\n7,1\nAnn 2 USDT":                 "row 3: it has no amount",
		"to,amount,note,comment\n7,1,,\n,,8,2":       "row 3: it has no amount",
		"to,amount\n7,5%":                            "is a percentage",
		"to,amount\n7,01.05.2026":                    "is not a plain number",
		"to,amount\n7,1-May":                         "is not a plain number",
		"to,amount\n7,5k":                            "is not a plain number",
		"to,amount\n7,#REF!":                         "is not a plain number",
		"to,amount,currency\n7,1 BTC,USDT":           `both "BTC" and "USDT" as its currency`,
		"to,amount (BTC),ccy\n7,1,USDT":              `both "BTC" and "USDT" as its currency`,
		"\xff\xfet\x00o":                             "not whole text",
		"to,amount,Amount\n7,1,2":                    `row 1: two columns are called "amount"`,
		"to,amount,note\n7,1,\"open\n8,2,x\n":        "row 2 has a quotation mark out of place",
		"7,1\nto,amount\n8,1":                        "row 1 looks like a transfer, but is above the header in row 2",
		"to,amount\n7,-1":                            `row 2: the amount "-1" is negative`,
		"to,amount\n7,(1.00)":                        "is negative",
		"to,amount\n7,0.00":                          "no row with an amount above zero",
		"to,amount\n7,$5":                            "is not a plain number",
		"to,amount\n7,12 34":                         "is not a plain number",
		"to,amount\n7,\n":                            "row 2: it has no amount",
		"to;amount\n7;1;x":                           "row 2: it has 3 cells, and the header has 2",

		"Title\n\nto,amount,note\n7,1,\"a\nb\"\n\n,1,":   "7 1; row 6: it names no account to pay",
		"to,amount\n" + strings.Repeat("7,1\n", 100_001): "more than the limit of 100000 rows",
	} {
		assert.Contains(t, read(file, sheet.Unknown), want)
	}
}

func TestCellsAreReadAsASpreadsheetWritesThem(t *testing.T) {
	const file = "to;amount\n1,002;100 USDT\n1003.00;btc 0.5\n1.004;2ETH\n1 002;1\n1.003E+03;1\n1.00E+03;1\n1004;0,00\n1004; - \n1004;0 USDT\n"
	assert.Equal(t, "1002 100 USDT; 1003 0.5 BTC; 1004 2 ETH; 1002 1; 1003 1; 1.00E+03 1", read(file, sheet.Unknown))
	assert.Contains(t, remarksOn(t, file), "empty, and left out: row 8, row 9, row 10.")
}

func TestATotalMustAddUp(t *testing.T) {
	const rows, paid = "to,amount,currency,note\n7,10,USDT,\n8,20,USDT,\n", "7 10 USDT; 8 20 USDT"
	for last, want := range map[string]string{
		"Total,30,,":                           paid,
		"TOTAL:,30.00,USDT,":                   paid,
		"Grand total,30 USDT":                  paid,
		",30,,Sum":                             paid,
		",30,,":                                paid,
		"Total,,,":                             paid,
		"Total Return,30,USDT,":                paid + "; Total Return 30 USDT",
		"9,30,USDT,Total":                      paid + "; 9 30 USDT",
		"9,1,BTC,\nTotal USDT,30\nTotal,1,BTC": paid + "; 9 1 BTC",
		"Subtotal,30\n9,5,USDT\nSubtotal,5\nTotal,35": paid + "; 9 5 USDT",
		"Total,31,,":       paid + "; row 4: it gives a total of 31, but the rows add up to 30; a row may be missing or changed",
		"Total,30,BTC,":    paid + "; row 4: it gives a total of 30, but the rows add up to 0; a row may be missing or changed",
		",30,USDT,for Ann": paid + `; row 4: it names no account to pay; if it is a total, write "Total" in it (the rows add up to 30)`,
	} {
		assert.Equal(t, want, read(rows+last, sheet.Unknown), last)
	}
	assert.Equal(t, "7 10; 8 20", read("to,amount\nTotal,30\n7,10\n8,20", sheet.Unknown))
	assert.Contains(t, remarksOn(t, rows+"Total,30"), "Row 4 is a total, and adds up.")
}

func TestColumnsAreKnownByTheirUsualNames(t *testing.T) {
	for file, want := range map[string]string{
		"Account ID,Amount (USDT)\n7,5":                "7 5 USDT",
		"Payee account no.,amount_btc\n7,5":            "7 5 BTC",
		"Receiver,ETH amount\n7,5":                     "7 5 ETH",
		"to,Amount in USDT\n7,5":                       "7 5 USDT",
		"to,USDT\n7,5":                                 "7 5 USDT",
		"to,Amt,Ccy\n7,5,btc":                          "7 5 BTC",
		"Debit account,Credit account,Sum\n6,7,5":      "6 7 5",
		"Paid by,to,amount,Currency code\n6,7,5,ETH":   "6 7 5 ETH",
		"Description,Name,Amount\nrent,Night desk,5":   "Night desk/rent 5",
		"to,amount,fee,month,invoice\n7,5,,March,1002": "7 5",
	} {
		assert.Equal(t, want, read(file, sheet.Unknown), file)
	}
	assert.Contains(t, remarksOn(t, "to,amount,fee,month,name,\n7,5,,March,Ann,x"), "not used: month, name, column 6.")
}

func TestAColumnThatMayMatterStopsTheFile(t *testing.T) {
	for _, each := range []struct{ heading, value, want string }{
		{"Währung", "BTC", "may say a currency"},
		{"Settlement currency", "EUR", "may say a currency"},
		{"Funded by", "desk", "may say who pays"},
		{"Konto", "1003", "may say who pays or is paid"},
		{"Fee", "0.5", "may say an amount"},
		{"netAmount", "4.5", "may say an amount"},
		{"Amount (USD)", "5", "look like the amount"},
		{"Status", "ok", "may say whether or when"},
		{"Pay?", "no", "may say whether or when"},
		{"Comment", "cancelled", "may say whether a row is to be paid"},
		{"Wallet", "trading", "may say where the funds go"},
		{"Transfer ID", "k-1", "may say a row's clientTransferId"},
		{"Round", "March", "which only --run gives"},
	} {
		file, o := fmt.Sprintf("to,amount,%s\n1002,5,%s", each.heading, each.value), options(sheet.Unknown)
		assert.Contains(t, readWith(file, o), each.want)
		o.Ignore = []string{strings.ToUpper(each.heading)}
		assert.Equal(t, "1002 5", readWith(file, o))
	}
	for _, heading := range []string{"Amount (thousands)", "Amount ($)", "Amount %", "Amount €"} {
		assert.Contains(t, read("to,"+heading+"\n7,5", sheet.Unknown), "which is not a currency here")
	}
	assert.Contains(t, read("to,amount,\n7,5,BTC", sheet.Unknown), "column 3 has no heading, and may say a currency")

	o := options(sheet.Unknown)
	o.Currency = "USDT"
	assert.Contains(t, readWith("All in BTC\nto,amount\n7,5", o), "the title speaks of BTC, and --currency is USDT")
	o.Ignore = []string{"fees"}
	assert.Contains(t, readWith("to,amount,fee\n7,5,1", o), "has no such column")
}

func checkRows(t *testing.T, file string) {
	s, err := sheet.Read(strings.NewReader(file), options(sheet.Unknown))
	if err != nil {
		return
	}
	assert.NotEmpty(t, s.Rows)
	for _, row := range s.Rows {
		assert.True(t, row.Err != nil || len(row.To) > 0 && row.Amount.IsPositive(), "%+v", row)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("to,amount,note\n7,\"1,234.5\",x\n")
	f.Add("Title\nname;Amount (BTC);from;ccy;\n1.002;1E+3 BTC;1003;btc;x\nTotal;1000\nnote")
	f.Add("\xff\xfet\x00o\x00;\x00")
	f.Fuzz(checkRows)
}
