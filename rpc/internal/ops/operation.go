// Package ops is the operation table. Each operation is defined here once, and served by JSON-RPC and
// REST alike. It must not know which of them is calling.
package ops

import (
	"cmp"
	"context"
	"log/slog"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/webhook"
	"example.com/subledger/store"
)

// Service is what operations run against. It is safe for concurrent use.
type Service struct {
	Store *store.Store
	Hub   *hub.Hub
	Log   *slog.Logger
	// Webhooks is this node's sender. The caller sets it.
	Webhooks *webhook.Sender
	// Stopping ends long polls early, when the node is about to leave.
	Stopping context.Context //nolint:containedctx // A signal, not a request's scope.

	hashers chan struct{}
	metrics callMetrics
}

// NewService wires the operations to a ledger.
func NewService(stopping context.Context, ledger *store.Store, events *hub.Hub, log *slog.Logger, metrics prometheus.Registerer) *Service {
	// Half the processors at most hash passwords, so that signing in cannot starve transfers.
	hashers := make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2))
	return &Service{Store: ledger, Hub: events, Log: log, Stopping: stopping, hashers: hashers, metrics: newCallMetrics(metrics)}
}

// Operation is one row of the table.
type Operation struct {
	Method  string // In JSON-RPC.
	Verb    string // In REST, with Path. An operation of the session itself has neither.
	Path    string
	Summary string
	Access  core.Access
	Retry   Retry
	behaviour

	Bare       string   // The parameter that a bare list in a REST body stands for.
	AsArticle  bool     // REST answers with the transaction id alone, as the article does. upTo adds the amount.
	CSVColumns []string // In a history: the fields of its records, in the order of its CSV export.

	keyHeader KeyHeader

	base  string // In a translation: the method of the table that it stands for.
	Topic *Topic // In a translation of subscribe or unsubscribe.
}

// Base is the operation's method in the table, which is what the audit trail and the metrics show.
func (o *Operation) Base() string { return cmp.Or(o.base, o.Method) }

type behaviour struct {
	Params *input.Schema
	Result reflect.Type
	Writes bool

	// queued says that the parameters are a command on the caller's own family, which can join the
	// queue without waiting for the calls before it.
	queued bool
	// queuedForOperator says the same of a command that the operator aims at other families.
	queuedForOperator bool
	run               func(ctx context.Context, s *Service, r *core.Request, params any) core.Result
}

func op(method, route string, access core.Access, b behaviour, summary string) *Operation {
	verb, path, _ := strings.Cut(route, " ")
	return &Operation{Method: method, Verb: verb, Path: path, Summary: summary, Access: access, Retry: b.defaultRetry(), behaviour: b}
}

func (o *Operation) bare(param string) *Operation {
	o.Bare = param
	return o
}

// without drops parameters of a command that make no sense in this operation.
func (o *Operation) without(params ...string) *Operation {
	o.Params.Fields = slices.DeleteFunc(o.Params.Fields, func(f input.Field) bool { return slices.Contains(params, f.Name) })
	return o
}

func (o *Operation) csv(columns []string) *Operation {
	o.CSVColumns = columns
	return o
}

func (o *Operation) asArticle() *Operation {
	o.AsArticle = true
	return o
}

// write is the behaviour of an operation whose parameters are a command of core.
func write[C, R any, PC interface {
	*C
	core.Command
}]() behaviour {
	b := steps[C, R](func(ctx context.Context, s *Service, r *core.Request, params *C) core.Result {
		return s.do(ctx, r, PC(params))
	})
	_, aimed := any(PC(nil)).(core.Aimed)
	b.queued, b.queuedForOperator = !aimed, true
	return b
}

// steps is the behaviour of a write that has slow work to do first, outside the family's lock.
func steps[P, R any](run func(context.Context, *Service, *core.Request, *P) core.Result) behaviour {
	b := custom[P, R](run)
	b.Writes = true
	return b
}

