package client

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
)

// Policy is how a family guards its withdrawals. Its fields are those in force.
type Policy struct {
	TrustedAddressesOnly bool             `json:"trustedAddressesOnly"`
	DelaySeconds         int              `json:"delaySeconds"`  // How long a change that loosens the policy waits.
	ApprovalAbove        *decimal.Decimal `json:"approvalAbove"` // The family's total for 24 hours, in the reference currency, or nil.
	ApprovalsNeeded      int              `json:"approvalsNeeded"`
	Pending              []PendingChange  `json:"pending"`

	// After a recovery of the super account, no withdrawal is accepted between these times. Otherwise they are zero.
	WithdrawalsHeldSince time.Time `json:"withdrawalsHeldSince,omitzero"`
	WithdrawalsHeldUntil time.Time `json:"withdrawalsHeldUntil,omitzero"`
}

// PendingChange is a loosening of the policy that waits for the delay.
type PendingChange struct {
	Field       string    `json:"field"` // A field of the policy, or trustedAddress, or approver.
	Value       string    `json:"value"` // The field's new value, which may be off. Or the address's id, or the staff key.
	RequestedAt time.Time `json:"requestedAt"`
	ActiveAt    time.Time `json:"activeAt"`
}

// Policy returns the family's policy.
func (c *Client) Policy(ctx context.Context) (Policy, error) {
	return get[Policy](ctx, c, "getPolicy", nil)
}

// PolicyChange is new values for some fields of a Policy. Nil leaves a field as it is.
type PolicyChange struct {
	TrustedAddressesOnly *bool            `json:"trustedAddressesOnly,omitempty"`
	DelaySeconds         *int             `json:"delaySeconds,omitempty"`
	ApprovalAbove        *decimal.Decimal `json:"approvalAbove,omitempty"`
	ApprovalsNeeded      *int             `json:"approvalsNeeded,omitempty"`
	Unset                []string         `json:"unset,omitempty"` // With approvalAbove in it, no withdrawal needs approval.
}

// SetPolicy changes the policy. What tightens it takes effect at once. What loosens it only joins the result's Pending.
// It needs the super account's sign-in, and a fresh 2FA code.
func (c *Client) SetPolicy(ctx context.Context, change PolicyChange, otp string) (Policy, error) {
	return get[Policy](ctx, c, "setPolicy", struct {
		PolicyChange
		OTP string `json:"otp,omitempty"`
	}{change, otp})
}

// CancelPolicyChange cancels all that waits, addresses and approvers too. It needs the super account's sign-in, or an
// approver's staff key.
func (c *Client) CancelPolicyChange(ctx context.Context) (Policy, error) {
	return get[Policy](ctx, c, "cancelPolicyChange", nil)
}

// AddressGrant is a destination that a family trusts. A withdrawal must match its first four fields.
type AddressGrant struct {
	Currency  string `json:"currency"`
	Address   string `json:"address"`
	Network   string `json:"network"`
	PaymentID string `json:"paymentId"`
	Label     string `json:"label"`
	Automatic bool   `json:"automatic"` // A withdrawal to it needs no 2FA code.
}

// TrustedAddress is an address on a family's list.
type TrustedAddress struct {
	ID string `json:"id"`
	AddressGrant
	CreatedAt time.Time `json:"createdAt"`
	ActiveAt  time.Time `json:"activeAt"` // It counts only from then.
	Removed   bool      `json:"removed"`  // Only in a stream.
}

// TrustedAddresses lists the family's trusted addresses, with those that still wait for the delay.
func (c *Client) TrustedAddresses(ctx context.Context) ([]TrustedAddress, error) {
	return get[[]TrustedAddress](ctx, c, "getTrustedAddresses", nil)
}

// AddTrustedAddress trusts an address, once the delay has passed. It needs the super account's sign-in, and a fresh 2FA code.
func (c *Client) AddTrustedAddress(ctx context.Context, grant AddressGrant, otp string) (TrustedAddress, error) {
	return get[TrustedAddress](ctx, c, "addTrustedAddress", struct {
		AddressGrant
		OTP string `json:"otp,omitempty"`
	}{grant, otp})
}

type onRecord struct {
	ID  string `json:"id"`
	OTP string `json:"otp,omitempty"`
}

// RemoveTrustedAddress removes an address at once, and cancels the withdrawals that are pending to it. It needs the
// super account's sign-in, and a fresh 2FA code.
func (c *Client) RemoveTrustedAddress(ctx context.Context, id, otp string) error {
	return c.Call(ctx, "removeTrustedAddress", onRecord{ID: id, OTP: otp}, nil)
}

// Approval is what a withdrawal above the family's threshold needs before the venue pays it.
type Approval struct {
	Needed     int       `json:"needed"`
	ApprovedBy []int64   `json:"approvedBy"` // The holders of the staff keys.
	ExpiresAt  time.Time `json:"expiresAt"`  // The withdrawal is cancelled if it still lacks approvals then.
}

// AwaitsApproval reports whether the withdrawal is pending, and lacks some of the approvals that it needs.
func (w *Withdrawal) AwaitsApproval() bool {
	return w.Status == "pending" && w.Approval != nil && len(w.Approval.ApprovedBy) < w.Approval.Needed
}

// ApproveWithdrawal gives one person's approval. It needs a staff key with the scope approve, and a fresh 2FA code of
// its holder. Repeating it changes nothing.
func (c *Client) ApproveWithdrawal(ctx context.Context, id, otp string) (Withdrawal, error) {
	return get[Withdrawal](ctx, c, "approveWithdrawal", onRecord{ID: id, OTP: otp})
}
