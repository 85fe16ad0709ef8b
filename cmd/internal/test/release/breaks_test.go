package release_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// breaks lists what would break a program that was written against a release.
type breaks []string

func (b *breaks) add(at, format string, args ...any) {
	*b = append(*b, at+": "+fmt.Sprintf(format, args...))
}

func (b *breaks) report(t *testing.T) {
	t.Helper()
	const most = 40
	slices.Sort(*b)
	for _, line := range (*b)[:min(len(*b), most)] {
		t.Error(line)
	}
	if len(*b) > most {
		t.Errorf("and %d more", len(*b)-most)
	}
}

// compareValues checks that a decoded JSON value has all that the release's has. It may have more fields.
func (b *breaks) compareValues(at string, was, is any) {
	switch was := was.(type) {
	case map[string]any:
		object, _ := is.(map[string]any)
		for name := range was {
			if value, found := object[name]; found {
				b.compareValues(at+"."+name, was[name], value)
			} else {
				b.add(at+"."+name, "is gone")
			}
		}
	case []any:
		list, isList := is.([]any)
		if !isList || len(list) != len(was) {
			b.add(at, "has %d elements in the release, and %d now", len(was), len(list))
			return
		}
		for i := range was {
			b.compareValues(fmt.Sprintf("%s[%d]", at, i), was[i], list[i])
		}
	default:
		if was != is {
			b.add(at, "is %#v in the release, and %#v now", was, is)
		}
	}
}

// decode reads JSON, and keeps its numbers exact.
func decode(t *testing.T, data []byte) (value any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&value))
	return value
}