// read is the behaviour of a query.
func read[P, R any](query func(*store.Reader, *P) (R, error)) behaviour {
	return custom[P, R](func(ctx context.Context, s *Service, r *core.Request, params *P) (result core.Result) {
		result.Err = s.Store.Read(ctx, r, func(reader *store.Reader) (err error) {
			result.Value, err = query(reader, params)
			if reader.At.Family != core.Venue {
				result.Position = reader.Shown()
			}
			return err
		})
		return result
	})
}

// readPast is read for a query that may be about periods. It first waits for the last commits of those that have
// ended. ends gives their last instants, the latest first.
func readPast[P, R any](ends func(*P) []core.Time, query func(*store.Reader, *P) (R, error)) behaviour {
	run := read(query).run
	return custom[P, R](func(ctx context.Context, s *Service, r *core.Request, params *P) core.Result {
		for _, end := range ends(params) {
			ended, err := s.Store.AwaitPeriod(ctx, end)
			if err != nil {
				return core.Result{Err: err}
			}
			if ended {
				break
			}
		}
		return run(ctx, s, r, params)
	})
}

func custom[P, R any](run func(context.Context, *Service, *core.Request, *P) core.Result) behaviour {
	b := behaviour{Params: input.SchemaOf[P](), Result: reflect.TypeFor[R]()}
	b.run = func(ctx context.Context, s *Service, r *core.Request, params any) core.Result {
		typed, _ := params.(*P)
		return run(ctx, s, r, typed)
	}
	return b
}

// inSession is the behaviour of a method that the WebSocket session carries out itself.
func inSession[P, R any]() behaviour {
	return behaviour{Params: input.SchemaOf[P](), Result: reflect.TypeFor[R](), Writes: true}
}

func (s *Service) do(ctx context.Context, r *core.Request, command core.Command) core.Result {
	call := &core.Call{Request: *r, Command: command}
	if _, aimed := command.(core.Aimed); aimed && r.Access.Role == core.ForOperator && !r.IsOperator() {
		// It will be refused, so it must not take another family's lock on the way.
		_, _, err := s.Store.Identify(ctx, r)
		return core.Result{Err: err}
	}
	return markUnrepeatable(call, s.Store.Do(ctx, call))
}

// Request names the operation in a request. An operation for anyone ignores the caller's key.
func (o *Operation) Request(r core.Request) (core.Request, error) {
	r.Method, r.Access = o.Base(), o.Access
	if o.Access.Role == core.ForAnyone {
		r.Credential, r.Signature = core.Credential{}, nil
	} else if r.Key == 0 {
		return r, core.Refuse(core.Unauthenticated, "%s needs a key: send an Authorization header, or call login first", cmp.Or(o.Method, o.Path))
	}
	return r, nil
}

// Run carries the operation out, and waits for its result. params is what o.Params bound.
func (o *Operation) Run(ctx context.Context, s *Service, r *core.Request, params any) core.Result {
	return o.run(ctx, s, r, params)
}

// Queued reports whether Submit may be used in place of Run.
func (o *Operation) Queued() bool {
	return o.queued || o.queuedForOperator && o.Access.Role == core.ForOperator
}

// Sender is one connection's way into the ledger's queue. The zero Sender is ready, and is for one goroutine.
type Sender struct{ pipeline *store.Pipeline }

// Submit is Run without the wait. The calls of one sender that touch the same family, reference or setting
// take effect in order. done must not block.
func (o *Operation) Submit(s *Service, from *Sender, r *core.Request, params any, done func(core.Result)) {
	command, _ := params.(core.Command)
	call := &core.Call{Request: *r, Command: command}
	finish := func(result core.Result) { done(markUnrepeatable(call, result)) }
	if !r.IsOperator() {
		s.Store.Submit(call, finish) // It is refused in its own family, if the operation is the operator's.
		return
	}
	if from.pipeline == nil {
		from.pipeline = s.Store.NewPipeline()
	}
	from.pipeline.Submit(call, finish)
}
