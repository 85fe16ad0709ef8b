package sheetpay

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// Members finds the accounts that a file names, among those that the key may see.
type Members struct {
	identity      client.Identity
	byID          map[int64]client.Account
	byEmail       map[string]int64
	byDescription map[string][]int64
}

func newMembers(identity client.Identity, accounts []client.Account) *Members {
	m := &Members{identity: identity, byID: map[int64]client.Account{}, byEmail: map[string]int64{}, byDescription: map[string][]int64{}}
	for _, a := range accounts {
		m.byID[a.ID], m.byEmail[core.Email(a.Email).Folded()] = a, a.ID
		if description := foldDescription(a.Description); description != "" {
			m.byDescription[description] = append(m.byDescription[description], a.ID)
		}
	}
	return m
}

func foldDescription(text string) string {
	return norm.NFC.String(strings.ToLower(strings.Join(strings.Fields(text), " ")))
}

func (m *Members) isSuper() bool { return m.identity.AccountID == m.identity.SuperAccountID }

func (m *Members) sees(id int64) bool {
	_, seen := m.byID[id]
	return seen
}

// Email is that of an account, or "" if the key does not see it.
func (m *Members) Email(id int64) string { return m.byID[id].Email }

// IsAccount reports whether a text is the id, the email or the description of a member.
func (m *Members) IsAccount(name string) bool {
	ids := m.find(name)
	return len(ids) > 0 && (m.sees(ids[0]) || ids[0] == m.identity.SuperAccountID)
}

// CanMean reports whether a text names this account.
func (m *Members) CanMean(name string, id int64) bool { return slices.Contains(m.find(name), id) }

// find returns the accounts that a name could mean. A description cannot take the place of an id or an email.
func (m *Members) find(name string) []int64 {
	if id, err := strconv.ParseInt(name, 10, 54); err == nil && id > 0 {
		return []int64{id}
	}
	if strings.EqualFold(name, "super") {
		return []int64{m.identity.SuperAccountID}
	}
	if id, found := m.byEmail[core.Email(name).Folded()]; found {
		return []int64{id}
	}
	return m.byDescription[foldDescription(name)]
}

// resolve returns the one account that all of a row's names agree on. Text that names no one, beside a cell that does, is a label.
func (m *Members) resolve(names []sheet.Name) (int64, error) {
	var (
		agreed []int64
		first  sheet.Name
	)
	for _, name := range names {
		ids := m.find(name.Text)
		switch {
		case name.Hint && (agreed == nil || !m.IsAccount(name.Text)):
		case len(ids) == 0 && strings.Contains(name.Text, "@"):
			return 0, errNoEmail(name, len(names) > 1)
		case len(ids) == 0:
		case agreed == nil:
			agreed, first = ids, name
		default:
			agreed = slices.DeleteFunc(slices.Clone(agreed), func(id int64) bool { return !slices.Contains(ids, id) })
			if len(agreed) == 0 {
				return 0, fmt.Errorf("%s %.48q and %s %.48q name different accounts; correct one, or give --ignore-column",
					first.Heading, first.Text, name.Heading, name.Text)
			}
		}
	}
	switch len(agreed) {
	case 0:
		return 0, fmt.Errorf("%.48q is not an account; give an id such as 1002, an email, a member's description, or the word super", names[0].Text)
	case 1:
		return agreed[0], nil
	}
	return 0, fmt.Errorf("%d members have the description %.48q, such as %d and %d; give an id or an email", len(agreed), first.Text, agreed[0], agreed[1])
}

func errNoEmail(name sheet.Name, amongOthers bool) error {
	err := fmt.Errorf("no account that this key may see has the email %.254q", name.Text)
	if amongOthers {
		return fmt.Errorf("%w; if that column does not name the account, add --ignore-column %q", err, name.Heading)
	}
	return err
}
