package core

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"time"
)

// A freeze cancels whatever an account has open, which may be any amount. If the store finds few items, the
// call cancels them itself. If it finds too many, the call records a Cleanup on the family, and is final all
// the same: every rule treats an item that a Cleanup covers as cancelled. ContinueCleanup then does the
// work in bounded steps.
//
// An order with ConfirmCancel is the exception. It takes fills all along, and its step only marks it. A search
// leaves out the orders that are marked, so every step makes progress.

// CleanupKind says what a Cleanup does.
type CleanupKind string

// The kinds of Cleanup. They are stored, so they cannot change.
const (
	CancelOrders         CleanupKind = "orders"
	CancelWithdrawals    CleanupKind = "withdrawals"    // The pending ones.
	CancelOwnWithdrawals CleanupKind = "ownWithdrawals" // Those of them that the account itself asked for.
	CancelWithdrawalsTo  CleanupKind = "withdrawalsTo"  // Those of them that go to one destination.
	ShortenSignIns       CleanupKind = "signIns"
	AnnounceMembers      CleanupKind = "members" // Emits their status, once their family is disabled or enabled.
)

// MembersPerStep is how many members one transaction announces: a whole family of the default size.
const MembersPerStep = 1 + defaultMaxSubAccounts

// Cleanup is work that a call has decided, and that may be too much for one transaction.
type Cleanup struct {
	Kind     CleanupKind `json:"kind"`
	Accounts View        `json:"accounts"` // Whose items.
	Before   int64       `json:"before"`   // It covers the items made before this seq.
	// Seconds is the lifetime that ShortenSignIns leaves a sign-in. 0 ends it.
	Seconds int `json:"seconds,omitempty"`
	// After is the last member that AnnounceMembers has announced.
	After  AccountID `json:"after,omitempty"`
	Author Author    `json:"author"`
	// To is the destination of CancelWithdrawalsTo.
	To *Destination `json:"to,omitempty"`
}

// Search asks the store for the items of a Cleanup, each with the balance that it reserves from. Before is 0
// until the Cleanup is recorded. For AnnounceMembers it asks for the next MembersPerStep+1 accounts by id.
type Search struct {
	Family AccountID
	Cleanup
	Truncated bool // The store sets it if there are more items than it loaded.
}

// searchWeight is what the searches of one call add to its weight.
const searchWeight = 20

// search notes what a call needs in order to clean up after some accounts.
func (n *Needs) search(call *Call, family AccountID, c Cleanup) {
	if c.Accounts != nil && len(c.Accounts) == 0 {
		return
	}
	s := &Search{Family: family, Cleanup: c}
	n.Searches, call.searches = append(n.Searches, s), append(call.searches, s)
	n.Tallies.add(family)
	n.Nodes = true
}

// stopKinds is what a freeze or a disabling cleans up.
var stopKinds = []CleanupKind{CancelOrders, CancelWithdrawals, ShortenSignIns}

func (n *Needs) searchAll(call *Call, family AccountID, accounts View, kinds ...CleanupKind) {
	for _, kind := range kinds {
		n.search(call, family, Cleanup{Kind: kind, Accounts: accounts})
	}
}

func (c *Cleanup) coversOrder(o *Order) bool {
	return c.Kind == CancelOrders && o.Status == OrderOpen && !o.CancelRequested &&
		o.ID.Seq < c.Before && c.Accounts.Has(o.AccountID)
}

func (c *Cleanup) coversWithdrawal(w *Withdrawal) bool {
	ofKind := c.Kind == CancelWithdrawals || c.Kind == CancelOwnWithdrawals && w.RequestedBy == w.AccountID ||
		c.Kind == CancelWithdrawalsTo && *c.To == w.destination()
	return ofKind && w.Status == WithdrawalPending && w.ID.Seq < c.Before && c.Accounts.Has(w.AccountID)
}

// signInEnd returns when a sign-in ends under the cleanup, and whether that is sooner than it would.
func (c *Cleanup) signInEnd(k *Key) (end time.Time, sooner bool) {
	end = k.CreatedAt.Add(time.Duration(c.Seconds) * time.Second)
	return end, c.Kind == ShortenSignIns && k.Kind == KindSignIn && k.Seq < c.Before && c.Accounts.Has(k.Account) &&
		end.Before(k.ExpiresAt.Time)
}

func (f *Family) willCancelOrder(o *Order) bool {
	return !o.ConfirmCancel && slices.ContainsFunc(f.Cleanups, func(c Cleanup) bool { return c.coversOrder(o) })
}

func (f *Family) willCancelWithdrawal(w *Withdrawal) bool {
	return slices.ContainsFunc(f.Cleanups, func(c Cleanup) bool { return c.coversWithdrawal(w) })
}

// openItems is the orders and withdrawals to cancel now, by account and oldest first.
type openItems struct {
	orders      map[AccountID][]Order
	withdrawals map[AccountID][]Withdrawal
}

