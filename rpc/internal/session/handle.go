package session

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/input"
	"example.com/subledger/rpc/internal/ops"
)

const (
	maxCallsInFlight = 4096
	maxLongPolls     = 16
	// slotTimeout is how long a call over the limit waits for a slot. Meanwhile nothing more is read,
	// so a caller that pipelines without bound is slowed to the speed of the ledger.
	slotTimeout = time.Second
)

// reply sends the answer to one call.
type reply struct {
	session *session
	conn    *jsonrpc2.Conn
	id      jsonrpc2.ID
	trace   *ops.Trace
}

func (r reply) send(result core.Result) {
	response := &jsonrpc2.Response{ID: r.id}
	if result.Err == nil {
		var encoded json.RawMessage
		encoded, result.Err = core.Encode(result.Value)
		response.Result = &encoded
	}
	dialect := r.session.stream.dialect
	if problem := r.session.Service.Conclude(dialect, r.trace, result); problem != nil {
		// jsonrpc2.Error has no fields for another dialect's errors, so the whole error goes in its Data.
		response.Result, response.Error = nil, new(jsonrpc2.Error)
		if dialect == ops.Native {
			response.Error.SetError(ops.RPCError{Code: problem.Code, Message: problem.Message, Data: problem.Detail})
		} else {
			response.Error.SetError(problem)
		}
	}
	_ = r.conn.SendResponse(context.Background(), response) // It fails only if the client has gone.
}

// Handle implements jsonrpc2.Handler. It runs on the reading goroutine, one call at a time, so calls
// take effect in the order sent. A write joins the ledger's queue, and is answered later. Any other call
// first waits for the writes before it.
func (s *session) Handle(_ context.Context, conn *jsonrpc2.Conn, req *jsonrpc2.Request) {
	c := s.stream.current
	c.trace = ops.Trace{ID: s.traceID, Number: req.ID.Num, Began: time.Now(), Op: c.op}
	r := reply{session: s, conn: conn, id: req.ID, trace: &c.trace}
	defer r.recover()
	request, params, err := s.admit(c)
	c.trace.Key = request.Key
	if c.op != nil && c.op.Method == "login" {
		// Log out even if this login is refused, so that calls sent after it cannot run as the previous
		// account. Calls sent before it already carry their own credentials.
		s.logOut()
		s.awaitLogin()
	}
	if err != nil {
		r.send(core.Result{Err: err})
		return
	}

	isLongPoll := ops.IsLongPoll(params)
	count := &s.calls
	if isLongPoll {
		count = &s.polls
	}
	if err := s.awaitTurn(c.op, isLongPoll); err != nil {
		r.send(core.Result{Err: err})
		return
	}
	if !count.enter() {
		r.send(core.Result{Err: s.errClosing()})
		return
	}

	if c.op.Queued() {
		c.op.Submit(s.Service, &s.sender, &request, params, func(result core.Result) {
			r.send(result)
			count.leave()
		})
		return
	}
	// Run the call on its own goroutine. An idle connection keeps its reading goroutine, so that one's
	// stack must stay small.
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer count.leave()
		defer r.recover()
		r.send(s.run(c, &request, params))
	}()
	if !isLongPoll {
		<-done
	}
}

// recover answers a call whose handling panicked, which jsonrpc2 would not do.
func (r reply) recover() {
	if fault := recover(); fault != nil {
		r.send(core.Result{Err: fmt.Errorf("panic: %v\n%s", fault, debug.Stack())})
	}
}

// admit runs the checks that need no database, and parses the call's parameters.
func (s *session) admit(c *call) (request core.Request, params any, err error) {
	switch {
	case c.err != nil:
		return request, nil, c.err
	case c.op == nil && s.stream.dialect != ops.Native:
		return request, nil, core.Refuse(core.UnknownMethod,
			"the method %s is not supported on this socket", core.Quote(c.method))
	case c.op == nil:
		return request, nil, core.Refuse(core.UnknownMethod,
			"there is no method %s; names are case-sensitive, as in getBalances", core.Quote(c.method))
	case c.id == nullID && c.op.Writes:
		return request, nil, invalidRequest("a call that changes anything needs an id other than null, so it did not run")
	case c.batch != nil && c.batch.held.Load() > maxBatchReplyBytes:
		return request, nil, core.Refuse(core.TooLarge,
			"the batch's reply has passed the limit of %d bytes, so this call did not run; send it apart", maxBatchReplyBytes)
	}
	request, err = s.request(c.op)
	if err != nil {
		return request, nil, err
	}
	members, named := c.op.Params.Unwrap(c.params, "")
	if !named && c.params.Kind != input.Null {
		return request, nil, core.Refuse(core.PositionalParams,
			`params go by name, as in {"ids":"1002,1003"}, not by position`).At("params")
	}
	c.params = input.Value{}
	params, err = c.op.Params.Bind(members)
	return request, params, err
}

// awaitTurn waits until the call may start. A write needs a free slot, and any other call needs the calls
// before it to be answered.
func (s *session) awaitTurn(op *ops.Operation, isLongPoll bool) error {
	switch {
	case op.Queued():
		if !s.calls.await(maxCallsInFlight-1, slotTimeout) {
			return core.Refuse(core.RateLimited,
				"the connection has reached the limit of %d calls in flight; wait for replies",
				maxCallsInFlight).After(time.Second)
		}
	case !s.calls.await(0, answerTimeout):
		return core.Refuse(core.Unavailable,
			"the calls before this one are still under way; it did not run, so send it again").After(time.Second)
	case isLongPoll && !s.polls.await(maxLongPolls-1, 0):
		return core.Refuse(core.RateLimited,
			"the connection has reached the limit of %d long polls; subscribe instead", maxLongPolls).After(time.Second)
	}
	return nil
}

// errClosing is the error for a call that arrives while the session is ending. If the session's credentials
// were refused, it is that refusal.
func (s *session) errClosing() error {
	if refusal := s.refusal.Load(); refusal != nil {
		return *refusal
	}
	return core.Refuse(core.Unavailable,
		"this connection is closing; the call did not run, so send it on a new one").After(time.Second)
}

func (s *session) run(c *call, request *core.Request, params any) (result core.Result) {
	result.Value = core.Done(true)
	switch params := params.(type) {
	case loginParams:
		var loggedIn ops.LoggedIn
		loggedIn, result.Err = s.logIn(params)
		if s.stream.dialect == ops.Native {
			result.Value = loggedIn
		}
	case *ops.Subscribe:
		result.Value, result.Err = s.subscribe(c, request, params)
	case *ops.Unsubscribe:
		s.unsubscribe(func(key subscriptionKey) bool {
			return params.SuperAccountID == 0 || key.family == params.SuperAccountID
		})
	default:
		switch topic := c.op.Topic; {
		case topic == nil:
			return c.op.Run(s.ctx, s.Service, request, params)
		case c.op.Base() == "subscribe":
			result.Err = s.subscribeTopic(c, request, topic)
		default:
			s.unsubscribe(func(key subscriptionKey) bool { return key.topic == topic })
		}
	}
	return result
}
