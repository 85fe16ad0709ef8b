package core

import (
	"encoding/json"
	"maps"
	"slices"

	"golang.org/x/text/unicode/norm"
)

// RequestKey is the Idempotency-Key header of a write that takes no clientTransferId. The write runs once for
// each request key of each API key. A repeat gets the first result, and a refusal is not stored.
type RequestKey struct {
	Key    string
	Params map[string]string // Those that were given, each in a canonical form.
}

// requestOutcomeKey names the outcome of the call's request key. No clientTransferId or reference can name the
// same one, since they hold no NUL.
func (c *Call) requestOutcomeKey() OutcomeKey {
	return OutcomeKey{c.Member, DigestOf("request\x00" + c.Key.String() + "\x00" + norm.NFC.String(c.RequestKey.Key))}
}

// requestTerms is a hash of the method and of each parameter. It is stored, so its form cannot change.
func (c *Call) requestTerms() map[string]string {
	terms := map[string]string{"": DigestOf(c.Method).hex()}
	for name, value := range c.RequestKey.Params {
		terms[name] = DigestOf(value).hex()
	}
	return terms
}

// checkSameRequest names the first parameter that differs from a stored outcome's.
func (c *Call) checkSameRequest(stored string) error {
	var first map[string]string
	if err := json.Unmarshal([]byte(stored), &first); err != nil {
		return err
	}
	again := c.requestTerms()
	both := maps.Clone(first)
	maps.Copy(both, again)
	for _, name := range slices.Sorted(maps.Keys(both)) {
		const advice = "repeat that call exactly, or use a new Idempotency-Key"
		switch {
		case first[name] == again[name]:
		case name == "":
			return Refuse(IdempotencyConflict, "this Idempotency-Key was first used on another route; %s", advice).At("method")
		default:
			return Refuse(IdempotencyConflict, "differs from the first call with this Idempotency-Key; %s", advice).At(name)
		}
	}
	return nil
}

// storesResult is a command whose result cannot be stored and replayed as plain JSON.
type storesResult interface {
	storedResult(result any) any
	replayedResult(t *turn, stored []byte) (any, error)
	// replaysSecret reports whether replayedResult can hold a secret.
	replaysSecret() bool
}

// applyOnce applies a call that has a request key. A replayed result is a json.RawMessage, unless the command
// is a storesResult. The outcome has no seqs, since the call may change no family, or several.
func (t *turn) applyOnce() (any, error) {
	key := t.call.requestOutcomeKey()
	custom, isCustom := t.call.Command.(storesResult)
	if first, seen := t.Outcomes.Get(key); seen {
		if err := t.call.checkSameRequest(first.Terms); err != nil {
			return nil, err
		}
		t.replayed = true
		if isCustom {
			return custom.replayedResult(t, []byte(first.Detail))
		}
		return json.RawMessage(first.Detail), nil
	}

	result, err := t.call.Command.apply(t)
	if err != nil {
		return nil, err
	}
	stored := result
	if isCustom {
		stored = custom.storedResult(result)
	}
	t.Outcomes.put(t, key, Outcome{Terms: mustJSON(t.call.requestTerms()), Detail: mustJSON(stored)})
	return result, nil
}

// A command that lacked one of the methods would have its secret stored.
var _ = []storesResult{(*CreateKey)(nil), (*CreateWebhook)(nil), (*RotateWebhookSecret)(nil), (*SetACL)(nil)}

// storedResult leaves out the secret, which only the key's own row holds.
func (c *CreateKey) storedResult(result any) any {
	made, _ := result.(NewKey)
	return made.KeyRecord
}

func (c *CreateKey) replaysSecret() bool { return c.PublicKey == "" }

// replayedResult shows the secret again, but only while the caller could still change or revoke the key.
func (c *CreateKey) replayedResult(t *turn, stored []byte) (any, error) {
	var made NewKey
	if err := json.Unmarshal(stored, &made); err != nil {
		return nil, err
	}
	k, err := (&onKey{Key: made.Key}).find(t)
	if err != nil {
		return nil, Refuse(ReasonOf(err), "this Idempotency-Key has made the key %s, which is now revoked or beyond the caller's reach; "+
			"to make another, use a new Idempotency-Key", made.Key)
	}
	if k.Kind == KindSecret {
		made.Secret, err = k.Secret(t.Vault)
	}
	return made, err
}

// storedACL adds the times, which an ACL's own JSON leaves out.
type storedACL struct {
	ACL
	Times [2]Time `json:"times"`
}

// maxStoredACLs bounds what one call stores for good. The repeat of a longer call shows the ACLs as they are by then.
const maxStoredACLs = 10

func (c *SetACL) storedResult(result any) any {
	acls, _ := result.([]ACL)
	if len(acls) > maxStoredACLs {
		return nil
	}
	stored := make([]storedACL, len(acls))
	for i, acl := range acls {
		stored[i] = storedACL{acl, [2]Time{acl.CreatedAt, acl.UpdatedAt}}
	}
	return stored
}

func (*SetACL) replaysSecret() bool { return false }

func (c *SetACL) replayedResult(t *turn, data []byte) (any, error) {
	var stored []storedACL
	if err := json.Unmarshal(data, &stored); err != nil {
		return nil, err
	}
	if stored == nil {
		return c.currentACLs(t)
	}
	acls := make([]ACL, len(stored))
	for i, s := range stored {
		acls[i] = s.ACL
		acls[i].CreatedAt, acls[i].UpdatedAt = s.Times[0], s.Times[1]
	}
	return acls, nil
}

func (c *SetACL) currentACLs(t *turn) ([]ACL, error) {
	accounts, err := t.subAccounts(c.ids())
	acls := make([]ACL, len(accounts))
	for i := range accounts {
		acls[i] = accounts[i].ACL()
	}
	return acls, err
}
