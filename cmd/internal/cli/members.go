package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// family returns the members that the key may see, the caller's own account first.
func (s *session) family(ctx context.Context) ([]client.Account, error) {
	if s.members != nil {
		return s.members, nil
	}
	members := []client.Account{}
	own, err := s.Account(ctx, 0)
	if err == nil {
		members = append(members, own.Account)
	} else if !errors.Is(err, client.ErrAccountNotFound) { // A key that is limited to other accounts cannot see its own.
		return nil, err
	}
	if s.isSuper() {
		subs, err := s.SubAccounts(ctx)
		if err != nil {
			return nil, err
		}
		members = append(members, subs...)
	}
	s.members, s.byEmail = members, make(map[string]int64, len(members))
	for _, member := range members {
		s.byEmail[core.Email(member.Email).Folded()] = member.ID
	}
	return members, nil
}

// profile returns the caller's own, or else that of a member that its key is limited to. They inherit the same.
func (s *session) profile(ctx context.Context) (client.Profile, error) {
	own, err := s.Account(ctx, 0)
	if !errors.Is(err, client.ErrAccountNotFound) {
		return own, err
	}
	if members, _ := s.family(ctx); len(members) > 0 {
		return s.Account(ctx, members[0].ID)
	}
	return own, err
}

func (s *session) isSuper() bool { return s.Identity().AccountID == s.Identity().SuperAccountID }

func (s *session) isOperator() bool { return s.Identity().AccountID == 0 }

func (s *session) may(scope core.Scope) bool {
	return slices.Contains(s.Identity().Scopes, string(scope))
}

func isFrozen(a client.Account) bool {
	return a.SubAccountStatus == "frozen" || a.SubAccountStatus == "frozen-invited"
}

func familyFlag(cmd *cobra.Command) *int64 {
	return cmd.Flags().Int64("family", 0, "with an operator key, the id of the super account")
}

// enterFamily checks --family. It returns the superAccountId for a query, which only the operator gives.
func (s *session) enterFamily(family int64) (int64, error) {
	switch {
	case s.isOperator() && family == 0:
		return 0, usage("an operator key needs --family, with the id of a super account")
	case s.isOperator():
		s.superID = family
		return family, nil
	case family != 0 && family != s.superID:
		return 0, usage("--family is for an operator key; this key sees only the family of %d", s.superID)
	}
	return 0, nil
}

// member reads an id, an email, or the word super. Nothing means the caller.
func (s *session) member(ctx context.Context, name string) (int64, error) {
	name = strings.TrimSpace(name)
	switch id, err := strconv.ParseInt(name, 10, 54); {
	case err == nil && id > 0:
		return id, nil
	case name == "":
		return s.Identity().AccountID, nil
	case strings.EqualFold(name, "super"):
		return s.superID, nil
	case !strings.Contains(name, "@"):
		return 0, usage("%.48q is not an account; give an id such as 1002, an email, or the word super", name)
	case s.isOperator():
		return 0, usage("with an operator key, give an account's id; subledger call operator.getAccounts email=EMAIL finds it")
	}
	if _, err := s.family(ctx); err != nil {
		return 0, err
	}
	if id, found := s.byEmail[core.Email(name).Folded()]; found {
		return id, nil
	}
	return 0, fmt.Errorf("no account that this key may see has the email %q", name)
}

// someMembers reads names that are separated by spaces or commas. It returns nil only if there are no arguments.
func (s *session) someMembers(ctx context.Context, args []string) (ids []int64, err error) {
	for _, name := range strings.FieldsFunc(strings.Join(args, ","), func(r rune) bool { return r == ',' || r == ' ' }) {
		id, err := s.member(ctx, name)
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	if len(ids) == 0 && len(args) > 0 {
		return nil, usage("an account is empty; give an id such as 1002, or an email")
	}
	return ids, nil
}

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

// accountsOrSubcommand is for a command that takes accounts and has subcommands too. A word is a misspelt subcommand.
func accountsOrSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && !strings.ContainsAny(args[0], "0123456789@, ") && args[0] != "" && !strings.EqualFold(args[0], "super") {
		return cmdline.UnknownCommand(cmd, args[0])
	}
	return nil
}

// withList adds the subcommand list, which does what the command does alone.
func withList(cmd *cobra.Command, short string) *cobra.Command {
	list := &cobra.Command{
		Use: "list" + strings.TrimPrefix(cmd.Use, cmd.Name()), Short: short, RunE: cmd.RunE, ValidArgsFunction: cmd.ValidArgsFunction,
	}
	if cmd.Args != nil {
		list.Args = cobra.ArbitraryArgs
	}
	cmd.AddCommand(cmdline.Reads(list))
	return cmdline.Reads(cmd)
}

// needs checks the number of arguments. Its error says what they should be.
func needs(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s", cmd.Name(), what)
		}
		return nil
	}
}
