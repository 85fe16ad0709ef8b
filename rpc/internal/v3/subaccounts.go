package v3

import (
	"slices"
	"strconv"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

func idText(id core.AccountID) string { return strconv.FormatInt(int64(id), 10) }

type subAccount struct {
	ID     string      `json:"sub_account_id"`
	Email  core.Email  `json:"email"`
	Status core.Status `json:"status"`
}

type subAccountFilter struct {
	Email  core.Email `param:"email"`
	Status string     `param:"status,oneof=new|active|disable|frozen"`
}

// matches counts a frozen account under disable too, since that is the status which it shows.
func (p *subAccountFilter) matches(a *core.AccountSummary) bool {
	if p.Email != "" && p.Email.Folded() != a.Email.Folded() {
		return false
	}
	if p.Status == "frozen" {
		return strings.HasPrefix(a.SubAccountStatus, "frozen")
	}
	return p.Status == "" || p.Status == string(a.Status)
}

var subAccounts = ops.Translate("getSubAccounts",
	func(*core.Request, *subAccountFilter) (*ops.SubAccountsQuery, error) {
		return new(ops.SubAccountsQuery), nil
	},
	func(p *subAccountFilter, accounts []core.AccountSummary) []subAccount {
		accounts = slices.DeleteFunc(accounts, func(a core.AccountSummary) bool { return !p.matches(&a) })
		return ops.Each(accounts, func(a *core.AccountSummary) subAccount {
			return subAccount{ID: idText(a.ID), Email: a.Email, Status: a.Status}
		})
	})

type someSubAccounts struct {
	IDs []core.AccountID `param:"sub_account_ids,required,max=10000"`
}

func (p *someSubAccounts) callerNames() map[string]string {
	return map[string]string{"ids": "sub_account_ids", "subAccountIds": "sub_account_ids"}
}

func showDone(_ *someSubAccounts, done core.Done) result[core.Done] { return result[core.Done]{done} }

var freeze = ops.Translate("freezeSubAccounts",
	func(_ *core.Request, p *someSubAccounts) (*core.Freeze, error) {
		return &core.Freeze{IDs: p.IDs}, nil
	}, showDone)

var activate = ops.Translate("activateSubAccounts",
	func(_ *core.Request, p *someSubAccounts) (*core.Activate, error) {
		return &core.Activate{IDs: p.IDs}, nil
	}, showDone)

type acl struct {
	ID              string    `json:"sub_account_id"`
	WithdrawEnabled bool      `json:"withdraw_enabled"`
	Description     string    `json:"description"`
	CreatedAt       core.Time `json:"created_at"`
	UpdatedAt       core.Time `json:"updated_at"`
}

func showACLs[P any](_ *P, list []core.ACL) []acl {
	return ops.Each(list, func(a *core.ACL) acl {
		return acl{
			ID: idText(a.SubAccountID), WithdrawEnabled: a.IsWithdrawEnabled, Description: a.Description,
			CreatedAt: a.CreatedAt, UpdatedAt: a.UpdatedAt,
		}
	})
}

var getACL = ops.Translate("getAcl",
	func(_ *core.Request, p *someSubAccounts) (*ops.ACLQuery, error) {
		return &ops.ACLQuery{SubAccountIDs: p.IDs}, nil
	},
	showACLs)

type aclChange struct {
	someSubAccounts
	WithdrawEnabled  *bool   `param:"withdraw_enabled"`
	Description      *string `param:"description,max=1000,empty,verbatim"`
	AddressesEnabled *bool   `param:"deposit_address_generation_enabled"`
	CreatedAt        string  `param:"created_at,max=64,empty"`
	UpdatedAt        string  `param:"updated_at,max=64,empty"`
}

// Validate refuses the settings that an ACL does not have here.
func (p *aclChange) Validate() error {
	switch {
	case p.AddressesEnabled != nil && !*p.AddressesEnabled:
		return unsupported("deposit_address_generation_enabled", "false", "the venue assigns addresses, and an ACL cannot stop deposits")
	case p.CreatedAt != "":
		return unsupported("created_at", "setting it", "the ledger records the time")
	case p.UpdatedAt != "":
		return unsupported("updated_at", "setting it", "the ledger records the time")
	}
	return nil
}

var setACL = ops.Translate("setAcl",
	func(_ *core.Request, p *aclChange) (*core.SetACL, error) {
		return &core.SetACL{SubAccountIDs: p.IDs, IsWithdrawEnabled: p.WithdrawEnabled, Description: p.Description}, nil
	},
	showACLs)
