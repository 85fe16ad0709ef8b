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
	if err = s.hashing(ctx, func() { right = core.CheckPassword(a.PasswordHash, password) }); err == nil && !right {
		return core.Account{}, core.ErrBadSignIn()
	}
	for _, throttle := range throttles {
		if err := s.Store.Forgive(ctx, throttle); err != nil {
			return a, err
		}
	}
	return a, err
}

type signInParams struct {
	Email    core.Email `param:"email,required"`
	Password string     `param:"password,required,max=256,verbatim"`
	OTP      core.OTP   `param:"otp"`
}

func signIn(ctx context.Context, s *Service, r *core.Request, p *signInParams) core.Result {
	a, err := s.prove(ctx, r, p.Email, p.Password)
	if err != nil {
		return core.Result{Err: err}
	}
	return s.do(ctx, r, &core.SignIn{AccountID: a.ID, ProvedHash: a.PasswordHash, OTP: p.OTP})
}

type passwordParams struct {
	Password    string `param:"password,required,max=256,verbatim"`
	NewPassword string `param:"newPassword,required,min=10,max=256,verbatim"`
}

func changePassword(ctx context.Context, s *Service, r *core.Request, p *passwordParams) core.Result {
	caller, _, err := s.Store.Identify(ctx, r)
	a := caller.Account
	if err == nil {
		a, err = s.prove(ctx, r, a.Email, p.Password)
	}
	command := &core.ChangePassword{ProvedHash: a.PasswordHash}
	if err == nil {
		err = s.hashing(ctx, func() { command.NewHash = core.HashPassword(p.NewPassword) })
	}
	if err != nil {
		return core.Result{Err: err}
	}
	return s.do(ctx, r, command)
}

type redeemParams struct {
	Token    string `param:"token,required,max=256"`
	Password string `param:"password,required,min=10,max=256,verbatim"`
}

func redeem(kind core.MailKind) func(context.Context, *Service, *core.Request, *redeemParams) core.Result {
	return func(ctx context.Context, s *Service, r *core.Request, p *redeemParams) core.Result {
		command := &core.Redeem{Kind: kind, Token: p.Token}
		// A first look, so that a made-up token costs no hashing and takes no lock.
		a, err := s.Store.Account(ctx, command.Subject())
		if err == nil {
			err = command.Check(&a, time.Now())
		}
		if err == nil {
			err = s.hashing(ctx, func() { command.PasswordHash = core.HashPassword(p.Password) })
		}
		if err != nil {
			return core.Result{Err: err}
		}
		return s.do(ctx, r, command)
	}
}

func requestReset(ctx context.Context, s *Service, r *core.Request, command *core.RequestReset) core.Result {
	err := s.attempt(ctx, []store.Throttle{
		{Name: "reset requests from one address", Of: auth.Site(r.Address).String(), Limit: 100, Window: time.Hour},
		{Name: "reset requests for one email", Of: command.Email.Folded(), Limit: 5, Window: time.Hour},
	})
	if err != nil {
		return core.Result{Err: err}
	}
	even := time.After(resetAnswerTime)
	result := s.do(ctx, r, command)
	<-even
	return result
}
