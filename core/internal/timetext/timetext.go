// Package timetext reads a time in the forms that people and programs write. It never guesses: a text that
// could mean two times is refused, with the cause. It must not know what the time is for.
package timetext

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Each error continues a sentence that starts with the text.
var (
	errUnreadable = errors.New("is not a time with its zone, a date, or Unix milliseconds")
	errYear       = errors.New("is outside the years 2 to 9999")
	errSeconds    = errors.New("is too small for Unix milliseconds; multiply seconds by 1000, or write a date with dashes")
	errMicros     = errors.New("is too large for Unix milliseconds; divide microseconds by 1000")
	errDigits     = errors.New("could be Unix milliseconds, or a date and time with no zone")
)

// Parse returns the first and the last instant that a text stands for. They differ only for a date, which is
// a whole day: in UTC, unless it has a zone.
func Parse(text string) (first, last time.Time, err error) {
	const maxBytes = 128
	if len(text) > maxBytes {
		return first, last, errUnreadable
	}
	text = strings.Join(strings.Fields(strings.ToUpper(text)), " ")
	if text != "" && strings.Trim(text, "0123456789") == "" {
		first, err = parseUnixMillis(text)
		return first, first, err
	}
	text = strings.ReplaceAll(text, "−", "-") // ISO 8601's own minus sign.
	day, rest, err := cutDate(yearAfterClock.ReplaceAllString(text, "$1 $3 $2$4"))
	if err != nil {
		return first, last, err
	}
	first, last, err = withinDay(day, rest)
	if err == nil && (first.Year() < 2 || last.Year() > 9999) {
		err = errYear
	}
	return first, last, err
}

// yearAfterClock matches what date(1) and git print: "Mon Jan 5 18:51:00 UTC 2026", "Mon Jan 5 18:51:00 2026 +0100".
var yearAfterClock = regexp.MustCompile(`^((?:[A-Z]+ )?[A-Z]+ \d\d?) (\d\d?:\d\d:\d\d(?: [AP]M)?(?: \S+)??) (\d{4})( \S+)?$`)

func parseUnixMillis(digits string) (time.Time, error) {
	// Read as milliseconds, Unix seconds and dates such as 20260131 would all fall before 1974.
	const earliest = 100_000_000_000
	millis, err := strconv.ParseInt(digits, 10, 48)
	switch {
	case err != nil:
		return time.Time{}, errMicros
	case millis != 0 && millis < earliest:
		return time.Time{}, errSeconds
	}
	// As milliseconds, these would fall in 1976 or in the 27th century.
	for _, layout := range []string{"200601021504", "20060102150405"} {
		if at, err := time.Parse(layout, digits); err == nil && at.Year()/100 == 20 {
			return time.Time{}, errDigits
		}
	}
	return time.UnixMilli(millis).UTC(), nil
}

// number reads digits that a pattern has matched. No digits are 0.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
