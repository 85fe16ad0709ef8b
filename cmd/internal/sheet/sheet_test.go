package sheet_test

import (
	"fmt"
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

// read describes each row, or the file's error.
func read(file string, mark sheet.Mark) string {
	s, err := sheet.Read(strings.NewReader(file), mark)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for _, row := range s.Rows {
		if row.Err != nil {
			rows = append(rows, fmt.Sprintf("row %d: %v", row.Number, row.Err))
		} else {
			rows = append(rows, strings.Join(strings.Fields(fmt.Sprintln(row.From, row.To, row.Amount, row.Currency, row.Key)), " "))
		}
	}
	return strings.Join(rows, "; ")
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
		"grouped with a space": "to;amount;currency\n\"=\"\"1002\"\"\";1\u202f234,50;USDT\nzoë@example.com;2,5e-1;BTC\n",
	} {
		assert.Equal(t, "1002 1234.5 USDT; zoë@example.com 0.25 BTC", read(file, sheet.Unknown), name)
	}
	assert.Equal(t, "1003 1002 1 k-1", read("email,to,from,amount,clientTransferId\nx@example.com,1002,1003,1,k-1", sheet.Unknown))
	assert.Equal(t, "1003 1", read("Account,Beneficiary,Amount\n1002,1003,1", sheet.Unknown))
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
		{"to;amount\n7;2.5", sheet.Comma, "does not have ',' as its decimal mark"},
	} {
		assert.Contains(t, read(each.file, each.mark), each.want)
	}
	for file, want := range map[string]string{
		"to,amount\n7,1.250":           "7 1.25",
		"to;amount\n7;1.250\n8;0.5":    "7 1.25; 8 0.5",
		"to;amount\n7;1.000.000":       "7 1000000",
		"to;amount\n7;1234,567":        "7 1234.567",
		"to,amount,invoice\n7,100,123": "7 100",
	} {
		assert.Equal(t, want, read(file, sheet.Unknown))
	}
	assert.Equal(t, "7 1000; 8 1", read("to;amount\n7;1,000\n8;1.000", sheet.Point))
	assert.Equal(t, "7 1; 8 1000", read("to;amount\n7;1,000\n8;1.000", sheet.Comma))
}

func TestWhatCannotBeReadSaysWhereAndWhy(t *testing.T) {
	for file, want := range map[string]string{
		"":                                    `no row names the columns "to" and "amount"`,
		"1002,5,USDT":                         `no row names the columns "to" and "amount"`,
		"to,amount\n\n":                       "no rows below its header",
		"PK\x03\x04":                          "it is a workbook",
		"\xff\xfet\x00o":                      "not whole text",
		"to,amount,Amount\n7,1,2":             `row 1: two columns are called "amount"`,
		"to,amount,note\n7,1,\"open\n8,2,x\n": "row 2 has a quotation mark out of place",
		"7,1\nto,amount\n8,1":                 "row 1 looks like a transfer, but is above the header in row 2",
		"to,amount\n7,-1":                     `row 2: the amount "-1" is negative`,
		"to,amount\n7,(1.00)":                 "is negative",
		"to,amount\n7,0.00":                   "is zero",
		"to,amount\n7,$5":                     "is not a plain number",
		"to,amount\n7,12 34":                  "is not a plain number",
		"to,amount\n7,\n":                     "row 2: it has no amount",
		"to;amount\n7;1;x":                    "row 2: it has 3 cells, and the header has 2",

		"Title\n\nto,amount,note\n7,1,\"a\nb\"\n\n,1,":   "7 1; row 6: it names no account to pay",
		"to,amount\n" + strings.Repeat("7,1\n", 100_001): "more than the limit of 100000 rows",
	} {
		assert.Contains(t, read(file, sheet.Unknown), want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("to,amount,note\n7,\"1,234.5\",x\n")
	f.Add("\xff\xfet\x00o\x00;\x00")
	f.Fuzz(func(t *testing.T, file string) {
		s, err := sheet.Read(strings.NewReader(file), sheet.Unknown)
		if err != nil {
			return
		}
		for _, row := range s.Rows {
			assert.True(t, row.Err != nil || row.To != "" && row.Amount.IsPositive(), "%+v", row)
		}
	})
}
