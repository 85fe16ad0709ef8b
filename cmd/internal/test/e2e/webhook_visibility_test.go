package e2e_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// The list decides in SQL who sees a webhook, and a change decides it in core.
func TestACallerCanChangeExactlyTheWebhooksInItsList(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	first, second := v.Subs[0].ID, v.Subs[1].ID
	narrowed := v.super().newKey(params{"scopes": "read,keys"})
	callers := map[string]*caller{
		"super": v.super(), "first": v.sub(0), "second": v.sub(1), "narrowed": v.rest(0, narrowed),
		"employee": v.rest(0, v.super().newKey(params{"scopes": "read,keys", "accountIds": []core.AccountID{first, second}})),
	}

	// Nothing is posted, since no trade is made.
	hooks, receiver := map[string]core.RecordID{}, httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(receiver.Close)
	create := func(name, by string, p params) {
		hooks[name] = get[core.NewWebhook](callers[by], "createWebhook", with(p, params{"url": receiver.URL, "methods": "trade"})).ID
	}
	for name := range callers {
		create(name, name, params{})
	}
	create("super, for first", "super", params{"accountIds": []core.AccountID{first}})
	v.super().must("updateApiKey", params{"key": narrowed.Key, "accountIds": []core.AccountID{first}})

	for name, sees := range map[string][]string{
		"super":    {"super", "super, for first", "first", "second", "narrowed", "employee"},
		"employee": {"super, for first", "first", "second", "employee"},
		"narrowed": {"super, for first", "first", "narrowed"},
		"first":    {"first"},
		"second":   {"second"},
	} {
		var want, listed []core.RecordID
		for hook, id := range hooks {
			if pause := (params{"id": id, "paused": true}); slices.Contains(sees, hook) {
				want = append(want, get[core.WebhookRecord](callers[name], "updateWebhook", pause).ID)
			} else {
				callers[name].refused(core.WebhookNotFound, "updateWebhook", pause)
			}
		}
		for _, w := range get[[]core.WebhookRecord](callers[name], "getWebhooks", nil) {
			listed = append(listed, w.ID)
		}
		assert.ElementsMatch(t, want, listed, name)
	}
}
