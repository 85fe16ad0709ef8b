package rpc_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc"
)

var update = flag.Bool("update", false, "rewrite docs/methods.md from the operation table")

const methodsIntro = `# Methods

Every operation, as JSON-RPC method and REST route. Routes are under ` + "`/api/2`" + `, and a parameter that ends in ` + "`?`" + ` is optional.
[api.md](api.md) gives the forms of parameters and the shapes of results.

This page is made from the operation table by ` + "`go test ./rpc -update`" + `.

| Method | REST | Who | Parameters | What it does |
|---|---|---|---|---|
`

func code(words []string, between string) string {
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, "`"+between+"`") + "`"
}

func who(access core.Access) string {
	var scopes []string
	for _, scope := range access.Scopes {
		scopes = append(scopes, string(scope))
	}
	return strings.TrimSpace(fmt.Sprintf(map[core.Role]string{
		core.ForAnyone: "Anyone%s", core.ForAnyKey: "Any key%s", core.ForAccount: "Account: %s", core.ForSuperAccount: "Super account: %s",
		core.ForSignedIn: "Password sign-in%s", core.ForOperator: "Operator: %s", core.ForAccountOrOperator: "Account: %s, or operator",
	}[access.Role], code(scopes, " or ")))
}

func TestTheListOfMethodsIsCurrent(t *testing.T) {
	const path = "../docs/methods.md"
	page := methodsIntro
	for _, op := range rpc.Operations() {
		route := ""
		if op.Path != "" {
			route = op.Verb + " `" + op.Path + "`"
		}
		page += fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", op.Method, route, who(op.Access), code(op.Params, ", "), op.Summary)
	}
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(page), 0o600))
	}
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, page, string(stored), "run: go test ./rpc -update")
}

func TestEveryReasonIsDocumented(t *testing.T) {
	source, err := os.ReadFile("../core/errors.go")
	require.NoError(t, err)
	page, err := os.ReadFile("../docs/api.md")
	require.NoError(t, err)
	reasons := regexp.MustCompile(`Reason = "(\w+)"`).FindAllStringSubmatch(string(source), -1)
	require.NotEmpty(t, reasons)
	for _, reason := range reasons {
		row := fmt.Sprintf("(?m)^\\| %d \\|.*`%s`", core.Reason(reason[1]).Class().Code, reason[1])
		assert.True(t, regexp.MustCompile(row).Match(page), "docs/api.md lacks %s, or has it under another code", reason[1])
	}
}
