package timetext_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core/internal/timetext"
)

var instants = map[string][]string{
	"2026-01-05T18:51:00Z": {
		"2026-01-05T18:51:00Z", "2026-01-05T18:51Z", "2026-01-05t18:51z", "2026-01-05 18:51Z", "2026-1-5 18:51 Z", "2026/01/05 18:51 UTC",
		"2026-01-05T19:51+01:00", "2026-01-05T19:51:00+0100", "2026-01-05 19:51:00+01", "2026-01-05T13:51−05:00", "2026-01-06T0:21+05:30",
		"2026-01-05T19:51 01:00", "2026-01-05T19:51:00 0100", "2026-01-05 19:51:00  01", "2026-01-05T18:51:00-00:00",
		"2026-01-05 18:51:00 gmt", "2026-01-05T18:51:00UTC", "2026-01-05 19:51 UTC+1", "2026-01-05 19:51 GMT 01:00", "2026-01-05 6:51 pm UTC",
		"20260105T185100Z", "20260105T1851Z", "20260105T195100+0100", "20260105T1351-05", "2026-005T18:51Z", "2026-W02-1T18:51Z", "2026W021T1851Z",
		"Mon, 05 Jan 2026 18:51:00 GMT", "Mon, 5 Jan 2026 19:51:00 +0100", "5 Jan 2026 18:51 UT", "Mon, 05 Jan 2026 19:51:00 +0100 (CET)",
		"Monday, 05-Jan-2026 18:51:00 GMT", "05/Jan/2026:19:51:00 +0100", "January 5th, 2026 at 6:51\u202fPM UTC",
		"Mon Jan 05 2026 19:51:00 GMT+0100 (Central European Standard Time)", "2026-01-05T19:51+01:00[Europe/Paris]", "2026-01-05T18:51Z[UTC]",
		"2026-01-05 19:51:00 +0100 CET", "2026-01-05 22:51:00 +0400 +04", "Mon Jan  5 18:51:00 UTC 2026", "Mon Jan 5 19:51:00 2026 +0100",
		"Mon Jan 05 19:51:00 +0100 2026", "1767639060000",
	},
	"2026-01-05T18:00:00Z":           {"2026-01-05T18Z", "2026-01-05T19+01", "2026-01-05 18 UTC"},
	"2026-01-05T18:51:07.25Z":        {"2026-01-05T18:51:07.25Z", "2026-01-05T18:51:07,250Z", "20260105T185107,25Z"},
	"2026-01-05T18:51:07.123456789Z": {"2026-01-05T18:51:07.1234567891234Z"},
	"2026-01-06T00:00:00Z":           {"2026-01-05T24:00Z", "2026-01-06 12:00 AM UTC"},
	"2016-12-31T23:59:59.999999999Z": {"2016-12-31T23:59:60Z"},
	"1970-01-01T00:00:00Z":           {"0"},
}

func TestAnInstantInEveryForm(t *testing.T) {
	for want, texts := range instants {
		for _, text := range texts {
			first, last, err := timetext.Parse(text)
			assert.NoError(t, err, text)
			assert.Equal(t, want, first.Format(time.RFC3339Nano), text)
			assert.Equal(t, first, last, text)
		}
	}
}

func TestADateIsAWholeDay(t *testing.T) {
	for text, start := range map[string]string{
		"2026-01-31": "2026-01-31T00:00:00Z", "2026-1-31": "2026-01-31T00:00:00Z", "31 January 2026": "2026-01-31T00:00:00Z",
		"2026-01-31Z": "2026-01-31T00:00:00Z", "2026-01-31+01:00": "2026-01-30T23:00:00Z", "2026-01-31 -05:00": "2026-01-31T05:00:00Z",
		"2024-366": "2024-12-31T00:00:00Z", "2026-W01-1": "2025-12-29T00:00:00Z", "9999-12-31": "9999-12-31T00:00:00Z",
		"2026-01-31UTC-05:00": "2026-01-31T05:00:00Z", "2026-01-31UTC+01:00": "2026-01-30T23:00:00Z",
	} {
		first, last, err := timetext.Parse(text)
		assert.NoError(t, err, text)
		assert.Equal(t, start, first.Format(time.RFC3339Nano), text)
		assert.Equal(t, 24*time.Hour-time.Nanosecond, last.Sub(first), text)
	}
}

func TestARefusalGivesItsCause(t *testing.T) {
	for cause, texts := range map[string][]string{
		"has no zone": {
			"2026-01-05T18:51:00", "2026-01-05 18:51", "2026-01-05 01:00", "20260105T185100", "2026-01-05 18 10", "2026-01-05 18-10", "2026-01-05 6:51 PM",
			"Mon Jan  5 18:51:00 2026",
		},
		"%2B in a URL":               {"2026-01-31 01:00"},
		"in a time or in a zone":     {"2026-01-31-12:00", "2026-01-31-0500"},
		"zone by name":               {"2026-01-05 18:51 CST", "Mon, 05 Jan 2026 18:51:00 IST", "2026-01-05 18:51 Europe/Paris"},
		"the day or the month first": {"01/02/2026", "1.2.2026 18:51Z", "26-01-05"},
		"two digits":                 {"05 Jan 26 18:51 +0100"},
		"is a Monday":                {"Tue, 05 Jan 2026 18:51:00 GMT"},
		"not a day":                  {"2026-02-30", "2026-13-01", "2026-00-10", "2026-366", "2025-W53-1", "2026-W00-1", "5 Foo 2026"},
		"not a time of day":          {"2026-01-05T25:00Z", "2026-01-05T24:01Z", "2026-01-05T18:60Z", "2026-01-05T18:51:60Z", "2026-01-05 13:00 PM UTC"},
		"no zone has":                {"2026-01-05T18:51+24:00", "2026-01-05T18:51+01:60"},
		"too small":                  {"1769817600", "20260131"},
		"too large":                  {"1769817600000000"},
		"or a date and time":         {"202601311200", "20260131120000"},
		"outside the years":          {"0000-01-01", "9999-12-31T23:00-05:00"},
		"is not a time with its zone": {
			"", "yesterday", "-1", "2026-01", "2026-01-05T", "2026-01-31-x", "2026-01-31 9", "2026-01-05T18:51.5Z", "2026-01-05T18:51Z+01:00",
			"2026-01-05T18:51:00." + strings.Repeat("0", 200) + "Z",
		},
	} {
		for _, text := range texts {
			_, _, err := timetext.Parse(text)
			assert.ErrorContains(t, err, cause, text)
		}
	}
}

// Whatever the standard library reads as RFC 3339 must mean the same here.
func FuzzParse(f *testing.F) {
	for _, texts := range instants {
		f.Add(texts[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, last, err := timetext.Parse(text)
		if err != nil {
			return
		}
		require.False(t, last.Before(first))
		if want, err := time.Parse(time.RFC3339, text); err == nil {
			require.True(t, want.Equal(first), "%s is not %s", first, want)
		}
	})
}
