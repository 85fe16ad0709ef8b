package session

import (
	"context"
	"sync"
	"time"

	"github.com/coder/websocket"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/ops"
)

const recheckEvery = 200 * time.Millisecond

// login is the API key or sign-in token with which a session is logged in. It watches the family's events,
// and ends the session when the key may no longer be used. Its only job is to close the connection:
// each call's permissions are checked separately.
type login struct {
	session   *session
	holder    *auth.Holder
	at        core.Position // When it was first checked.
	narrowed  int
	expiresAt time.Time
	scopes    []core.Scope
	watch     *hub.Watch

	mu       sync.Mutex
	expiry   *time.Timer
	checking bool
	recheck  bool // An event since the running check began requires another check.
	closed   bool
}

// identify reads the key's state, and returns an error if the key may not be used.
func (l *login) identify(ctx context.Context) (caller core.Caller, at core.Position, err error) {
	request := &core.Request{
		Credential: l.holder.Credential,
		Address:    l.session.address,
		Method:     "login",
		Access:     core.Access{Role: core.ForAnyKey},
	}
	return l.session.Service.Store.Identify(ctx, request)
}

func (s *session) newLogin(ctx context.Context, holder *auth.Holder) (*login, error) {
	l := &login{session: s, holder: holder}
	caller, at, err := l.identify(ctx)
	if err != nil {
		return nil, err
	}
	l.at = at
	l.narrowed = caller.Key.Narrowed
	l.scopes = caller.Key.Scopes
	l.expiresAt = caller.ExpiresAt()
	return l, nil
}

// setLogin logs the session in with a login that has been checked.
func (s *session) setLogin(l *login) {
	l.expireAt(l.expiresAt)
	l.watch = s.Service.Hub.Watch(l.at, l.holder.Person(), l)
	s.mu.Lock()
	ended := s.ended
	if !ended {
		s.login.Store(l)
		s.stream.loggedIn.Store(true)
		if s.loginTimer != nil {
			s.loginTimer.Stop()
			s.loginTimer = nil
		}
	}
	s.mu.Unlock()
	if ended {
		l.close()
	}
}

// loginParams is implemented by the parameters of login, in any dialect.
type loginParams interface{ Proof() (auth.Proof, error) }

// logIn checks the credentials, and logs the session in. The session must be logged out.
func (s *session) logIn(p loginParams) (ops.LoggedIn, error) {
	proof, err := p.Proof()
	if err != nil {
		return ops.LoggedIn{}, err
	}
	holder, _, err := s.Gate.Check(s.ctx, &proof, s.address)
	if err != nil {
		return ops.LoggedIn{}, err
	}
	l, err := s.newLogin(s.ctx, holder)
	if err != nil {
		return ops.LoggedIn{}, err
	}
	s.setLogin(l)
	result := ops.LoggedIn{Scopes: l.scopes}
	if !holder.IsOperator() {
		result.AccountID, result.SuperAccountID = &holder.Account, &holder.Family
	}
	return result, nil
}

func (l *login) close() {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	l.expireAt(time.Time{})
	l.watch.Close()
}

func (l *login) expireAt(end time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.expiry != nil {
		l.expiry.Stop()
	}
	if !end.IsZero() && !l.closed {
		// Postgres's clock decides. If this node's clock is ahead, the check passes and is repeated soon.
		l.expiry = time.AfterFunc(max(time.Until(end), recheckEvery), l.Doubt)
	}
}

// Doubt implements hub.Watcher.
func (l *login) Doubt() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.recheck = true
	if l.checking {
		return
	}
	l.checking = true
	go func() {
		for l.takeRecheck() {
			if !l.Check(l.session.ctx) {
				return
			}
		}
	}()
}

// takeRecheck reports whether another check is needed, and clears that request.
func (l *login) takeRecheck() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checking = l.recheck && !l.closed
	l.recheck = false
	return l.checking
}

// Lost implements hub.Watcher and hub.Sink.
func (l *login) Lost() { l.end(closeResync, string(core.ResyncRequired), nil) }

// Check implements hub.Sink. It retries until Postgres answers, and ends the session if the key has lost access.
func (l *login) Check(ctx context.Context) bool {
	for {
		caller, _, err := l.identify(ctx)
		switch reason := core.ReasonOf(err); {
		case err == nil && caller.Key.Narrowed == l.narrowed:
			l.expireAt(caller.ExpiresAt())
			return true
		case err == nil:
			l.end(closeRefused, "key_narrowed", nil)
			return false
		case !reason.Class().Retryable:
			l.end(closeRefused, string(reason), err)
			return false
		}
		select {
		case <-ctx.Done():
			return false
		case <-time.After(recheckEvery):
		}
	}
}

// end ends the session, unless it has since logged in as someone else.
func (l *login) end(code websocket.StatusCode, reason string, refusal error) {
	l.mu.Lock()
	closed := l.closed
	l.mu.Unlock()
	if closed {
		return
	}
	if refusal != nil {
		l.session.refusal.Store(&refusal)
	}
	l.session.end(code, reason, revokedAnswerTimeout)
}
