package ops

import (
	"context"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/store"
)

const (
	guessWindow   = 15 * time.Minute
	maxHasherWait = 5 * time.Second
	// resetAnswerTime is how long every request for a reset takes, whether or not a mail was queued.
	resetAnswerTime = 250 * time.Millisecond
)

// hashing runs slow password work, a few at a time.
func (s *Service) hashing(ctx context.Context, work func()) error {
	ctx, cancel := context.WithTimeout(ctx, maxHasherWait)
	defer cancel()
	select {
	case s.hashers <- struct{}{}:
		defer func() { <-s.hashers }()
		work()
		return nil
	case <-ctx.Done():
		return core.Refuse(core.Unavailable, "too many passwords are being checked; the call did not run, so send it again").After(time.Second)
	}
}

func (s *Service) attempt(ctx context.Context, throttles []store.Throttle) error {
	for _, throttle := range throttles {
		if err := s.Store.Attempt(ctx, throttle); err != nil {
			return err
		}
	}
	return nil
}

// prove checks a password. An email with no account is throttled, timed and answered like any other.
func (s *Service) prove(ctx context.Context, r *core.Request, email core.Email, password string) (core.Account, error) {
	throttles := []store.Throttle{
		{Name: "wrong passwords from one address", Of: auth.Site(r.Address).String(), Limit: 100, Window: guessWindow},
		{Name: "wrong passwords for one email", Of: email.Folded(), Limit: 10, Window: guessWindow},
	}
	if err := s.attempt(ctx, throttles); err != nil {
		return core.Account{}, err
	}
	a, err := s.Store.Account(ctx, core.Subject{Email: email})
	if err != nil {
		return a, err
	}
	right := false
	err = s.hashing(ctx, func() { right = core.CheckPassword(a.PasswordHash, password) })
	if err == nil && !right {
		return core.Account{}, core.ErrBadSignIn()
	}
	for _, throttle := range throttles {
		if err := s.Store.Forgive(ctx, throttle); err != nil {
			return a, err
		}
	}
	return a, err
}
