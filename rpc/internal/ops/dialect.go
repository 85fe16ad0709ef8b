package ops

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// Dialect is one wording of the API: the table's own, or a translation onto it.
type Dialect struct {
	Prefix   string // Of its REST routes.
	Table    []*Operation
	KeyParam string // The parameter that the Idempotency-Key header stands for.
	// Reword puts an error in the dialect's own codes and names. The native dialect has none.
	Reword func(p *Problem, cause error)

	byMethod map[string]*Operation
}

const keyParam = "clientTransferId"

// Native is /api/2.
var Native = Dialect{Prefix: "/api/2", KeyParam: keyParam}.With(Table...)

// With returns the dialect with these operations.
func (d Dialect) With(table ...*Operation) *Dialect {
	d.Table, d.byMethod = table, make(map[string]*Operation, len(table))
	for _, o := range table {
		d.byMethod[o.Method] = o
	}
	return &d
}

// Find returns the operation of a JSON-RPC method, or nil.
func (d *Dialect) Find(method string) *Operation { return d.byMethod[method] }

// Translate words an operation of the table differently. ask makes its parameters from the dialect's, and
// show makes the dialect's result from its own. Who may call it, and all its rules, stay the same.
func Translate[P, Asked, Got, R any](base string, ask func(*core.Request, *P) (*Asked, error), show func(*P, Got) R) *Operation {
	return TranslateOrRefuse(base, ask, func(params *P, got Got) (R, error) { return show(params, got), nil })
}

// TranslateOrRefuse is Translate for a query whose result the dialect cannot always show.
func TranslateOrRefuse[P, Asked, Got, R any](base string, ask func(*core.Request, *P) (*Asked, error), show func(*P, Got) (R, error)) *Operation {
	o := Native.Find(base)
	return o.as(custom[P, R](func(ctx context.Context, s *Service, r *core.Request, params *P) core.Result {
		asked, err := ask(r, params)
		if err != nil {
			return core.Result{Err: err}
		}
		result := o.run(ctx, s, r, asked)
		if result.Err != nil {
			result.Err = BaseError{error: result.Err, Params: params}
			return result
		}
		got, err := resultAs[Got](result.Value)
		if err != nil {
			return core.Result{Err: fmt.Errorf("translate the result of %s: %w", base, err)}
		}
		result.Value, result.Err = show(params, got)
		return result
	}))
}

// resultAs also decodes a result that was replayed from its stored JSON.
func resultAs[T any](value any) (result T, err error) {
	switch value := value.(type) {
	case json.RawMessage:
		err = json.Unmarshal(value, &result)
	case T:
		result = value
	default:
		err = fmt.Errorf("it is a %T, not a %T", value, result)
	}
	return result, err
}

// BaseError is an error of the operation behind a translation, and so it uses the table's names.
type BaseError struct {
	error
	Params any // As the dialect's caller gave them.
}

func (e BaseError) Unwrap() error { return e.error }

// Query is Translate for a query that shows more than the table's does. The same accounts may make it.
// The operator may not, since it names no family.
func Query[P, R any](base string, query func(*store.Reader, *P) (R, error)) *Operation {
	o := Native.Find(base).as(read(query))
	if o.Access.Role == core.ForAccountOrOperator {
		o.Access.Role = core.ForAccount
	}
	return o
}

// Reshape returns a translated operation with its result in another shape.
func Reshape[Got, R any](o *Operation, show func(Got) R) *Operation {
	reshaped := *o
	reshaped.Result = reflect.TypeFor[R]()
	reshaped.run = func(ctx context.Context, s *Service, r *core.Request, params any) core.Result {
		result := o.run(ctx, s, r, params)
		if got, ok := result.Value.(Got); ok && result.Err == nil {
			result.Value = show(got)
		}
		return result
	}
	return &reshaped
}

// InSession is Translate for a method that the session carries out itself.
func InSession[P any](base string) *Operation { return Native.Find(base).as(inSession[P, core.Done]()) }

func (o *Operation) as(b behaviour) *Operation {
	b.Writes = o.Writes
	return &Operation{Access: o.Access, Retry: o.Retry, keyHeader: o.keyHeader, behaviour: b, base: o.Method}
}

// Named returns a copy of a translated operation under a JSON-RPC method, or a route such as "GET /path".
func (o *Operation) Named(method, route string) *Operation {
	named := op(method, route, o.Access, o.behaviour, "")
	named.base, named.Topic, named.Retry, named.keyHeader = o.base, o.Topic, o.Retry, o.keyHeader
	return named
}

// Topic is a translation of the stream of the caller's own account.
type Topic struct {
	// Open returns the first notifications, as of the reader's position, and the translator for what follows.
	Open func(r *store.Reader) (opening [][]byte, translate Translator, err error)
}

// Translator returns what to push for one notification of the native stream, or nil for nothing.
// It is called in order, and must not block.
type Translator func(frame []byte) []byte

// On makes a translation of subscribe or unsubscribe be about a topic.
func (o *Operation) On(topic *Topic) *Operation {
	o.Topic = topic
	return o
}
