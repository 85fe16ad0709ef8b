package timetext

import (
	"errors"
	"regexp"
	"strings"
	"time"
)

var (
	errNoZone     = errors.New("has no zone; add Z for UTC, or an offset such as +01:00, whose + is %2B in a URL")
	errZoneName   = errors.New("has a zone by name, which can stand for several offsets; write Z for UTC, or an offset such as +01:00")
	errTimeOrZone = errors.New("could end in a time or in a zone; for a day west of UTC, write 2026-01-31UTC-05:00")
	errNoSuchZone = errors.New("has an offset that no zone has")
	errNoSuchTime = errors.New("is not a time of day")
)

var (
	// The groups of both clocks are the hour, minute, second, fraction, AM or PM, and the zone.
	colonClock = regexp.MustCompile(`^(?:T|:|_|,? (?:AT )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([AP]M)\b)?(.*)$`)
	basicClock = regexp.MustCompile(`^[T ](\d\d)(?:(\d\d)(?:(\d\d)(?:[.,](\d+))?)?)?(?: ?([AP]M)\b)?(.*)$`)

	// A space for the sign is a plus that a query string lost. After the offset, JavaScript, Java and Go add
	// the zone's name, which says nothing more.
	utcZone    = regexp.MustCompile(`^ ?(?:Z|UTC?|GMT)(?:\[(?:ETC/)?(?:UTC|GMT)\])?$`)
	offsetZone = regexp.MustCompile(`^ ?(?:UTC?|GMT)? ?([-+ ])(\d\d?)(?::?(\d\d))?(?: ?\(.+\)|\[.+\]| [A-Z]{3,5}| [-+]\d{2,4})?$`)
	namedZone  = regexp.MustCompile(`^ ?[A-Z][A-Z/_]+$`)
	lostPlus   = regexp.MustCompile(`^ \d`)
)

// withinDay applies the text that follows a date: nothing, a zone, or a time of day and its zone.
func withinDay(day time.Time, text string) (first, last time.Time, err error) {
	clock := colonClock.FindStringSubmatch(text)
	if clock == nil {
		clock = basicClock.FindStringSubmatch(text)
	}
	if clock == nil {
		return wholeDay(day, text)
	}
	hour, minute, second, fraction, half, zone := clock[1], clock[2], clock[3], clock[4], clock[5], clock[6]
	if minute == "" && (lostPlus.MatchString(zone) || text[0] == ' ' && strings.HasPrefix(zone, "-")) {
		return first, last, errNoZone // In "18 10" and "18-10", the 10 is as likely to be the minutes.
	}
	sinceMidnight, err := timeOfDay(number(hour), number(minute), number(second), fraction, half)
	if err != nil {
		return first, last, err
	}
	offset, err := parseZone(zone)
	first = day.Add(sinceMidnight - offset)
	return first, first, err
}

func wholeDay(day time.Time, zone string) (first, last time.Time, err error) {
	var offset time.Duration
	switch {
	case strings.HasPrefix(zone, "-") && offsetZone.MatchString(zone):
		err = errTimeOrZone // In "2026-01-31-12:00" and "2026-01-31 9", the number is as likely to be the time.
	case strings.HasPrefix(zone, "-") || lostPlus.MatchString(zone):
		err = errUnreadable
	case zone != "":
		offset, err = parseZone(zone)
	}
	first = day.Add(-offset)
	return first, first.Add(24*time.Hour - time.Nanosecond), err
}

func timeOfDay(hour, minute, second int, fraction, half string) (time.Duration, error) {
	const nanoDigits = 9
	nanos := number((fraction + strings.Repeat("0", nanoDigits))[:nanoDigits])
	if half != "" {
		if hour < 1 || hour > 12 {
			return 0, errNoSuchTime
		}
		hour %= 12
		if half == "PM" {
			hour += 12
		}
	}
	if second == 60 && minute == 59 { // A leap second, which Unix time does not count.
		second, nanos = 59, int(time.Second-1)
	}
	total := time.Duration(hour)*time.Hour + time.Duration(minute)*time.Minute + time.Duration(second)*time.Second + time.Duration(nanos)
	if minute > 59 || second > 59 || total > 24*time.Hour { // 24:00 is the midnight that ends a day.
		return 0, errNoSuchTime
	}
	return total, nil
}

// parseZone returns how far a zone is ahead of UTC.
func parseZone(zone string) (time.Duration, error) {
	match := offsetZone.FindStringSubmatch(zone)
	switch {
	case zone == "":
		return 0, errNoZone
	case utcZone.MatchString(zone):
		return 0, nil
	case namedZone.MatchString(zone):
		return 0, errZoneName
	case match == nil:
		return 0, errUnreadable
	}
	sign, hours, minutes := match[1], number(match[2]), number(match[3])
	if hours > 23 || minutes > 59 {
		return 0, errNoSuchZone
	}
	offset := time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
	if sign == "-" {
		return -offset, nil
	}
	return offset, nil
}
