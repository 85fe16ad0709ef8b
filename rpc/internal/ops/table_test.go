package ops

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestACSVExportHasEveryFieldOfItsRecords(t *testing.T) {
	for _, o := range Table {
		var fields []string
		if o.Params.Has("format") {
			for _, field := range reflect.VisibleFields(o.Result.Elem()) {
				if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
					fields = append(fields, name)
				}
			}
		}
		assert.ElementsMatch(t, fields, o.CSVColumns, o.Method)
	}
}

func TestNoTwoOperationsShareAMethodOrARoute(t *testing.T) {
	seen := map[string]bool{}
	for _, o := range Table {
		for _, name := range []string{o.Method, o.Verb + o.Path} {
			assert.False(t, name != "" && seen[name], name)
			seen[name] = true
		}
	}
}
