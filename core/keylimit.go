package core

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"
)

// keyLimits holds the daily limits that a key spends: its own, and those of the keys above it. It is never changed in place.
type keyLimits map[KeyID]decimal.Decimal

// maxKeyLimits bounds what one transfer has to count.
const maxKeyLimits = 10

// with returns the limits with one key's set, or lifted by nil.
func (l keyLimits) with(key KeyID, limit *decimal.Decimal) keyLimits {
	changed := keyLimits{}
	maps.Copy(changed, l)
	delete(changed, key)
	if limit != nil {
		changed[key] = *limit
	}
	if len(changed) == 0 {
		return nil
	}
	return changed
}

// tightest returns the lowest of the limits, or nil.
func (l keyLimits) tightest() *decimal.Decimal {
	if len(l) == 0 {
		return nil
	}
	return new(slices.MinFunc(slices.Collect(maps.Values(l)), decimal.Decimal.Cmp))
}

// dailyLimit returns the key's own limit, or nil.
func (k *Key) dailyLimit() *decimal.Decimal {
	if limit, found := k.Limits[k.ID]; found {
		return &limit
	}
	return nil
}

// isAbove compares two caps, of which nil is none.
func isAbove(a, b *decimal.Decimal) bool { return b != nil && (a == nil || a.GreaterThan(*b)) }

// setLimit gives a key one key's limit.
func (t *turn) setLimit(k *Key, of KeyID, limit *decimal.Decimal) error {
	k.Limits = k.Limits.with(of, limit)
	if len(k.Limits) > maxKeyLimits {
		return Refuse(LimitReached, "a key and the keys above it can have %d limits in all", maxKeyLimits).At("dailyLimit")
	}
	return t.requireNewNodes("dailyLimit", limit != nil)
}

// setLimitBelow passes one key's limit on to the keys below a key. Their own records do not change.
func (t *turn) setLimitBelow(id, of KeyID, limit *decimal.Decimal, made keyTree) error {
	for _, child := range made[id] {
		if err := t.setLimit(&child, of, limit); err != nil {
			return err
		}
		t.Keys.put(t, child.ID, child)
		if err := t.setLimitBelow(child.ID, of, limit, made); err != nil {
			return err
		}
	}
	return nil
}

// Spender is a key that has a limit. With no key, it stands for the fees of its family's withdrawals, which its Tally lacks.
type Spender struct {
	Family AccountID
	Key    KeyID
}

// Spending is what a spender has used in 24 hours, in the reference currency. A batch can add to it without reading it.
type Spending struct {
	Known  bool            // Whether Before was loaded.
	Before decimal.Decimal // What was used before the batch.

	Settled   decimal.Decimal // What the batch adds, to count for 24 hours from now.
	Unsettled decimal.Decimal // What it adds to the withdrawals under way, or takes from them. They count at any age.
}

// Used is the spending with what the batch has added.
func (s *Spending) Used() decimal.Decimal { return s.Before.Add(s.Settled).Add(s.Unsettled) }

// LimitsOfCallers returns the spendings that the batch needs besides those of its Needs. Its keys must be loaded.
func (b *Book) LimitsOfCallers() (spenders Set[Spender]) {
	for id := range b.Needs.Keys {
		k, _ := b.Keys.Get(id)
		for limited := range k.Limits {
			spenders.add(Spender{k.Family, limited})
		}
	}
	return spenders
}

func (t *turn) used(by Spender) decimal.Decimal {
	s, _ := t.Spendings.Get(by)
	if !s.Known {
		panic("the spending of key " + by.Key.String() + " was not loaded")
	}
	return s.Used()
}

func (t *turn) spend(by Spender, settled, unsettled decimal.Decimal) {
	s, _ := t.Spendings.Get(by)
	s.Settled, s.Unsettled = s.Settled.Add(settled), s.Unsettled.Add(unsettled)
	t.Spendings.put(t, by, s)
}

// checkKeyLimits refuses a value that one of the caller's limits has no room for.
func (t *turn) checkKeyLimits(value decimal.Decimal) error {
	var (
		tightest KeyID
		room     = value
	)
	for key, limit := range t.caller.Key.Limits {
		if left := limit.Sub(t.used(Spender{t.call.Family, key})); left.LessThan(room) {
			tightest, room = key, left
		}
	}
	if tightest == 0 {
		return nil
	}
	whose, room := "this key", decimal.Max(room, decimal.Zero)
	if tightest != t.call.Key {
		whose = "a key that this one descends from"
	}
	refusal := Refuse(KeyLimit, "this is worth %[1]s %[2]s, and %[3]s has %[4]s left of its dailyLimit of %[5]s %[2]s",
		value, t.Catalog.Reference, whose, room, t.caller.Key.Limits[tightest])
	refusal.Available = room.String()
	return refusal.final()
}

// valueTransfer adds a transfer to what the call has paid, if its key has limits.
func (t *turn) valueTransfer(amount decimal.Decimal, currency Code) error {
	if t.caller.Key.Limits == nil {
		return nil
	}
	rate := t.Catalog.rate(currency)
	if rate == nil {
		return Refuse(NoRate, "%s has no rate in %s, so it cannot be counted against this key's dailyLimit; ask the venue",
			currency, t.Catalog.Reference).At("currency").final()
	}
	t.paid = t.paid.Add(amount.Mul(*rate))
	return nil
}

// chargeTransfers counts all that the call has paid against its key's limits.
func (t *turn) chargeTransfers() error {
	if t.caller.Key.Limits == nil {
		return nil
	}
	if err := t.checkClock(); err != nil {
		return err
	}
	if err := t.checkKeyLimits(t.paid); err != nil {
		return err
	}
	for key := range t.caller.Key.Limits {
		t.spend(Spender{t.call.Family, key}, t.paid, decimal.Zero)
	}
	return nil
}

// withdrawalOrigin is who asked for a withdrawal, and what it was counted against. A withdrawal has one only if its
// key has limits or its family has a policy.
type withdrawalOrigin struct {
	Key      KeyID           `json:"key,omitzero"` // Unless it was a sign-in.
	Holder   AccountID       `json:"holder,omitzero"`
	Limits   []KeyID         `json:"limits,omitempty"`
	FeeValue decimal.Decimal `json:"feeValue"`
}

func (t *turn) originOf(feeValue decimal.Decimal) *withdrawalOrigin {
	k := &t.caller.Key
	if k.Limits == nil && t.caller.Family.Policy == nil {
		return nil
	}
	origin := &withdrawalOrigin{Holder: k.Holder, Limits: slices.Sorted(maps.Keys(k.Limits)), FeeValue: feeValue}
	if k.Kind != KindSignIn {
		origin.Key = k.ID
	}
	return origin
}

// countWithdrawal follows the AML limit: a withdrawal counts while it is under way, and for 24 hours once it is paid.
// It is called when the withdrawal begins, and when it ends.
func (t *turn) countWithdrawal(w *Withdrawal) {
	if w.Origin == nil {
		return
	}
	count := func(key KeyID, value decimal.Decimal) {
		settled, unsettled := decimal.Zero, value.Neg()
		switch w.Status { //nolint:exhaustive // With the others, it has ended unpaid.
		case WithdrawalPending:
			unsettled = value
		case WithdrawalSuccess:
			settled = value
		}
		t.spend(Spender{w.ID.Family, key}, settled, unsettled)
	}
	count(0, w.Origin.FeeValue)
	for _, key := range w.Origin.Limits {
		count(key, w.Value.Add(w.Origin.FeeValue))
	}
}
