package core

import (
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"
)

// Policy is how a family guards its withdrawals, and the changes to that which still wait.
type Policy struct {
	TrustedAddressesOnly bool             `json:"trustedAddressesOnly"`
	DelaySeconds         int              `json:"delaySeconds"`
	ApprovalAbove        *decimal.Decimal `json:"approvalAbove"` // Null while no total needs approval.
	ApprovalsNeeded      int              `json:"approvalsNeeded"`
	Pending              []PendingChange  `json:"pending"`

	// After a recovery, no withdrawal is accepted between these times.
	HeldSince Time `json:"withdrawalsHeldSince" form:"nullable"`
	HeldUntil Time `json:"withdrawalsHeldUntil" form:"nullable"`
}

func (p *Policy) delay() time.Duration { return time.Duration(p.DelaySeconds) * time.Second }

// policyField names what a change is to.
type policyField string

const (
	fieldTrustedOnly     policyField = "trustedAddressesOnly"
	fieldDelay           policyField = "delaySeconds"
	fieldApprovalAbove   policyField = "approvalAbove"
	fieldApprovalsNeeded policyField = "approvalsNeeded"
	fieldAddress         policyField = "trustedAddress" // Its value is the address's id.
	fieldApprover        policyField = "approver"       // Its value is the staff key.
)

// Values lists the fields.
func (policyField) Values() []policyField {
	return []policyField{fieldTrustedOnly, fieldDelay, fieldApprovalAbove, fieldApprovalsNeeded, fieldAddress, fieldApprover}
}

// noThreshold is the value that lifts approvalAbove.
const noThreshold = "off"

// set gives a field a value, which is a text that this package wrote.
func (p *Policy) set(field policyField, value string) {
	switch field {
	case fieldTrustedOnly:
		p.TrustedAddressesOnly = value == "true"
	case fieldDelay:
		p.DelaySeconds, _ = strconv.Atoi(value)
	case fieldApprovalsNeeded:
		p.ApprovalsNeeded, _ = strconv.Atoi(value)
	case fieldApprovalAbove:
		p.ApprovalAbove = nil
		if above, err := decimal.NewFromString(value); err == nil {
			p.ApprovalAbove = &above
		}
	case fieldAddress, fieldApprover: // Each counts once it is no longer pending.
	}
}

// at returns a copy in which all that is due by then has happened.
func (p *Policy) at(now time.Time) Policy {
	var current Policy
	if p != nil {
		current = *p
	}
	waiting := []PendingChange{}
	for _, change := range current.Pending {
		if change.ActiveAt.After(now) {
			waiting = append(waiting, change)
		} else {
			current.set(change.Field, change.Value)
		}
	}
	current.Pending = waiting
	if !current.HeldUntil.After(now) {
		current.HeldSince, current.HeldUntil = Time{}, Time{}
	}
	return current
}

// PolicyAt returns the policy that is in force at a time. No rule waits for a change to be stored once it is due.
func (f *Family) PolicyAt(now time.Time) Policy { return f.Policy.at(now) }

func (t *turn) policy(family AccountID) Policy { return t.family(family).PolicyAt(t.earlierNow()) }

// announcePolicy stores a family's policy, if it differs from the stored one.
func (t *turn) announcePolicy(family AccountID, p Policy) Policy {
	f := t.family(family)
	p = p.at(t.earlierNow())
	if mustJSON(p) != mustJSON(f.PolicyAt(time.Time{})) {
		f.Policy = &p
		t.Families.put(t, family, *f)
		t.emit(Event{Family: family, Method: "policy", Account: family, Shared: true}, p)
	}
	return p
}

