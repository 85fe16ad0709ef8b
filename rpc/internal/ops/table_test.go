package ops

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestACSVExportHasEveryFieldOfItsRecords(t *testing.T) {
	for _, o := range Table {
		var fields []string
		if o.Params.Has("format") {
			rows := reflect.TypeOf(ExportRows(reflect.Zero(o.Result).Interface()))
			for _, field := range reflect.VisibleFields(rows.Elem()) {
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

func TestEveryRouteChoosesWhatToDoWithAnIdempotencyKey(t *testing.T) {
	for _, o := range Table {
		assert.NotEmpty(t, o.KeyHeader(), "%s would run twice on a retry; end its row with once(), singleUse() or refusesKey()", o.Method)
		if o.KeyHeader() != HeaderHonoured {
			continue
		}
		assert.NotEqual(t, core.ForAnyone, o.Access.Role, "%s has no API key to store its result under", o.Method)
		assert.False(t, o.Params.Has("password"), "%s would store a fast hash of a secret", o.Method)
		storedWithoutSecret := o.Result == reflect.TypeFor[core.NewKey]() || o.Result == reflect.TypeFor[core.NewWebhook]()
		if o.Result.Kind() == reflect.Struct && !storedWithoutSecret {
			for _, field := range reflect.VisibleFields(o.Result) {
				assert.NotContains(t, []string{"Secret", "Token"}, field.Name, "%s would store a secret", o.Method)
			}
		}
	}
}
