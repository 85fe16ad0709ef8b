package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// policyOperations guard a family's withdrawals. Those that take the owner's code are for the super account's sign-in.
var policyOperations = []*Operation{
	op("getPolicy", "GET /sub-acc/policy", account(core.ScopeRead), read(getPolicy),
		"Shows the family's policy as it is in force, and the changes that wait."),
	op("setPolicy", "PATCH /sub-acc/policy", signedIn(), write[core.SetPolicy, core.Policy](),
		"Changes the family's policy. Tightening takes effect at once, and loosening waits for the delay. For the owner.").once(),
	op("cancelPolicyChange", "DELETE /sub-acc/policy/pending", anyAccount, write[core.CancelPolicyChange, core.Policy](),
		"Cancels every change, address and approver that waits. For the super account's sign-in, and any approver.").once(),
	op("getTrustedAddresses", "GET /sub-acc/trusted-addresses", account(core.ScopeRead), read(getTrustedAddresses),
		"Lists the family's trusted addresses, with those that wait."),
	op("addTrustedAddress", "POST /sub-acc/trusted-addresses", signedIn(), write[core.AddTrustedAddress, core.TrustedAddress](),
		"Trusts an address, once the delay has passed. For the owner.").once(),
	op("removeTrustedAddress", "DELETE /sub-acc/trusted-addresses/{id}", signedIn(), write[core.RemoveTrustedAddress, core.Done](),
		"Removes a trusted address, and cancels the withdrawals that are pending to it. For the owner.").once(),
	op("approveWithdrawal", "POST /account/withdrawals/{id}/approve", account(core.ScopeApprove), write[core.ApproveWithdrawal, core.Withdrawal](),
		"Approves a withdrawal, with a 2FA code of the staff key's holder.").idempotent(),
}

func getPolicy(r *store.Reader, _ *none) (core.Policy, error) { return r.Family.PolicyAt(r.Now), nil }

type trustedQuery struct {
	Currency core.Code `param:"currency"`
}

func getTrustedAddresses(r *store.Reader, q *trustedQuery) ([]core.TrustedAddress, error) {
	if err := checkCurrency(r, q.Currency); err != nil {
		return nil, err
	}
	return r.TrustedAddresses(q.Currency)
}
