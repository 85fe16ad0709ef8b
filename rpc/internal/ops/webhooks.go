package ops

import (
	"cmp"
	"context"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// webhookKeepers need both scopes, since a webhook is a lasting way to read.
var webhookKeepers = core.Access{Role: core.ForAccount, Scopes: []core.Scope{core.ScopeKeys, core.ScopeRead}, AllScopes: true}

// webhookOperations manage the webhooks that post a family's events.
var webhookOperations = []*Operation{
	op("createWebhook", "POST /webhooks", webhookKeepers, steps[core.CreateWebhook, core.NewWebhook](createWebhook),
		"Has events posted to a URL, in order and at least once. Only this reply shows its secret.").once(),
	op("getWebhooks", "GET /webhooks", webhookKeepers, read(getWebhooks),
		"Lists webhooks, with how far each has got."),
	op("updateWebhook", "PATCH /webhooks/{id}", webhookKeepers, steps[core.UpdateWebhook, core.WebhookRecord](updateWebhook),
		"Changes a webhook's URL, moves its cursor, or pauses or resumes it.").once(),
	op("rotateWebhookSecret", "POST /webhooks/{id}/rotate-secret", webhookKeepers, write[core.RotateWebhookSecret, core.NewWebhook](),
		"Gives a webhook a new secret. For 24 hours, its calls are signed with the old one too.").once(),
	op("deleteWebhook", "DELETE /webhooks/{id}", webhookKeepers, write[core.DeleteWebhook, core.Done](),
		"Deletes a webhook.").once(),
}

func createWebhook(ctx context.Context, s *Service, r *core.Request, c *core.CreateWebhook) core.Result {
	result := s.doWithURL(ctx, r, c, c.URL)
	if result.Err == nil {
		s.Webhooks.LookNow()
	}
	return result
}

func updateWebhook(ctx context.Context, s *Service, r *core.Request, c *core.UpdateWebhook) core.Result {
	return s.doWithURL(ctx, r, c, c.URL)
}

// doWithURL refuses a URL that this node would not call. Only a caller that may use webhooks learns which those are.
func (s *Service) doWithURL(ctx context.Context, r *core.Request, command core.Command, url core.WebhookURL) core.Result {
	if url != "" {
		if refusal := s.Webhooks.Networks.Check(url); refusal != nil {
			_, _, err := s.Store.Identify(ctx, r)
			return core.Result{Err: cmp.Or(err, refusal)}
		}
	}
	return s.do(ctx, r, command)
}

type webhooksQuery struct {
	After core.RecordID `param:"after" doc:"The last id of the page before."`
	Limit int           `param:"limit,min=1,max=1000" doc:"1000 unless given."`
}

func getWebhooks(r *store.Reader, q *webhooksQuery) ([]core.WebhookRecord, error) {
	const pageSize = 1000
	if q.After != (core.RecordID{}) && q.After.Family != r.At.Family {
		return nil, core.Invalid("after", "is not an id of this family")
	}
	webhooks, err := r.Webhooks(q.After, cmp.Or(q.Limit, pageSize))
	return Each(webhooks, (*core.Webhook).Record), err
}
