package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// params is the parameters of a call.
type params map[string]any

// dryRunReport is what a dry run prints under --json.
type dryRunReport struct {
	DryRun bool                       `json:"dryRun"`
	Method string                     `json:"method"`
	Params map[string]json.RawMessage `json:"params"`
	Notes  []string                   `json:"notes"`
}

// preview is the dry run of one call. It checks the call with queries only, and says what it would do.
// A call that fails a check gets the refusal that a node would give. action completes "This would ...".
func (s *session) preview(ctx context.Context, method string, given any, action string) error {
	report := dryRunReport{DryRun: true, Method: method}
	encoded, err := json.Marshal(given)
	if err != nil {
		return err
	}
	if json.Unmarshal(encoded, &report.Params) != nil {
		return asRefusal(core.Invalid("params", "must be a JSON object"))
	}
	// The typed calls leave the idempotency key empty for the client to fill in.
	if _, raw := given.(json.RawMessage); !raw && string(report.Params["clientTransferId"]) == `""` {
		delete(report.Params, "clientTransferId")
		if encoded, err = json.Marshal(report.Params); err != nil {
			return err
		}
	}
	command, err := s.bind(method, encoded)
	if err != nil {
		return asRefusal(err)
	}
	check := &precheck{session: s, notes: []string{}}
	if err := check.run(ctx, command); err != nil {
		return asRefusal(err)
	}

	report.Notes = check.notes
	hideSecrets(report.Params)
	for _, note := range report.Notes {
		s.remark("%s", note)
	}
	sentence := fmt.Sprintf("A dry run: this would %s. Nothing was changed.", action)
	if check.alreadyDone {
		sentence = fmt.Sprintf("A dry run: this would not %s again. Nothing was changed.", action)
	}
	if s.json {
		s.remark("%s", sentence)
	}
	return s.say(report, "%s", sentence)
}

// bind makes the checks that need no query, with the node's own code: the method, the parameters, and the key's scopes.
func (s *session) bind(method string, encoded []byte) (command any, err error) {
	op, known := findOperation(method)
	if !known {
		return nil, core.Refuse(core.UnknownMethod, "%s is not a method that can be called; subledger call lists them", core.Quote(method))
	}
	if command, err = op.Bind(encoded); err != nil {
		return nil, err
	}
	me := s.Identity()
	var caller core.Caller
	caller.Account.ID, caller.Account.Family = core.AccountID(me.AccountID), core.AccountID(me.SuperAccountID)
	caller.Key.ID = 1 // Any but 0, which means no key. The node has accepted the real one.
	caller.Key.Family = caller.Account.Family
	for _, scope := range me.Scopes {
		caller.Key.Scopes = append(caller.Key.Scopes, core.Scope(scope))
	}
	if s.login.isSignIn() { // It must end after the zero time, at which it is checked.
		caller.Key.Kind, caller.Key.ExpiresAt = core.KindSignIn, core.Time{Time: time.Now()}
		caller.Family.Security.SignInLifetimeSeconds = 1
	}
	return command, caller.Authorize(&core.Request{Method: method, Access: op.Access}, time.Time{})
}

// asRefusal gives a refusal of our own the form of a node's, and so the same exit code and JSON.
func asRefusal(err error) error {
	own, ok := errors.AsType[*core.Error](err)
	if !ok {
		return err
	}
	refusal := &client.Error{Reason: client.Reason(own.Reason), Description: own.Description, Code: own.Reason.Class().Code, Field: own.Field}
	if available, err := decimal.NewFromString(own.Available); err == nil {
		refusal.Available = &available
	}
	return refusal
}

func hideSecrets(members map[string]json.RawMessage) {
	for name := range members {
		if slices.Contains([]string{"password", "newpassword", "otp", "token"}, strings.ToLower(name)) {
			members[name] = json.RawMessage(`"(hidden)"`)
		}
	}
}
