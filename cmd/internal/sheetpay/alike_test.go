package sheetpay

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// eachPair checks lines of the form "name|other|other", both ways round.
func eachPair(t *testing.T, want bool, alike func(a, b string) bool, lines ...string) {
	for _, line := range lines {
		names := strings.Split(line, "|")
		for _, other := range names[1:] {
			assert.Equal(t, want, alike(names[0], other), "%q and %q", names[0], other)
			assert.Equal(t, want, alike(other, names[0]), "%q and %q", other, names[0])
		}
	}
}

func TestASlipInARoundsNameIsToldFromANewName(t *testing.T) {
	alike := func(a, b string) bool { return roundsAlike(datedName{a, 2026, 3}, datedName{b, 2026, 3}) }
	eachPair(t, true, alike,
		"March|march|MARCH| March |March.|Mar|Marhc|Mach|Marchh|Narch|March 2026|March 26|2026-03|Ｍarch",
		"2026-03|2026-3|2026/03|2026_03|202603|03-2026|2026-O3|2062-03|2026–03|Mar 2026",
		"March bonus|bonus-march|MarchBonus|March bonsu|Mar bonus",
		"May|Mya", "February|Februray|Feburary|Febrary", "März|Marz", "week 1|Week01|wek 1", "Run #2|run 2", //nolint:misspell // They are slips.
	)
	eachPair(t, false, alike,
		"March|April|May|March 2|March bonus|March 2027|2026-04",
		"June|July|Jan", "Jun|Jul|Jan", "Mar|May|Mai", "Juni|Juli", "junio|julio", "juin|juil", "November|December|Dezember",
		"2026-03|2026-04|2027-03|2025-03|2026-03-2|2026-03b", "2026-03-04|2026-04-03", "2026-01-11|2026-11-01", "2026|2027|2062",
		"week 1|week 2|week 11", "Q1|Q2|H1", "batch-a|batch-b", "batchA|batchB", "part II|part III", "one|two", "r1|r2", "run 2001|run 2002",
		"March 2|February 3", "Monday|Sunday", "Tuesday|Thursday",
	)
}

func alikeInDecember(a, b string) bool {
	return roundsAlike(datedName{a, 2026, 12}, datedName{b, 2026, 12})
}

func TestADateIsOneRoundHoweverItIsWritten(t *testing.T) {
	eachPair(t, true, alikeInDecember,
		"February|2027-02|2026-02|202702|Feb 27", "December|202612", "Jan|Jan 2027|2027-01", "2026-6|202606|26-06|06/26",
		"2026-08-15|15-08-2026|08/15/2026|20260815|15 Aug 2026|15 Aug|15.08.26|26-08-15", "Nov 2026|Nov 206|Nov 20226",
	)
	eachPair(t, false, alikeInDecember,
		"November|2027-11|2025-11", "Jan 2027|Jan 2026|Feb", "202606|202607|202706", "26-07|26-08|27-07", "03-04-2026|04-03-2026",
		"Dec 26|Dec 27|Dec 25", "batch 206|batch 226|batch", "2 March|February 3", "20260815|20260816",
	)
	assert.True(t, roundsAlike(datedName{"December", 2027, 1}, datedName{"2026-12", 2026, 12}))
}

func keysAlike(a, b string) bool {
	return (*pool)(nil).with(&paid{origin: origin{ownKey: a}}).match(b, nil) != nil
}

func TestADamagedKeyIsToldFromADifferentOne(t *testing.T) {
	eachPair(t, true, keysAlike,
		"inv-81|INV-81|inv 81|inv81|inv_081|inv–81|inv-81\u00a0|\"inv-81\"", "inv-2026-01|INV202601",
		"invoice-77|invocie-77|invoce-77|invoicce-77|invoise-77|Invocie 77", "inv-77|ivn-77",
		"007|7|7.0|7,00|+7", "1234567|1,234,567|1.234.567|1 234 567|1,234,567.00|1.23E+06", "1.10|1.1|1,1",
		"1000000000000000|1E+15|1.00E+15", "12E3|12000|1.20E+04",
		"202601050000123456|2.02601E+17|2,02601E+17|2.03E+17|202601050000123000|202601050000123460|2.0260105000012346E+17",
		"999999999999999999|1E+18",
		"2026-01-05|1/5/2026|05.01.2026|05/01/26|5-Jan|5-Jan-26|Jan 5, 2026|46027|2026/1/5|2026-01-05 00:00:00",
		"1-2|2-Jan|1-Feb|02.01.2026|1/2/2026|46024", "MAR1|1-Mar|2026-03-01|Mar-01", "2026-03|Mar-26|3/1/2026|01.03.2026|46082",
		"12:30|12:30:00|12:30:00 PM", "2026-01-05 18:51:07|1/5/2026 18:51", "true|TRUE", "café-1|cafe-1|caf?-1|cafÃ©-1",
	)
	eachPair(t, false, keysAlike,
		"inv-81|inv-82|inv-18|inv-810|inv-81a|ord-81|81", "7|70|8|0.7", "1-11|11-1", "1-2|2-1|1-3", "1000|1001|100", "1200|1234",
		"202601050000123456|202601050000123457|2.02602E+17", "46027|46028|46392",
		"2026-01-05|2026-05-01|2026-01-06|2027-01-05|6-Jan", "2026-03|2026-04|2027-03|Apr-26", "jun-1002|jul-1002", "Mar-26|Mar-27|Apr-26",
		"2026-01-05 18:51:07|2026-01-05 18:51:08", "счёт-1|акт-1",
		"invoice-77|invocie-78", "batchA-1|batchB-1", "batch-a|batch-b", "juni-1|juli-1", "june-1|july-1", "part-viii|part-vii", "us-1|uk-1",
	)
}

func FuzzAlike(f *testing.F) {
	f.Add("2026-01-05 18:51:07", "1.20E+04")
	f.Add("März 2O26", "MAR1")
	f.Fuzz(func(t *testing.T, a, b string) {
		if a == "" || b == "" || len(a) > maxKeyLength || len(b) > maxKeyLength {
			return
		}
		assert.True(t, keysAlike(a, a))
		assert.Equal(t, keysAlike(a, b), keysAlike(b, a))
		assert.Equal(t, alikeInDecember(a, b), alikeInDecember(b, a))
	})
}
