package sheetpay

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	clock     = regexp.MustCompile(`(?i)(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([ap])m)?$`)
	dayNumber = regexp.MustCompile(`^[2-7]\d{4}$`) // A spreadsheet's count of days, from 1954 to 2119.
	dateKey   = regexp.MustCompile(`^[\pL\d]+([-/., ]+[\pL\d]+){0,2}\.?$`)
)

// addDate covers a key that a spreadsheet takes for a date or a time, and writes back in its own way.
func (f *keyForms) addDate(key string) {
	var minute, second string
	if parts := clock.FindStringSubmatch(key); parts != nil {
		hour, _ := strconv.Atoi(parts[1]) // It is digits.
		if half := strings.ToLower(parts[4]); half != "" {
			hour = hour%12 + map[string]int{"p": 12}[half]
		}
		key, minute, second = strings.TrimSuffix(key, parts[0]), fmt.Sprint(" ", hour, ":", parts[2]), strings.TrimPrefix(parts[3], "00")
		if key != "" && minute+second == " 0:00" {
			minute = ""
		}
	}
	date := dateForms(key)
	if key == "" {
		date.is = []string{"time"}
	}
	at := "at" + minute + second + " "
	f.is = append(f.is, prefixed(at, date.is)...)
	f.fits = append(f.fits, prefixed(at, date.fits)...)
	f.becomes = append(f.becomes, prefixed(at, date.becomes)...)
	if second != "" {
		f.becomes = append(f.becomes, prefixed("at"+minute+" ", date.is)...)
	}
}

// dateForms tries each order of day, month and year that a locale may use.
func dateForms(key string) (f keyForms) {
	full := func(year, month, day int) {
		if month >= 1 && month <= 12 && day >= 1 && day <= 31 {
			f.is = append(f.is, fmt.Sprint("date ", year%100, month, day))
			f.fits = append(f.fits, fmt.Sprint("some day ", month, day))
			f.becomes = append(f.becomes, fmt.Sprint("day ", month, day))
			if day == 1 {
				f.fits = append(f.fits, fmt.Sprint("some month ", year%100, month))
				f.becomes = append(f.becomes, fmt.Sprint("month ", year%100, month))
			}
		}
	}
	if dayNumber.MatchString(key) {
		days, _ := strconv.Atoi(key) // It is digits.
		date := time.Date(1899, time.December, 30+days, 0, 0, 0, 0, time.UTC)
		full(date.Year(), int(date.Month()), date.Day())
		return f
	}
	parts := tokens(key)
	if !dateKey.MatchString(key) || len(parts) < 2 || len(parts) > 3 {
		return f
	}
	n, named := make([]int, len(parts)), -1
	for i, part := range parts {
		var err error
		if month := monthOf(part); month > 0 && named < 0 {
			n[i], named = month, i
		} else if n[i], err = strconv.Atoi(part); err != nil || n[i] > 99 && !isYear(n[i]) {
			return f
		}
	}

	switch {
	case len(n) == 3 && isYear(n[0]):
		full(n[0], n[1], n[2])
	case len(n) == 3:
		if named != 0 {
			full(n[2], n[1], n[0])
		}
		if named != 1 {
			full(n[2], n[0], n[1])
		}
	default: // Such as 1-2, 2026-03, MAR1 or Mar-26. A spreadsheet adds what is missing, or writes the month's name.
		for at, month := range n {
			if other := n[1-at]; month <= 12 && named != 1-at {
				day, ofYear := fmt.Sprint("day ", month, other), fmt.Sprint("month ", other%100, month)
				f.becomes = append(f.becomes, "some "+day, "some "+ofYear)
				if named == at {
					f.is = append(f.is, day, ofYear)
					f.fits = append(f.fits, "some "+day, "some "+ofYear)
				}
			}
		}
	}
	return f
}
