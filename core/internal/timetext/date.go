package timetext

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	errNoSuchDay = errors.New("is not a day of the calendar")
	errDayOrder  = errors.New("could have the day or the month first; write the year, then the month, then the day")
	errShortYear = errors.New("has a year of two digits; write all four")
)

const (
	weekday   = `(?:(?P<weekday>(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*),? ?)?`
	monthName = `(?P<name>[A-Z]{3,9})\.?`
	dayNumber = `(?P<day>\d\d?)(?:ST|ND|RD|TH)?`
	afterDate = `(?P<rest>\D.*)?$`
)

var (
	datePatterns = []*regexp.Regexp{
		regexp.MustCompile(`^(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)` + afterDate),                     // 2026-01-05
		regexp.MustCompile(`^(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)` + afterDate),                                 // 20260105
		regexp.MustCompile(`^(?P<year>\d{4})-?(?P<ordinal>\d{3})` + afterDate),                                         // 2026-005
		regexp.MustCompile(`^(?P<year>\d{4})-?W(?P<week>\d\d)-?(?P<day>[1-7])` + afterDate),                            // 2026-W02-1
		regexp.MustCompile(`^` + weekday + dayNumber + `[-/ ]` + monthName + `[-/ ](?P<year>\d{2}|\d{4})` + afterDate), // Mon, 5 Jan 2026
		regexp.MustCompile(`^` + weekday + monthName + ` ` + dayNumber + `,? (?P<year>\d{4})` + afterDate),             // Jan 5, 2026
	}
	yearLast = regexp.MustCompile(`^\d\d?[-/.]\d\d?[-/.]\d\d`)
)

// cutDate reads the date that a text starts with, as its midnight in UTC.
func cutDate(text string) (day time.Time, rest string, err error) {
	for _, pattern := range datePatterns {
		match := pattern.FindStringSubmatch(text)
		if match == nil {
			continue
		}
		parts := make(map[string]string)
		for i, name := range pattern.SubexpNames() {
			parts[name] = match[i]
		}
		day, err = dayOf(parts)
		if name := parts["weekday"]; err == nil && name != "" && !abbreviates(name, day.Weekday()) {
			err = fmt.Errorf("names the wrong weekday: %s is a %s", day.Format(time.DateOnly), day.Weekday())
		}
		return day, parts["rest"], err
	}
	if yearLast.MatchString(text) {
		return day, "", errDayOrder
	}
	return day, "", errUnreadable
}

// dayOf builds a day and then checks it, since time.Date turns February 30 into a day of March.
func dayOf(parts map[string]string) (day time.Time, err error) {
	if len(parts["year"]) == 2 {
		return day, errShortYear
	}
	year, dayOfPeriod := number(parts["year"]), number(parts["day"])
	var exists bool
	switch {
	case parts["ordinal"] != "":
		day = time.Date(year, time.January, number(parts["ordinal"]), 0, 0, 0, 0, time.UTC)
		exists = day.Year() == year
	case parts["week"] != "":
		// January 4 is always in week 1, and weeks start on Monday.
		week, january4 := number(parts["week"]), time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
		sinceMonday := (int(january4.Weekday()) + 6) % 7
		day = january4.AddDate(0, 0, 7*(week-1)+dayOfPeriod-1-sinceMonday)
		_, actualWeek := day.ISOWeek()
		exists = actualWeek == week
	default:
		month := time.Month(number(parts["month"]))
		if parts["name"] != "" {
			month = monthNamed(parts["name"])
		}
		day = time.Date(year, month, dayOfPeriod, 0, 0, 0, 0, time.UTC)
		exists = day.Month() == month
	}
	if !exists {
		return day, errNoSuchDay
	}
	return day, nil
}

// monthNamed returns 0 for a name that is no month's.
func monthNamed(name string) time.Month {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(name, month) {
			return month
		}
	}
	return 0
}

func abbreviates(short string, name fmt.Stringer) bool {
	return strings.HasPrefix(strings.ToUpper(name.String()), short)
}
