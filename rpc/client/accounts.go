package client

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
)

// Account is a member of a family.
type Account struct {
	ID                 int64  `json:"id"`
	Email              string `json:"email"`
	Status             string `json:"status"`                     // new, active or disable.
	SubAccountStatus   string `json:"subAccountStatus,omitempty"` // invited, active, frozen or frozen-invited.
	IsWithdrawEnabled  bool   `json:"isWithdrawEnabled"`
	Description        string `json:"description"`
	DisabledByOperator bool   `json:"disabledByOperator"`
}

// Profile is an account with what it inherits, and its family's limit.
type Profile struct {
	Account
	SuperAccountID    int64           `json:"superAccountId"`
	TwoFactorEnabled  bool            `json:"twoFactorEnabled"`
	VerificationLevel int             `json:"verificationLevel"`
	UserGroup         string          `json:"userGroup"`
	ReferenceCurrency string          `json:"referenceCurrency"`
	WithdrawalLimit   WithdrawalLimit `json:"withdrawalLimit"`
	CreatedAt         time.Time       `json:"createdAt"`
	Security          *Security       `json:"security,omitempty"`

	// KeyLimit is the daily limit that leaves the client's own key the least. It is nil if there is none, or the key cannot spend.
	KeyLimit *WithdrawalLimit `json:"keyLimit,omitempty"`
}

// WithdrawalLimit is a family's AML limit, or a key's limit, for a rolling 24 hours, in the reference currency.
type WithdrawalLimit struct {
	Limit     decimal.Decimal `json:"limit"`
	Used      decimal.Decimal `json:"used"`
	Remaining decimal.Decimal `json:"remaining"`
}

type onAccount struct {
	AccountID int64 `json:"accountId,omitempty"`
}

// Account returns one account. The id 0 means the caller's own.
func (c *Client) Account(ctx context.Context, id int64) (Profile, error) {
	return get[Profile](ctx, c, "getAccount", onAccount{id})
}

// SubAccounts lists the sub-accounts that the API key may see.
func (c *Client) SubAccounts(ctx context.Context) ([]Account, error) {
	return get[[]Account](ctx, c, "getSubAccounts", nil)
}

// CreateSubAccount creates a sub-account, and mails its invitation.
func (c *Client) CreateSubAccount(ctx context.Context, email, description string) (Account, error) {
	return get[Account](ctx, c, "createSubAccount", struct {
		Email       string `json:"email"`
		Description string `json:"description,omitempty"`
	}{email, description})
}

type someAccounts struct {
	IDs []int64 `json:"ids"`
}

// Freeze freezes sub-accounts, all or none. Once it returns nil, no write of theirs can commit.
func (c *Client) Freeze(ctx context.Context, ids ...int64) error {
	return c.Call(ctx, "freezeSubAccounts", someAccounts{ids}, nil)
}

// Activate lifts a freeze. Withdrawals stay off.
func (c *Client) Activate(ctx context.Context, ids ...int64) error {
	return c.Call(ctx, "activateSubAccounts", someAccounts{ids}, nil)
}

// ACL is a sub-account's withdrawal switch and its description.
type ACL struct {
	SubAccountID      int64  `json:"subAccountId"`
	IsWithdrawEnabled bool   `json:"isWithdrawEnabled"`
	Description       string `json:"description"`
}

// ACL returns the ACL of some sub-accounts.
func (c *Client) ACL(ctx context.Context, ids ...int64) ([]ACL, error) {
	return get[[]ACL](ctx, c, "getAcl", struct {
		IDs []int64 `json:"subAccountIds"`
	}{ids})
}

// ACLChange is a sub-account's new description, and optionally a new state of its withdrawal switch.
type ACLChange struct {
	SubAccountID      int64  `json:"subAccountId"`
	IsWithdrawEnabled *bool  `json:"isWithdrawEnabled,omitempty"` // Nil leaves it as it is.
	Description       string `json:"description"`
}

// SetACL makes the changes, all or none, and returns the ACLs.
func (c *Client) SetACL(ctx context.Context, changes ...ACLChange) ([]ACL, error) {
	return get[[]ACL](ctx, c, "setAcl", struct {
		ACL []ACLChange `json:"acl"`
	}{changes})
}
