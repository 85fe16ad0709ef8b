// Package session serves JSON-RPC on a WebSocket: login, the operation table, and the stream.
// It must hold no business rule.
package session

import (
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"github.com/sourcegraph/jsonrpc2"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/socket"
)

// The codes with which the server closes a connection. Every one but closeRefused means that the
// client should reconnect.
const (
	closeShutdown     = websocket.StatusGoingAway
	closeResume       = 4000 // It fell too far behind.
	closeRefused      = 4001 // Its key lost access.
	closeLoginTimeout = 4002
	closeResync       = 4003 // The history was replaced.
)

const (
	// answerTimeout is longer than the most that a write can take: its wait in the queue, and its two round trips.
	answerTimeout = 30 * time.Second
	// revokedAnswerTimeout keeps the promise that a frozen account's connections close within a second.
	revokedAnswerTimeout = 200 * time.Millisecond
)

// session is one connection.
type session struct {
	*Server
	socket  *socket.Socket
	stream  stream
	traceID ops.TraceID
	address netip.Addr
	ctx     context.Context //nolint:containedctx // The session's lifetime.
	cancel  context.CancelFunc

	calls   inFlight // Not counting long polls, which must not hold up the calls behind them.
	polls   inFlight
	sender  ops.Sender
	login   atomic.Pointer[login]
	refusal atomic.Pointer[error] // Why the key lost access.

	mu            sync.Mutex
	ended         bool
	loginTimer    *time.Timer
	subscriptions map[subscriptionKey]*hub.Subscription
}

// serve starts the session's reading goroutine, and returns.
func (s *session) serve() {
	jsonrpc2.NewConn(context.Background(), endingStream{&s.stream, s}, s, jsonrpc2.OnSend(s.stream.noteResponse))
}

// endingStream ends the session when the jsonrpc2.Conn stops reading.
type endingStream struct {
	*stream
	session *session
}

func (e endingStream) Close() error {
	e.session.end(websocket.StatusNormalClosure, "", 0)
	<-e.socket.Closed()
	e.session.unregister(e.session)
	return nil
}

// end stops the session. Only the first call has an effect. It gives the calls in flight up to maxWait to be
// answered, sends what is queued, and closes the socket. It does not block, so the hub may call it.
func (s *session) end(code websocket.StatusCode, reason string, maxWait time.Duration) {
	s.calls.close()
	s.polls.close()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return
	}
	s.ended = true
	if s.loginTimer != nil {
		s.loginTimer.Stop()
	}
	go func() {
		s.calls.await(0, maxWait)
		if code == closeShutdown {
			s.polls.await(0, maxWait)
		}
		s.stream.batches.await(0, maxWait)
		s.cancel()
		reached := s.logOut()
		if code == closeShutdown && s.stream.dialect == ops.Native {
			for _, at := range reached {
				s.socket.Send(core.Signal("shutdown", at, core.Time{Time: time.Now()}, nil))
			}
		}
		s.socket.Close(code, reason)
	}()
}

// logOut drops the login and its subscriptions, and returns the position that each subscription reached.
// If there was no subscription, it returns the position at which the login was checked.
func (s *session) logOut() []core.Position {
	s.mu.Lock()
	l := s.login.Swap(nil)
	s.mu.Unlock()
	s.stream.loggedIn.Store(false)

	reached := s.unsubscribe(func(subscriptionKey) bool { return true })
	var began core.Position
	if l != nil {
		l.close()
		began = l.at
	}
	if len(reached) == 0 {
		reached = append(reached, began)
	}
	return reached
}

// awaitLogin starts the timer that closes the connection if it does not log in.
func (s *session) awaitLogin() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.loginTimer == nil && !s.ended {
		s.loginTimer = time.AfterFunc(s.LoginTimeout, func() {
			s.end(closeLoginTimeout, "no login within the limit of "+s.LoginTimeout.String(), revokedAnswerTimeout)
		})
	}
}

// request applies the rate limit, and builds the request for an operation with the session's credentials.
func (s *session) request(op *ops.Operation) (core.Request, error) {
	request, l := core.Request{Address: s.address}, s.login.Load()
	if l == nil {
		if s.calls.isClosed() {
			return request, s.errClosing() // The session is ending, so "unauthenticated" would mislead.
		}
		if err := s.Gate.Admit(nil, s.address); err != nil {
			return request, err
		}
		return op.Request(request)
	}
	if err := s.Gate.Admit(l.holder, s.address); err != nil {
		return request, err
	}
	request.Credential = l.holder.Credential
	return op.Request(request)
}
