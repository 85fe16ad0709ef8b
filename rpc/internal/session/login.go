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

// login is a session's authority. It watches the family, and ends the session when the key may no
// longer be used. Every call is checked on its own too: this is only about hanging up.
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
	doubted  bool // Since the running check began.
	closed   bool
}

// identify reads the key's state, and refuses one that may not be used.
func (l *login) identify(ctx context.Context) (caller core.Caller, at core.Position, err error) {
	request := &core.Request{
		Credential: l.holder.Credential, Address: l.session.address, Method: "login", Access: core.Access{Role: core.ForAnyKey},
	}
	return l.session.Service.Store.Identify(ctx, request)
}

func (s *session) newLogin(ctx context.Context, holder *auth.Holder) (*login, error) {
	l := &login{session: s, holder: holder}
	caller, at, err := l.identify(ctx)
	if err != nil {
		return nil, err
	}
	l.at, l.narrowed, l.scopes, l.expiresAt = at, caller.Key.Narrowed, caller.Key.Scopes, caller.ExpiresAt()
	return l, nil
}

// adopt makes a checked login the session's.
func (s *session) adopt(l *login) {
	l.expireAt(l.expiresAt)
	l.watch = s.Service.Hub.Watch(l.at, l.holder.Account, l)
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

// prover is the parameters of login, in any dialect.
type prover interface{ Proof() (auth.Proof, error) }

// logIn gives a session that is logged out a key.
func (s *session) logIn(p prover) (ops.LoggedIn, error) {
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
	s.adopt(l)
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
		// Postgres's clock decides. If ours is ahead, the check passes, and is made again soon.
		l.expiry = time.AfterFunc(max(time.Until(end), recheckEvery), l.Doubt)
	}
}

// Doubt implements hub.Watcher.
func (l *login) Doubt() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.doubted = true; l.checking {
		return
	}
	l.checking = true
	go func() {
		for l.takeDoubt() && l.Check(l.session.ctx) { //nolint:revive // The conditions do the work.
		}
	}()
}

func (l *login) takeDoubt() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checking, l.doubted = l.doubted && !l.closed, false
	return l.checking
}

// Lost implements hub.Watcher and hub.Sink.
func (l *login) Lost() { l.end(closeResync, string(core.ResyncRequired), nil) }

// Check implements hub.Sink. It asks until Postgres answers, and ends the session on a no.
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
	l.session.end(code, reason, revokedAnswerTime)
}
