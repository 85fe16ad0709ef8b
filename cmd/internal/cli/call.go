package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"strings"

	"github.com/spf13/cobra"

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
		params, err := readParams(s.args[1:], cmd.InOrStdin())
		if err != nil {
			return err
		}
		var result json.RawMessage
		if err := s.Call(ctx, s.args[0], params, &result); err != nil {
			return err
		}
		return s.encode(result)
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return call(cmd, args)
		}
		var rows [][]string
		for _, op := range rpc.Operations() {
			if op.Path != "" { // The others belong to a session.
				rows = append(rows, []string{op.Method, strings.Join(op.Params, " ")})
			}
		}
		return writeTable(cmd.OutOrStdout(), "METHOD|PARAMS (? if optional)", rows)
	}
	return cmd
}

func readParams(args []string, stdin io.Reader) (json.RawMessage, error) {
	if len(args) == 1 && (args[0] == "-" || strings.HasPrefix(strings.TrimSpace(args[0]), "{")) {
		data := []byte(args[0])
		if args[0] == "-" {
			const moreThanAnyCall = 16 << 20
			var err error
			if data, err = io.ReadAll(io.LimitReader(stdin, moreThanAnyCall)); err != nil {
				return nil, err
			}
		}
		var params json.RawMessage
		if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &params); err != nil {
			return nil, usage("the params are not valid JSON: %w", err)
		}
		return params, nil
	}
	params := map[string]string{}
	for _, arg := range args {
		name, value, found := strings.Cut(arg, "=")
		if _, twice := params[name]; !found || twice {
			return nil, usage("give each param once, as NAME=VALUE, and a list as ids=1002,1003; %.48q is not that", name)
		}
		params[name] = value
	}
	return json.Marshal(params)
}