// cleanUp begins cleanups of some accounts, for which the call has searched. It shortens sign-ins at once, and
// returns the items for the caller to cancel, so that their events can follow the account's own.
func (t *turn) cleanUp(family AccountID, accounts View, kinds ...CleanupKind) (*openItems, error) {
	items := newOpenItems()
	for _, kind := range kinds {
		if err := t.begin(family, Cleanup{Kind: kind, Accounts: accounts}, items); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func newOpenItems() *openItems {
	return &openItems{orders: map[AccountID][]Order{}, withdrawals: map[AccountID][]Withdrawal{}}
}

func (t *turn) begin(family AccountID, c Cleanup, items *openItems) error {
	if c.Accounts != nil && len(c.Accounts) == 0 {
		return nil
	}
	c.Before, c.Author = t.nextID(family).Seq, t.author()
	switch {
	case !t.truncated(c.Kind):
		t.collect(family, &c, items)
	case t.OldNodes:
		return Refuse(WrongState, "there are too many open %s to cancel in one transaction, and a node of the first release, "+
			"which would not wait for the rest, is connected; the venue must stop that node first", c.Kind.items())
	default:
		t.record(family, c)
	}
	return nil
}

func (k CleanupKind) items() string {
	return map[CleanupKind]string{
		CancelOrders: "orders", CancelWithdrawals: "withdrawals", CancelOwnWithdrawals: "withdrawals", ShortenSignIns: "sign-ins",
	}[k]
}

func (t *turn) truncated(kind CleanupKind) bool {
	at := slices.IndexFunc(t.call.searches, func(s *Search) bool { return s.Kind == kind })
	if at < 0 {
		panic("the call did not search for " + kind)
	}
	return t.call.searches[at].Truncated
}

// collect finds the loaded items that a cleanup covers. A sign-in is shortened with no event of its own.
func (t *turn) collect(family AccountID, c *Cleanup, into *openItems) {
	orders := t.Orders.where(func(o *Order) bool { return o.ID.Family == family && c.coversOrder(o) })
	slices.SortFunc(orders, func(a, b Order) int { return cmp.Compare(a.ID.Seq, b.ID.Seq) })
	for _, o := range orders {
		into.orders[o.AccountID] = append(into.orders[o.AccountID], o)
	}

	withdrawals := t.Withdrawals.where(func(w *Withdrawal) bool { return w.ID.Family == family && c.coversWithdrawal(w) })
	slices.SortFunc(withdrawals, oldestFirst)
	for _, w := range withdrawals {
		into.withdrawals[w.AccountID] = append(into.withdrawals[w.AccountID], w)
	}

	for _, k := range t.Keys.where(func(k *Key) bool { return k.Family == family && k.Kind == KindSignIn && !k.Revoked }) {
		if end, sooner := c.signInEnd(&k); sooner {
			k.ExpiresAt = Time{end}
			t.Keys.put(t, k.ID, k)
		}
	}
}

// cancelFor cancels one account's items: its orders, and then its withdrawals.
func (items *openItems) cancelFor(t *turn, account AccountID) error {
	for _, o := range items.orders[account] {
		if err := t.stopOrder(o); err != nil {
			return err
		}
	}
	for _, w := range items.withdrawals[account] {
		if _, err := t.refund(w, WithdrawalCancelled); err != nil {
			return err
		}
	}
	delete(items.orders, account)
	delete(items.withdrawals, account)
	return nil
}

// cancelRest cancels the items that are left, by account.
func (items *openItems) cancelRest(t *turn) error {
	for _, account := range NewView(slices.AppendSeq(slices.Collect(maps.Keys(items.orders)), maps.Keys(items.withdrawals))) {
		if err := items.cancelFor(t, account); err != nil {
			return err
		}
	}
	return nil
}

// record adds a cleanup to its family, and takes its accounts out of the older ones that it outdoes. So the
// list names an account only once for each kind and destination.
func (t *turn) record(family AccountID, c Cleanup) {
	f := t.family(family)
	var kept []Cleanup
	for _, old := range f.Cleanups {
		if old.Kind == c.Kind && old.Seconds >= c.Seconds && reflect.DeepEqual(old.To, c.To) {
			if c.Accounts.covers(old.Accounts) {
				continue
			}
			old.Accounts = slices.DeleteFunc(slices.Clone(old.Accounts), c.Accounts.Has)
		}
		kept = append(kept, old)
	}
	kept = append(kept, c)
	f.Cleanups = kept
	t.Families.put(t, family, *f)
}

// announceMembers emits the status of the next members after one, each followed by its cancellations.
func (t *turn) announceMembers(family, after AccountID, items *openItems) error {
	members := t.Accounts.where(func(a *Account) bool { return a.Family == family && a.ID > after })
	slices.SortFunc(members, func(a, b Account) int { return cmp.Compare(a.ID, b.ID) })
	if len(members) > MembersPerStep {
		members = members[:MembersPerStep]
		t.record(family, Cleanup{Kind: AnnounceMembers, After: members[MembersPerStep-1].ID, Author: t.author()})
	}
	for i := range members {
		t.emitStatus(&members[i])
		if err := items.cancelFor(t, members[i].ID); err != nil {
			return err
		}
	}
	return nil
}

// ContinueCleanup does the next step of one of a family's cleanups, in the name of the call that began it.
// If the cleanup has ended or changed since it was read, it does nothing, and its result is false.
type ContinueCleanup struct{ Cleanup Cleanup }

// A step is a batch of its own.
func (*ContinueCleanup) weight() int { return 4000 }

func (c *ContinueCleanup) needs(n *Needs, call *Call) { n.search(call, call.Family, c.Cleanup) }

func (c *ContinueCleanup) apply(t *turn) (any, error) {
	f := t.family(t.call.Family)
	at := slices.IndexFunc(f.Cleanups, func(other Cleanup) bool { return reflect.DeepEqual(other, c.Cleanup) })
	if at < 0 {
		return Done(false), nil
	}
	t.onBehalfOf = &c.Cleanup.Author
	if !t.truncated(c.Cleanup.Kind) {
		f.Cleanups = slices.Concat(f.Cleanups[:at], f.Cleanups[at+1:]) // Nil once it is empty.
		t.Families.put(t, f.ID, *f)
	}
	items := newOpenItems()
	if c.Cleanup.Kind == AnnounceMembers {
		return Done(true), t.announceMembers(f.ID, c.Cleanup.After, items)
	}
	t.collect(f.ID, &c.Cleanup, items)
	return Done(true), items.cancelRest(t)
}
