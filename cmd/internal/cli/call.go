package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc"
)

func (a *app) call() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "call [METHOD [NAME=VALUE... | JSON | -]]",
		Short: "Call any method, and print its result as JSON",
		Long: "Call any method, and print its result as JSON. The params are NAME=VALUE pairs, one JSON object, or - for\n" +
			"JSON on standard input. A money call with no clientTransferId is given one. With no method, it lists them all.",
		Example: `  subledger call
  subledger call getAccount accountId=1002
  subledger call operator.deposit --as operator accountId=1002 amount=5 currency=BTC reference=tx-1
  subledger call operator.getBooks --as operator at=2025-12-31
  subledger call transferBatch - < batch.json`,
		Args: cobra.ArbitraryArgs,
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) (offers []string, _ cobra.ShellCompDirective) {
			for _, op := range rpc.Operations() {
				if len(args) == 0 {
					offers = append(offers, cobra.CompletionWithDesc(op.Method, op.Summary))
				} else if args[0] == op.Method {
					for _, name := range op.Params {
						offers = append(offers, strings.TrimSuffix(name, "?")+"=")
					}
					return offers, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
				}
			}
			return offers, cobra.ShellCompDirectiveNoFileComp
		},
	}
	call := a.connected(func(ctx context.Context, s *session) error {
		given, err := readParams(s.args[1:], cmd.InOrStdin())
		if err != nil {
			return err
		}
		if s.dryRun {
			if op, known := findOperation(s.args[0]); !known || op.Writes {
				s.json = true // As it is for a result.
				return s.preview(ctx, s.args[0], given, "call "+s.args[0])
			}
			s.remark("%s changes nothing, so it runs as usual under --dry-run.", s.args[0])
		}
		var result json.RawMessage
		if err := s.Call(ctx, s.args[0], given, &result); err != nil {
			return err
		}
		return s.encode(result)
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return call(cmd, args)
		}
		return listMethods(output{results: cmd.OutOrStdout(), remarks: cmd.ErrOrStderr(), json: a.json})
	}
	return cmdline.Writes(cmd)
}

// callable lists the operations, without login, subscribe and unsubscribe, which the client calls itself.
func callable() []rpc.Operation {
	return slices.DeleteFunc(rpc.Operations(), func(op rpc.Operation) bool { return op.Path == "" })
}

func findOperation(method string) (rpc.Operation, bool) {
	for _, op := range callable() {
		if op.Method == method {
			return op, true
		}
	}
	return rpc.Operation{}, false
}

func listMethods(out output) error {
	type method struct {
		Method string   `json:"method"`
		Params []string `json:"params"`
		Writes bool     `json:"writes"`
	}
	var methods []method
	for _, op := range callable() {
		methods = append(methods, method{Method: op.Method, Params: append([]string{}, op.Params...), Writes: op.Writes})
	}
	return list(out, methods, "", "METHOD|PARAMS (? if optional)", func(m method) []string {
		return []string{m.Method, strings.Join(m.Params, " ")}
	})
}

func readParams(args []string, stdin io.Reader) (json.RawMessage, error) {
	if len(args) == 1 && (args[0] == "-" || strings.HasPrefix(strings.TrimSpace(args[0]), "{")) {
		data := []byte(args[0])
		if args[0] == "-" {
			const moreThanAnyCall = 16 << 20
			var err error
			if data, err = readInput("-", stdin, moreThanAnyCall); err != nil {
				return nil, usage("the params: %w", err)
			}
		}
		var object json.RawMessage
		if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &object); err != nil {
			return nil, usage("the params are not valid JSON: %w", err)
		}
		return object, nil
	}
	pairs := map[string]string{}
	for _, arg := range args {
		name, value, found := strings.Cut(arg, "=")
		if _, twice := pairs[name]; !found || twice {
			return nil, usage("give each param once, as NAME=VALUE, and a list as ids=1002,1003; %.48q is not that", name)
		}
		pairs[name] = value
	}
	return json.Marshal(pairs)
}
