package core

import (
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// Book is the working set of one transaction. It is not safe for concurrent use.
type Book struct {
	Needs   Needs
	Epoch   string
	Now     time.Time // By Postgres's clock.
	Vault   *Vault
	Catalog *Catalog

	// Skew is how far Postgres's clock is ahead of this node's. It is 0 unless they are too far apart to trust.
	Skew time.Duration
	// OldNodes says that a node of the first release is connected, so nothing may be stored that it would
	// ignore or misread. It is read only if Needs.Nodes asks.
	OldNodes bool
	// WithdrawalsHeld says that the database was restored, and no claim may succeed yet. It is read only for a claim.
	WithdrawalsHeld bool

	Heads       Rows[AccountID, int64] // The last seq of each locked family.
	Families    Rows[AccountID, Family]
	Accounts    Rows[AccountID, Account]
	Parties     Rows[Member, Party]
	Keys        Rows[KeyID, Key]
	Balances    Rows[BalanceKey, Balance]
	Outcomes    Rows[OutcomeKey, Outcome]
	Signatures  Rows[SignatureKey, SpentSignature]
	Orders      Rows[string, Order]
	Withdrawals Rows[RecordID, Withdrawal]
	Addresses   Rows[AddressKey, DepositAddress]
	Tallies     Rows[AccountID, Tally]
	MadeKeys    Rows[AccountID, int] // How many of a family's keys were made by other keys.
	ExpiredKeys Set[KeyID]           // Some of those that have expired, and have made none.
	TakenEmails Rows[string, struct{}]
	FreshIDs    []AccountID
	Spendings   Rows[Spender, Spending]
	Trusted     Rows[RecordID, TrustedAddress]
	Awaiting    Rows[AccountID, int] // How many of a family's pending withdrawals need approval.
	Webhooks    Rows[RecordID, Webhook]

	Events   []Event
	Trades   []Trade
	Mail     []Mail
	Settings []Setting

	turn turn
}

// Needs lists the rows that a batch of calls may read. A row that does not exist is left out.
type Needs struct {
	Keys         Set[KeyID]
	OperatorKeys Set[KeyID]
	Accounts     Set[Member]
	Holdings     Set[Holding]
	Parties      Set[Holding] // A holding, and its account's Party.
	Outcomes     []OutcomeKey
	Signatures   []SignatureKey
	Emails       []string // Accounts, by folded email.
	Orders       []string // By reference.
	NewOrders    []string // References that are expected not to exist. Only a replay reads such an order.
	Withdrawals  []RecordID

	Balances  Set[Member] // Every balance of an account.
	Addresses Set[Member] // An account's deposit addresses.
	KeyRings  Set[Member] // An account's keys and sign-ins.
	KeyTrees  Set[KeyID]  // A key with its owner, the keys that it made and so on, and those that made it.
	Tallies   Set[AccountID]

	// AddressOwners asks who has these deposit addresses, in any family. No other batch may assign one meanwhile.
	AddressOwners []DepositAddress
	// KeyRoom names the accounts that are to get keys, and asks for their families' MadeKeys and ExpiredKeys. Of one
	// that has more keys than its number here, the expired keys are needed, with all the keys below them.
	KeyRoom map[Member]int
	// Claimable asks for the oldest pending withdrawals of these accounts, MostClaimed for each of ClaimFilters.
	Claimable    Set[Member]
	ClaimFilters Set[WithdrawalFilter]
	MostClaimed  int
	Searches     []*Search

	Spendings Set[Spender] // Those of Book.LimitsOfCallers are needed too.
	// Destinations asks for the trusted addresses that have an address, and for their families' Awaiting.
	Destinations Set[FamilyAddress]
	Staff        Set[AccountID] // A family's staff keys, with their holders.
	// Guards asks for a family's trusted addresses, and for its pending withdrawals that need approval, each with the
	// balance that it reserves from.
	Guards Set[AccountID]

	Webhooks      Set[RecordID] // To change. Their delivery stands still meanwhile.
	WebhookOwners Set[Member]   // An account's webhooks, only to read.

	NewAccounts int  // How many fresh ids to draw.
	Nodes       bool // Book.OldNodes.

	// Deprecated: nothing asks for it, since it has no bound. Searches takes its place.
	OpenBusiness Set[Member]
	// Deprecated: nothing asks for it, since it has no bound. Searches takes its place.
	Families Set[AccountID]
}

// turn is the state of one call while the book applies it.
type turn struct {
	*Book
	call     *Call
	caller   Caller
	replayed bool
	paid     decimal.Decimal // The value of its transfers, if its key has limits.
	// onBehalfOf is the author of the earlier call whose work this one continues, if it does.
	onBehalfOf *Author
	// undo takes back each change, should the call be refused. A command changes the book only through
	// Rows.put, appendTo and assign, which add to it.
	undo []func()
	// keepOnRefusal makes the changes that stay even then: the outcome of an idempotency key, or a wrong code.
	keepOnRefusal []func()
}

// Apply runs one call. It succeeds or is refused alone: a refusal changes no balance, account or seq.
func (b *Book) Apply(call *Call) Result {
	t := &b.turn
	*t = turn{Book: b, call: call, undo: t.undo[:0]}
	if err := t.admit(); err != nil {
		return Result{Err: err, Replayed: t.replayed}
	}
	value, err := t.run()
	if err != nil {
		for _, undo := range slices.Backward(t.undo) {
			undo()
		}
		value = nil
		for _, keep := range t.keepOnRefusal {
			keep()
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
	if t.call.SignIn != 0 {
		t.caller.Staff = new(Staff)
		t.caller.Staff.Holder, _ = t.Accounts.Get(t.call.HolderID)
		t.caller.Staff.SignIn, _ = t.Keys.Get(t.call.SignIn)
	}
	if err := t.Authorize(&t.caller, &t.call.Request); err != nil {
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
	if t.call.RequestKey != nil {
		value, err = t.applyOnce()
	} else {
		value, err = t.call.Command.apply(t)
	}
	if err == nil && t.call.guarded != 0 && !t.replayed {
		err = t.review(t.call.guarded)
	}
	return value, err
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

func (t *turn) author() Author {
	if t.onBehalfOf != nil {
		return *t.onBehalfOf
	}
	return Author{Account: t.caller.Account.ID, Key: t.call.Key, Address: t.call.Address, Action: t.call.Method}
}

// emit gives the event its family's next seq. A balance event has no record.
func (t *turn) emit(e Event, record any) {
	if record != nil {
		var err error
		if e.Record, err = Encode(record); err != nil {
			panic(err)
		}
	}
	e.Seq, e.Time = t.head(e.Family)+1, t.JournalTime(e.Family)
	e.Author = t.author()
	t.Heads.put(t, e.Family, e.Seq)
	appendTo(t, &t.Events, e)
}
