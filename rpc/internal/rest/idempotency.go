package rest

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

// keyHeader is an idempotency key, and the name of the header that held it. Without a header, it has no name.
type keyHeader struct{ name, key string }

// readKeyHeader finds the idempotency key of a request whose operation needs it.
func readKeyHeader(r *http.Request, op *ops.Operation) (found keyHeader, err error) {
	rule := op.KeyHeader()
	if rule == ops.HeaderNotNeeded {
		return found, nil
	}
	for _, name := range []string{"Idempotency-Key", "X-Idempotency-Key"} {
		for _, key := range r.Header.Values(name) {
			if found.name != "" && key != found.key {
				return found, core.Invalid(name, "is %s, but %s is also given as %s; send one key", core.Quote(key), found.name, core.Quote(found.key))
			}
			found = keyHeader{name, key}
		}
	}
	switch {
	case found.name == "" || rule == ops.HeaderIsParam:
		return found, nil
	case rule != ops.HeaderHonoured:
		return found, core.Invalid(found.name, "is not honoured on this route, where a repeat would run again; leave it out")
	case found.key == "":
		return found, core.Invalid(found.name, "is empty; give each call a key of its own, such as a UUID")
	}
	return found, nil
}

// bind binds the parameters together with the header, which stands for one of them or goes in the request.
func (rt *Router) bind(op *ops.Operation, members []input.Value, header keyHeader, request *core.Request) (any, error) {
	if header.name == "" {
		return op.Params.Bind(members)
	}
	if op.KeyHeader() == ops.HeaderHonoured {
		params, err := op.Params.Bind(members)
		if err == nil {
			request.RequestKey = &core.RequestKey{Key: header.key, Params: op.Params.Canonical(params)}
			delete(request.RequestKey.Params, "otp") // It is a secret, and a retry may bring a newer one.
		}
		return params, err
	}

	param := rt.Dialect.KeyParam
	params, err := op.Params.Bind(append(members, input.Text(param, header.key)))
	// The native dialect reports a bad header under the parameter's name, which programs may rely on.
	if refusal, ok := errors.AsType[*core.Error](err); ok && refusal.Field == param && rt.Dialect != ops.Native &&
		!slices.ContainsFunc(members, func(v input.Value) bool { return strings.EqualFold(v.Name, param) }) {
		refusal.Field, refusal.Description = header.name, header.name+strings.TrimPrefix(refusal.Description, param)
	}
	return params, err
}
