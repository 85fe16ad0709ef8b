package core

import "slices"

// Command is one change that a caller can ask for. Applying it does not alter it, so a batch that
// was rolled back can be run again.
type Command interface {
	needs(n *Needs, call *Call)
	apply(t *turn) (any, error)
}

// Subject is what a command is about, when that is not the caller's own family. The store finds
// the accounts behind it, to know which families to lock.
type Subject struct {
	Accounts           []AccountID
	Email              Email
	Orders             []string // By reference.
	Withdrawals        []RecordID
	PendingWithdrawals int // This many of the oldest, among those that are Matching.
	Matching           WithdrawalFilter
}

// Aimed is a command that the operator, or a caller with no key, aims at some family.
type Aimed interface {
	Subject() Subject
}

// Call is a command together with who asks for it.
type Call struct {
	Request
	Command Command
	Targets []Member // The accounts behind an Aimed command's subject.

	outcomeKey OutcomeKey
	searches   []*Search
	guarded    AccountID // The family to review afterwards, if any.
}

// Families returns the families to lock for the call, in rising order.
func (c *Call) Families() []AccountID {
	if len(c.Targets) == 0 {
		return []AccountID{c.Family}
	}
	families := make([]AccountID, len(c.Targets))
	for i, target := range c.Targets {
		families[i] = target.Family
	}
	slices.Sort(families)
	return slices.Compact(families)
}

// Weight is about how many transfers' worth of work the call is.
func (c *Call) Weight() int {
	if heavy, ok := c.Command.(interface{ weight() int }); ok {
		return max(1, heavy.weight())
	}
	return 1
}

// member names an account of the caller's family. No id means the caller itself.
func (c *Call) member(id AccountID) Member {
	if id == 0 {
		return c.Member
	}
	return Member{c.Family, id}
}

// Result is how a call ended.
type Result struct {
	Value    any
	Err      error
	Replayed bool
	Position Position // Just after the call. It has no epoch unless the call was about one family.
}

// Done is the result of a command that has nothing to report.
type Done bool

// OnAccount is embedded by the operator's commands that are about one account.
type OnAccount struct {
	AccountID AccountID `param:"accountId,required" doc:"The account to act on."`
}

// Subject implements Aimed.
func (c *OnAccount) Subject() Subject { return Subject{Accounts: []AccountID{c.AccountID}} }

// targetOnly is embedded by commands that read no more than the caller and the target accounts.
type targetOnly struct{}

func (targetOnly) needs(*Needs, *Call) {}
