package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// caller is the result of whoami. It holds no secret.
type caller struct {
	Role string `json:"role"` // super, sub or operator.
	client.Identity
	Email       string `json:"email,omitempty"` // Only if the key may read its own account.
	Key         string `json:"key,omitempty"`   // A sign-in token has none.
	URL         string `json:"url"`
	Credentials string `json:"credentials"` // The file or the variables that they came from.

	Staff          bool             `json:"staff,omitempty"`
	Holder         int64            `json:"holderAccountId,omitempty"` // Known only with --use-key.
	DailyRemaining *decimal.Decimal `json:"dailyRemaining,omitempty"`  // Only if the key has a limit, and can read it.

	holderEmail, limit string
}

func (a *app) whoami() *cobra.Command {
	return cmdline.Reads(&cobra.Command{
		Use:     "whoami",
		Short:   "Show whose credentials are in use, where they came from, and what they may do",
		Example: "  subledger whoami\n  subledger whoami --credentials bot.json",
		RunE: a.connected(func(ctx context.Context, s *session) error {
			me := caller{Role: "sub", Identity: s.Identity(), Key: s.login.keyID(), URL: strings.Join(s.login.URLs, ","), Credentials: s.login.source}
			switch {
			case s.isOperator():
				me.Role = "operator"
			case s.isSuper():
				me.Role = "super"
			}
			own, err := s.Account(ctx, 0)
			if err != nil && !errors.Is(err, client.ErrMissingScope) && !errors.Is(err, client.ErrAccountNotFound) {
				return err
			}
			me.Email, me.Staff = own.Email, s.login.Token != "" && !s.login.isSignIn()
			if key := s.login.staffKey; key != nil {
				me.Holder, me.holderEmail = key.HolderAccountID, s.login.email
			}
			limit, err := s.ownLimit(ctx)
			if err != nil {
				return err
			}
			if limit != nil {
				me.DailyRemaining, me.limit = &limit.Remaining, fmt.Sprintf("%s of %s used, by all the keys that share it", limit.Used, limit.Limit)
			}
			if s.json {
				return s.encode(me)
			}
			return writeTable(s.results, "Role|"+me.describeRole(), me.rows())
		}),
	})
}

func (c *caller) describeRole() string {
	if c.Staff {
		return "staff of the super account"
	}
	switch c.Role {
	case "super":
		return "super account"
	case "sub":
		return "sub-account of " + idText(c.SuperAccountID)
	}
	return c.Role
}

func (c *caller) rows() (rows [][]string) {
	if c.AccountID != 0 {
		rows = append(rows, []string{"Account", strings.TrimSpace(idText(c.AccountID) + " " + c.Email)})
	}
	if c.Holder != 0 {
		rows = append(rows, []string{"Holder", strings.TrimSpace(idText(c.Holder) + " " + c.holderEmail)})
	}
	rows = append(rows, []string{"Key", cmp.Or(c.Key, "none: a sign-in token")}, []string{"Scopes", strings.Join(c.Scopes, ", ")})
	if c.limit != "" {
		rows = append(rows, []string{"Daily limit", c.limit})
	}
	return append(rows, []string{"Node", c.URL}, []string{"Credentials", c.Credentials})
}
