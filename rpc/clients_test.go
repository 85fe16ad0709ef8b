package rpc_test

import (
	"fmt"
	"go/format"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/sdkgen"
)

const generatedNotice = "// Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.\n\n"

func TestTheGoClientsRetryRulesAreCurrent(t *testing.T) {
	source := generatedNotice + "package client\n\nvar retryRules = map[string]retryRule{\n"
	for _, op := range ops.Table {
		source += fmt.Sprintf("%q: retry%s%s,\n", op.Method, strings.ToUpper(string(op.Retry[:1])), op.Retry[1:])
	}
	formatted, err := format.Source([]byte(source + "}\n"))
	require.NoError(t, err)
	checkCurrent(t, "rpc/client/retry_gen.go", string(formatted))
}

func TestTheJavaScriptAndPythonClientsAreCurrent(t *testing.T) {
	files := sdkgen.Files()
	require.NotEmpty(t, files)
	for name, source := range files {
		checkCurrent(t, "rpc/sdk/"+name, source)
	}
}

func TestTheConsolesEnumsAreCurrent(t *testing.T) {
	source := strings.TrimSuffix(generatedNotice, "\n")
	for _, enum := range []struct {
		list string
		of   reflect.Type
	}{
		{"entryTypes", reflect.TypeFor[core.EntryType]()},
		{"orderStatuses", reflect.TypeFor[core.OrderStatus]()},
		{"withdrawalStatuses", reflect.TypeFor[core.WithdrawalStatus]()},
	} {
		values := ops.Each(input.EnumValues(enum.of), func(value *string) string { return strconv.Quote(*value) })
		source += fmt.Sprintf("\n/** @typedef {%s} %s */\nexport const %s = [%s];\n",
			strings.Join(values, " | "), enum.of.Name(), enum.list, strings.Join(values, ", "))
	}
	checkCurrent(t, "rpc/internal/console/assets/api/contract.js", source)
}
