package core

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"
)

// A key that an API key made has no more authority than its maker, and ends with it. This file keeps those
// trees of keys true, and bounds them.

const (
	maxKeysPerAccount = 1000
	// madeKeysPerSubAccount bounds a family's trees, and so the work of revoking one key.
	madeKeysPerSubAccount = 5
)

// keyTree lists the loaded live keys by their maker.
type keyTree map[KeyID][]Key

func (t *turn) keysByMaker() keyTree {
	made := make(keyTree)
	for _, k := range t.liveKeys(func(k *Key) bool { return k.MadeBy != 0 }) {
		made[k.MadeBy] = append(made[k.MadeBy], k)
	}
	return made
}

// mayWiden reports whether what the caller adds to a key would end with the caller's own authority.
func (t *turn) mayWiden(k *Key) bool {
	if t.caller.Key.Kind == KindSignIn {
		return true
	}
	for id := k.MadeBy; id != 0; {
		if id == t.caller.Key.ID {
			return true
		}
		maker, _ := t.Keys.Get(id)
		id = maker.MadeBy
	}
	return false
}

func (t *turn) revoke(k Key, made keyTree) {
	before := k
	k.Revoked = true
	t.changeKey(&before, k, made)
}

// changeKey stores a changed or revoked key, and cuts the keys below it down to match.
func (t *turn) changeKey(before *Key, k Key, made keyTree) {
	if k.Revoked || k.excess(&before.Grant) != "" {
		k.Narrowed++
		t.warnDismissed(before, &k)
		t.announceKey(k, true)
		t.clipBelow(k.ID, &k, made)
	} else if k.Label != before.Label || before.excess(&k.Grant) != "" || !maps.EqualFunc(k.Limits, before.Limits, decimal.Decimal.Equal) {
		t.announceKey(k, false)
	}
}

// clipBelow cuts the keys below one key down to what limit may do. It goes on below a key that needs no
// cutting, since limit may have widened a key further down.
func (t *turn) clipBelow(id KeyID, limit *Key, made keyTree) {
	for _, child := range made[id] {
		cut := child
		switch {
		case limit.Revoked || !cut.clip(&limit.Grant):
			t.revoke(child, made)
		case cut.excess(&child.Grant) != "":
			t.changeKey(&child, cut, made)
		default:
			t.clipBelow(child.ID, limit, made)
		}
	}
}

// roomForKey notes what makeRoomFor reads.
func (n *Needs) roomForKey(owner Member) {
	n.KeyRings.add(owner)
	if n.KeyRoom == nil {
		n.KeyRoom = make(map[Member]int)
	}
	if _, noted := n.KeyRoom[owner]; !noted {
		n.KeyRoom[owner] = maxKeysPerAccount
	}
	n.KeyRoom[owner]--
}

// makeRoomFor refuses a new key past the limits, unless an expired key can give way.
func (t *turn) makeRoomFor(k *Key) error {
	if k.MadeBy != 0 {
		count, _ := t.MadeKeys.Get(k.Family)
		most := madeKeysPerSubAccount * max(t.family(k.Family).MaxSubAccounts, defaultMaxSubAccounts)
		if count < most {
			t.MadeKeys.put(t, k.Family, count+1)
		} else if err := t.evictOne(
			t.liveKeys(func(old *Key) bool { return old.Family == k.Family && t.ExpiredKeys.has(old.ID) }),
			Refuse(LimitReached, "API keys have made %d keys in this family, which is its limit; revoke some first", most),
		); err != nil {
			return err
		}
	}
	if keys := t.keysOf(k.Member, false); len(keys) >= maxKeysPerAccount {
		return t.evictOne(keys, Refuse(LimitReached, "an account has at most %d keys; revoke one first", maxKeysPerAccount))
	}
	return nil
}

// evictOne revokes the first of the keys that has expired with all below it, or else returns full.
func (t *turn) evictOne(keys []Key, full error) error {
	if err := t.checkClock(); err != nil {
		return err
	}
	made := t.keysByMaker()
	for _, old := range keys {
		if t.allExpired(&old, made) {
			t.revoke(old, made)
			return nil
		}
	}
	return full
}

// allExpired reports whether a key has expired, with every key below it.
func (t *turn) allExpired(k *Key, made keyTree) bool {
	return !k.ExpiresAt.IsZero() && !t.Now.Before(k.ExpiresAt.Time) &&
		!slices.ContainsFunc(made[k.ID], func(child Key) bool { return !t.allExpired(&child, made) })
}
