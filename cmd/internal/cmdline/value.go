package cmdline

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// value wraps a flag's own value. It takes more of the usual spellings, words the errors, and keeps
// each text that it was given. An error continues a sentence that starts with the text.
type value struct {
	pflag.Value
	given []string
}

func wrapValue(flag *pflag.Flag) {
	if _, wrapped := flag.Value.(*value); wrapped {
		return
	}
	flag.Value = &value{Value: flag.Value}
	if flag.DefValue == "[]" || flag.DefValue == "0s" { // The help hides these only for pflag's own types.
		flag.DefValue = ""
	}
}

func (v *value) Set(text string) error {
	v.given = append(v.given, text)
	word := strings.ToLower(strings.TrimSpace(text))
	switch v.Type() {
	case "bool":
		switch word {
		case "yes", "y", "on":
			word = "true"
		case "no", "n", "off":
			word = "false"
		}
		return reword(v.Value.Set(word), "is not true or false")
	case "int", "int64":
		if number, err := strconv.ParseInt(word, 10, 64); err == nil {
			word = strconv.FormatInt(number, 10) // pflag would read 010 as octal.
		} else if errors.Is(err, strconv.ErrRange) {
			return errors.New("has too many digits")
		}
		return reword(v.Value.Set(word), "is not a whole number, such as 100")
	case "duration":
		length, err := parseDuration(strings.TrimSpace(text))
		if err != nil {
			return err
		}
		return v.Value.Set(length.String())
	case "stringSlice":
		return reword(v.Value.Set(text), "is not a list; put commas between its items, and no quotes")
	}
	return v.Value.Set(text)
}

func (v *value) isList() bool {
	_, list := v.Value.(pflag.SliceValue)
	return list
}

func reword(err error, cause string) error {
	if err != nil {
		return errors.New(cause)
	}
	return nil
}

var daysOrWeeks = regexp.MustCompile(`([0-9.]+) ?(days?|d|weeks?|w)`)

// parseDuration is time.ParseDuration with days of 24 hours, and weeks. Months and years have no fixed length.
func parseDuration(text string) (time.Duration, error) {
	const most = 200 * 365 * 24 * time.Hour
	inHours := daysOrWeeks.ReplaceAllStringFunc(text, func(part string) string {
		match, hours := daysOrWeeks.FindStringSubmatch(part), time.Duration(24)
		if match[2][0] == 'w' {
			hours *= 7
		}
		count, err := time.ParseDuration(match[1] + "h")
		if err != nil || count > most/hours {
			return part // It is refused below.
		}
		return (count * hours).String()
	})
	length, err := time.ParseDuration(inHours)
	if err != nil {
		return 0, errors.New("is not a length of time with its unit, such as 45s, 10m, 12h, 30d or 2w, of at most 200 years")
	}
	return length, nil
}
