package v3

import (
	"strconv"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

func idText(id core.AccountID) string { return strconv.FormatInt(int64(id), 10) }

type subAccount struct {
	ID     string      `json:"sub_account_id"`
	Email  core.Email  `json:"email"`
	Status core.Status `json:"status"`
}

var subAccounts = ops.Translate("getSubAccounts",
	func(*core.Request, *none) (*ops.SubAccountsQuery, error) { return new(ops.SubAccountsQuery), nil },
	func(_ *none, accounts []core.AccountSummary) []subAccount {
		return ops.Each(accounts, func(a *core.AccountSummary) subAccount { return subAccount{idText(a.ID), a.Email, a.Status} })
	})

type someSubAccounts struct {
	IDs []core.AccountID `param:"sub_account_ids,required,max=10000"`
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

func showACL[P any](_ *P, list []core.ACL) []acl {
	return ops.Each(list, func(a *core.ACL) acl {
		return acl{idText(a.SubAccountID), a.IsWithdrawEnabled, a.Description, a.CreatedAt, a.UpdatedAt}
	})
}

var getACL = ops.Translate("getAcl",
	func(_ *core.Request, p *someSubAccounts) (*ops.ACLQuery, error) {
		return &ops.ACLQuery{SubAccountIDs: p.IDs}, nil
	}, showACL)

type aclChange struct {
	someSubAccounts
	WithdrawEnabled *bool   `param:"withdraw_enabled"`
	Description     *string `param:"description,max=1000,empty,verbatim"`
}

var setACL = ops.Translate("setAcl",
	func(_ *core.Request, p *aclChange) (*core.SetACL, error) {
		return &core.SetACL{SubAccountIDs: p.IDs, IsWithdrawEnabled: p.WithdrawEnabled, Description: p.Description}, nil
	}, showACL)
