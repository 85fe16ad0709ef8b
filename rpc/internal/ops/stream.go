package ops

import (
	"context"
	"encoding/json"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/store"
)

// streamOperations are the session of a WebSocket, and the stream of events.
var streamOperations = []*Operation{
	op("login", "", anyone(), inSession[Login, LoggedIn](),
		"Gives the connection a key's authority, in place of any before."),
	op("subscribe", "", observer, inSession[Subscribe, Subscribed](),
		"Starts the stream, with a snapshot or from a seq."),
	op("unsubscribe", "", anyKey, inSession[Unsubscribe, core.Done](),
		"Ends the stream."),
	op("getEvents", "GET /sub-acc/events", observer, custom[EventsQuery, []Notification](getEvents),
		"Pages through the stream, and can wait for the next event."),
}

// Login is the parameters of login, in one of three forms.
type Login struct {
	Key       string `param:"key,max=256" doc:"The API key's public half."`
	Secret    string `param:"secret,max=256" doc:"The API key's secret."`
	Timestamp string `param:"timestamp,max=32" doc:"Unix milliseconds, as they were signed."`
	Window    string `param:"window,max=32" doc:"How many milliseconds the timestamp may be off, as it was signed."`
	Signature string `param:"signature,max=256" doc:"In hex, over the timestamp and the window."`
	Token     string `param:"token,max=256" doc:"The token of a password sign-in, or of a staff key."`
}

// Validate insists on exactly one form.
func (l *Login) Validate() error {
	switch *l {
	case Login{}, Login{Key: l.Key}, Login{Secret: l.Secret}:
	case Login{Token: l.Token}, Login{Key: l.Key, Secret: l.Secret}:
		return nil
	case Login{Key: l.Key, Timestamp: l.Timestamp, Window: l.Window, Signature: l.Signature}:
		if l.Key != "" && l.Timestamp != "" && l.Signature != "" {
			return nil
		}
	}
	return core.Invalid("params", "must be {key, secret}, or {key, timestamp, window?, signature}, or {token}")
}

// Proof is what the login claims.
func (l *Login) Proof() (auth.Proof, error) {
	switch {
	case l.Token != "":
		return auth.Token(l.Token), nil
	case l.Secret != "":
		return auth.Secret(l.Key, l.Secret), nil
	default:
		return auth.Signed(l.Key, l.Signature, l.Timestamp, l.Window, nil)
	}
}

// LoggedIn is the result of login. The operator has no ids.
type LoggedIn struct {
	AccountID      *core.AccountID `json:"accountId"`
	SuperAccountID *core.AccountID `json:"superAccountId"`
	Scopes         []core.Scope    `json:"scopes"`
}

// Stream says whose events are wanted.
type Stream struct {
	members
	ofFamily
	Epoch string `param:"epoch,max=64" doc:"The history that since belongs to. Required unless since is 0."`
}

// Enter turns the reader to the stream's family, and returns the members in view.
func (s *Stream) Enter(r *store.Reader) (core.View, error) {
	if err := s.enter(r); err != nil {
		return nil, err
	}
	return s.view(r, "")
}

// IsCallersOwn reports whether the stream is simply all that an account's key may see, which takes no query to find.
func (s *Stream) IsCallersOwn(c core.Credential) bool {
	return !c.IsOperator() && s.AccountIDs == nil && (s.SuperAccountID == 0 || s.SuperAccountID == c.Family)
}

// Subscribe is the parameters of subscribe.
type Subscribe struct {
	Stream
	Since *int64 `param:"since" doc:"The last seq already seen. Left out, the stream starts with a snapshot."`
}

// Subscribed is the result of subscribe. The first event that follows has the seq after this one.
type Subscribed struct {
	Epoch   string `json:"epoch"`
	Seq     int64  `json:"seq"`
	Resumed bool   `json:"resumed"`
	// AccountIDs is the members that it covers, unless that is the whole family.
	AccountIDs core.View `json:"accountIds,omitempty"`
}

// Unsubscribe is the parameters of unsubscribe. With none, it ends every subscription.
type Unsubscribe struct {
	SuperAccountID core.AccountID `param:"superAccountId" doc:"Only this family's subscription."`
}

// EventsQuery is the parameters of getEvents.
type EventsQuery struct {
	Stream
	Since int64 `param:"since,required" doc:"The last seq already seen."`
	Limit int   `param:"limit,min=1,max=1000"`
	Wait  int   `param:"wait,max=60" doc:"Seconds to hold an empty answer, until an event comes. The answer comes after 55 at the latest."`
}

// Notification is an event as it was pushed: {method, params}.
type Notification struct{ json.RawMessage }

// getEvents reads a page, and while it is empty waits on the hub, holding no connection to Postgres.
// Each read checks the caller's authority afresh.
func getEvents(ctx context.Context, s *Service, r *core.Request, q *EventsQuery) core.Result {
	waiting, cancel := s.waitFor(ctx, q.Wait)
	defer cancel()

	at := core.Position{Epoch: q.Epoch, Seq: q.Since}
	for {
		var (
			events []core.Event
			view   core.View
		)
		err := s.Store.Read(ctx, r, func(reader *store.Reader) (err error) {
			if view, err = q.Enter(reader); err != nil {
				return err
			}
			var upTo int64
			if events, upTo, err = reader.EventsAfter(at, view, q.Limit); err == nil {
				at = core.Position{Epoch: reader.At.Epoch, Family: reader.At.Family, Seq: upTo}
			}
			return err
		})
		if err != nil {
			return core.Result{Err: err}
		}
		if len(events) > 0 || waiting.Err() != nil {
			page := Each(core.Notices(events), func(n *core.Notice) Notification { return Notification{core.WithoutVersion(n.For(view))} })
			return core.Result{Value: page, Position: at}
		}
		s.Hub.Wait(waiting, at, view, r.Person())
	}
}
