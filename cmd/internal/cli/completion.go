package cli

import (
	"context"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
)

// completion offers what a live node lists, and nothing if none answers at once.
func (a *app) completion(offer func(context.Context, *session) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, _ string) (offers []string, _ cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), time.Second)
		defer cancel()
		cmd.SetIn(strings.NewReader("")) // --credentials - must not wait for the terminal.
		s := &session{output: output{remarks: io.Discard}}
		if cmdline.ApplyEnvironment(cmd) == nil && a.dial(ctx, cmd, s) == nil {
			defer s.Close()
			offers = offer(ctx, s)
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

func (a *app) completeMembers() cobra.CompletionFunc {
	return a.completion(func(ctx context.Context, s *session) (offers []string) {
		members, _ := s.family(ctx)
		for _, member := range members {
			offers = append(offers, cobra.CompletionWithDesc(idText(member.ID), printable(member.Email)))
		}
		return offers
	})
}

func (a *app) completeCurrencies() cobra.CompletionFunc {
	return a.completion(func(ctx context.Context, s *session) (offers []string) {
		currencies, _ := s.Currencies(ctx)
		for _, currency := range currencies {
			offers = append(offers, currency.Code)
		}
		return offers
	})
}

func oneOf[T ~string](values ...T) cobra.CompletionFunc {
	choices := make([]string, len(values))
	for i, value := range values {
		choices[i] = string(value)
	}
	return cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
}

func completeFlags(cmd *cobra.Command, with cobra.CompletionFunc, names ...string) {
	for _, name := range names {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, with))
	}
}
