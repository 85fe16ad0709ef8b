package core

import (
	"encoding/json"
	"fmt"
	"runtime/debug"
	"slices"
	"time"
)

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
	PendingWithdrawals int // This many of the oldest.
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

// Book is the working set of one transaction. It is not safe for concurrent use.
type Book struct {
	Needs   Needs
	Epoch   string
	Now     time.Time
	Vault   *Vault
	Catalog *Catalog

	Heads       Rows[AccountID, int64] // The last seq of each locked family.
	Families    Rows[AccountID, Family]
	Accounts    Rows[AccountID, Account]
	Keys        Rows[KeyID, Key]
	Balances    Rows[BalanceKey, Balance]
	Outcomes    Rows[OutcomeKey, Outcome]
	Signatures  Rows[SignatureKey, SpentSignature]
	Orders      Rows[string, Order]
	Withdrawals Rows[RecordID, Withdrawal]
	Addresses   Rows[AddressKey, DepositAddress]
	Tallies     Rows[AccountID, Tally]
	TakenEmails Rows[string, struct{}]
	FreshIDs    []AccountID

	Events   []Event
	Trades   []Trade
	Mail     []Mail
	Settings []Setting

	turn turn
}

// turn is one call's go at the book.
type turn struct {
	*Book
	call     *Call
	caller   Caller
	replayed bool
	undo     []func()
	// traces are what must stay even if the call is refused: its key's outcome, a wrong guess.
	traces []func()
}

// Apply runs one call. It succeeds or is refused alone: a refusal changes no balance, account or seq.
func (b *Book) Apply(call *Call) Result {
	t := &b.turn
	*t = turn{Book: b, call: call, undo: t.undo[:0]}
	events, trades, mail, settings := len(b.Events), len(b.Trades), len(b.Mail), len(b.Settings)

	if err := t.admit(); err != nil {
		return Result{Err: err, Replayed: t.replayed}
	}
	value, err := t.run()
	if err != nil {
		for _, undo := range slices.Backward(t.undo) {
			undo()
		}
		value = nil
		b.Events, b.Trades, b.Mail, b.Settings = b.Events[:events], b.Trades[:trades], b.Mail[:mail], b.Settings[:settings]
		for _, leave := range t.traces {
			leave()
		}
	}
	t.spendSignature(err)
	return Result{Value: value, Err: err, Replayed: t.replayed, Position: t.position()}
}

// admit checks the caller's authority against the rows as they are under the lock. That is what
// makes a freeze final: no call by a frozen account can be ordered after it.
func (t *turn) admit() error {
	if role := t.call.Access.Role; role == ForAnyone || role == ForCommandLine {
		return nil
	}
	t.caller.Key, _ = t.Keys.Get(t.call.Key)
	if !t.call.IsOperator() {
		t.caller.Account, _ = t.Accounts.Get(t.call.Account)
		t.caller.Family, _ = t.Families.Get(t.call.Family)
	}
	if err := t.caller.Authorize(&t.call.Request, t.Now); err != nil {
		return err
	}
	return t.checkSignature()
}

func (t *turn) run() (value any, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%s panicked: %v\n%s", t.call.Method, fault, debug.Stack())
		}
	}()
	return t.call.Command.apply(t)
}

func (t *turn) position() Position {
	family := t.call.Family
	if len(t.call.Targets) > 0 {
		families := t.call.Families()
		if len(families) > 1 {
			return Position{}
		}
		family = families[0]
	}
	if family == Venue || t.call.Key == 0 {
		return Position{}
	}
	return Position{t.Epoch, family, t.head(family)}
}

func (t *turn) head(family AccountID) int64 {
	seq, locked := t.Heads.Get(family)
	if !locked {
		panic(fmt.Sprintf("family %d is not locked", family))
	}
	return seq
}

// nextID is the id of the record that the family's next event announces.
func (t *turn) nextID(family AccountID) RecordID { return RecordID{family, t.head(family) + 1} }

func (t *turn) family(id AccountID) *Family {
	f, locked := t.Families.Get(id)
	if !locked {
		panic(fmt.Sprintf("family %d is not locked", id))
	}
	return &f
}

// emit gives the event its family's next seq. A balance event has no record.
func (t *turn) emit(e Event, record any) {
	if record != nil {
		var err error
		if e.Record, err = json.Marshal(record); err != nil {
			panic(err)
		}
	}
	e.Seq, e.Time = t.head(e.Family)+1, Time{t.Now}
	e.Author = Author{Account: t.caller.Account.ID, Key: t.call.Key, Address: t.call.Address, Action: t.call.Method}
	t.Heads.put(t, e.Family, e.Seq)
	t.Events = append(t.Events, e)
}

// member returns an account of the caller's family. No id means the caller itself.
func (t *turn) member(field string, id AccountID) (Account, error) {
	m := t.call.member(id)
	a, found := t.Accounts.Get(m.Account)
	if !found || a.Family != m.Family {
		return Account{}, ErrAccountsNotFound(field, id)
	}
	return a, nil
}

// managed returns the account that the caller acts for: itself, or a sub-account that it may manage.
func (t *turn) managed(field string, id AccountID) (Account, error) {
	if id == 0 || id == t.caller.Account.ID {
		return t.caller.Account, nil
	}
	if err := t.caller.checkManager(); err != nil {
		return Account{}, err
	}
	return t.counterparty(field, id)
}

// counterparty returns a member that the operator has not disabled.
func (t *turn) counterparty(field string, id AccountID) (Account, error) {
	a, err := t.member(field, id)
	if err == nil && a.Disabled {
		err = errDisabledByOperator(field, id)
	}
	return a, err
}

func errDisabledByOperator(field string, ids ...AccountID) *Error {
	return Refuse(AccountDisabled, "disabled by the venue, which alone can enable it: %s", listIDs(ids)).At(field).forGood()
}

// target returns the one account that an Aimed command names by id.
func (t *turn) target(id AccountID) (Account, error) {
	if len(t.call.Targets) == 0 {
		return Account{}, ErrAccountsNotFound("accountId", id)
	}
	a, found := t.Accounts.Get(t.call.Targets[0].Account)
	if !found {
		return Account{}, ErrAccountsNotFound("accountId", id)
	}
	return a, nil
}

// OnAccount is embedded by the operator's commands that are about one account.
type OnAccount struct {
	AccountID AccountID `param:"accountId,required"`
}

// Subject implements Aimed.
func (c *OnAccount) Subject() Subject { return Subject{Accounts: []AccountID{c.AccountID}} }

// targetOnly is embedded by commands that read no more than the caller and the target accounts.
type targetOnly struct{}

func (targetOnly) needs(*Needs, *Call) {}
