package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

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