// SetPolicy changes some fields of the policy, each judged alone. Its result is the Policy.
type SetPolicy struct {
	TrustedAddressesOnly *bool            `param:"trustedAddressesOnly" doc:"Whether every withdrawal must go to a trusted address."`
	DelaySeconds         *int             `param:"delaySeconds,max=604800" doc:"How long a change that loosens the policy waits."`
	ApprovalAbove        *decimal.Decimal `param:"approvalAbove,zero" doc:"The value of the family's withdrawals in 24 hours above which one needs approval."`
	ApprovalsNeeded      *int             `param:"approvalsNeeded,max=100" doc:"How many people must approve such a withdrawal. 0 switches approvals off."`
	Unset                []string         `param:"unset,max=1,oneof=approvalAbove" doc:"Lifts the threshold, so that no withdrawal needs approval."`
	OTP                  OTP              `param:"otp"`
}

// Validate refuses a call that names no field, or both sets and lifts one.
func (c *SetPolicy) Validate() error {
	switch {
	case c.ApprovalAbove != nil && c.Unset != nil:
		return Invalid("unset", "names approvalAbove, which is given too; do one or the other")
	case len(c.changes(new(Policy))) == 0:
		return Refuse(InvalidParameter, "give at least one of trustedAddressesOnly, delaySeconds, approvalAbove and approvalsNeeded")
	}
	return nil
}

// fieldChange is a value for one field, and whether it is looser than the one in force.
type fieldChange struct {
	field   policyField
	value   string
	loosens bool
}

func (c *SetPolicy) changes(now *Policy) (changes []fieldChange) {
	if only := c.TrustedAddressesOnly; only != nil {
		changes = append(changes, fieldChange{fieldTrustedOnly, strconv.FormatBool(*only), now.TrustedAddressesOnly && !*only})
	}
	if seconds := c.DelaySeconds; seconds != nil {
		changes = append(changes, fieldChange{fieldDelay, strconv.Itoa(*seconds), *seconds < now.DelaySeconds})
	}
	if above := c.ApprovalAbove; above != nil {
		changes = append(changes, fieldChange{fieldApprovalAbove, above.String(), isAbove(above, now.ApprovalAbove)})
	}
	if c.Unset != nil {
		changes = append(changes, fieldChange{fieldApprovalAbove, noThreshold, now.ApprovalAbove != nil})
	}
	if needed := c.ApprovalsNeeded; needed != nil {
		changes = append(changes, fieldChange{fieldApprovalsNeeded, strconv.Itoa(*needed), *needed < now.ApprovalsNeeded})
	}
	return changes
}

func (c *SetPolicy) needs(n *Needs, call *Call) { n.guard(call) }

func (c *SetPolicy) apply(t *turn) (any, error) {
	if err := t.checkOwner("setPolicy", c.OTP); err != nil {
		return nil, err
	}
	p := t.policy(t.call.Family)
	if err := c.checkApprovals(t, &p); err != nil {
		return nil, err
	}
	delay := p.delay()
	var looser []fieldChange
	for _, change := range c.changes(&p) {
		p.Pending = slices.DeleteFunc(p.Pending, func(old PendingChange) bool { return old.Field == change.field })
		if change.loosens {
			looser = append(looser, change)
		} else {
			p.set(change.field, change.value)
		}
	}
	if p.delay() > delay {
		t.lengthenWaits(&p)
	}
	var told []string
	for _, change := range looser {
		t.await(&p, delay, change.field, change.value)
		told = append(told, string(change.field)+" becomes "+change.value)
	}
	t.warn(delay, told...)
	return t.announcePolicy(t.call.Family, p), nil
}

// checkApprovals refuses approvals that no one could give, and a threshold that would have no effect.
func (c *SetPolicy) checkApprovals(t *turn, p *Policy) error {
	if c.ApprovalsNeeded == nil {
		if c.ApprovalAbove != nil && p.ApprovalsNeeded == 0 {
			return Invalid("approvalsNeeded", "is 0, so approvalAbove would have no effect; give both")
		}
		return nil
	}
	if people := len(holdersOf(t.approverKeys(t.call.Family))); *c.ApprovalsNeeded > max(people, p.ApprovalsNeeded) {
		return Invalid("approvalsNeeded", "is above the number of people who can approve now, which is %d; "+
			"give more of them a staff key with the scope approve, and let the delay pass", people)
	}
	return nil
}
