package ops

import (
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// keyOperations manage the API keys of accounts, and the operator's.
var keyOperations = []*Operation{
	op("createApiKey", "POST /keys", account(core.ScopeKeys), write[core.CreateKey, core.NewKey](),
		"Issues a key. Only this reply shows its secret.").once(),
	op("getApiKeys", "GET /keys", account(core.ScopeKeys), read(getKeys),
		"Lists keys."),
	op("updateApiKey", "PATCH /keys/{key}", account(core.ScopeKeys), write[core.UpdateKey, core.KeyRecord](),
		"Changes a key. Narrowing it narrows the keys that it made.").once(),
	op("revokeApiKey", "DELETE /keys/{key}", account(core.ScopeKeys), write[core.RevokeKey, core.Done](),
		"Revokes a key, and the keys that it made.").once(),
	op("getHeldKeys", "GET /keys/held", signedIn(), read(getHeldKeys),
		"Lists the staff keys that the caller holds."),
	op("useKey", "POST /keys/{key}/use", signedIn(), write[core.UseKey, core.Session](),
		"Exchanges the holder's sign-in for a token of a staff key. It ends with that sign-in.").refusesKey(),
	op("operator.createKey", "POST /operator/keys", operator(core.ScopeKeys), write[core.CreateKey, core.NewKey](),
		"Issues an operator key.").without("accountId", "accountIds", "dailyLimit", "holderAccountId", "otp").once(),
	op("operator.getKeys", "GET /operator/keys", operator(core.ScopeKeys), read(getOperatorKeys),
		"Lists the operator keys."),
	op("operator.updateKey", "PATCH /operator/keys/{key}", operator(core.ScopeKeys), write[core.UpdateKey, core.KeyRecord](),
		"Changes an operator key.").without("accountIds", "dailyLimit", "otp").once(),
	op("operator.revokeKey", "DELETE /operator/keys/{key}", operator(core.ScopeKeys), write[core.RevokeKey, core.Done](),
		"Revokes an operator key, and the keys that it made.").without("otp").once(),
}

type keysQuery struct {
	AccountID core.AccountID `param:"accountId" doc:"Only this member's keys."`
}

func getKeys(r *store.Reader, q *keysQuery) ([]core.KeyRecord, error) {
	view := r.Caller.View()
	var err error
	switch own := r.Caller.Account.ID; {
	case q.AccountID == own:
		view = core.View{own}
	case q.AccountID != 0:
		if view, err = r.View("accountId", []core.AccountID{q.AccountID}); err != nil {
			return nil, err
		}
	case view != nil:
		view = core.NewView(append(slices.Clip(view), own))
	}
	keys, err := r.Keys(view)
	if err != nil {
		return nil, err
	}
	return r.KeyRecords(slices.DeleteFunc(keys, func(k core.Key) bool { return !r.Caller.Sees(&k) }))
}

func getHeldKeys(r *store.Reader, _ *none) ([]core.KeyRecord, error) {
	keys, err := r.HeldKeys()
	if err != nil {
		return nil, err
	}
	return r.KeyRecords(keys)
}

func getOperatorKeys(r *store.Reader, _ *none) ([]core.KeyRecord, error) {
	keys, err := r.Keys(nil)
	return Each(keys, (*core.Key).Record), err
}
