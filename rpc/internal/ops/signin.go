package ops

import (
	"context"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/store"
)

// signInOperations are for joining, signing in, and an account's own security.
var signInOperations = []*Operation{
	op("getInvitation", "POST /auth/invitation", anyone(), custom[invitationParams, invitation](getInvitation),
		"Shows whom an invitation is for, and who sent it. It is a POST, so that the token stays out of URLs."),
	op("confirmEmail", "POST /auth/confirm", anyone(), steps[redeemParams, core.AccountSummary](redeem(core.MailInvitation)),
		"Accepts an invitation and sets the first password.").singleUse(),
	op("signIn", "POST /auth/sign-in", anyone(), steps[signInParams, core.Session](signIn),
		"Exchanges an email, a password and a 2FA code for a bearer token.").refusesKey(),
	op("signOut", "POST /auth/sign-out", signedIn(), write[core.SignOut, core.Done](),
		"Ends the caller's sign-in.").singleUse(),
	op("requestPasswordReset", "POST /auth/reset/request", anyone(), steps[core.RequestReset, core.Done](requestReset),
		"Mails a reset link, if the email has an account.").refusesKey(),
	op("resetPassword", "POST /auth/reset", anyone(), steps[redeemParams, core.AccountSummary](redeem(core.MailReset)),
		"Sets a new password with a reset link, and ends every sign-in.").singleUse(),
	op("changePassword", "PUT /account/password", signedIn(), steps[passwordParams, core.Done](changePassword),
		"Changes the password, and ends the other sign-ins.").singleUse(),
	op("beginTwoFactor", "POST /account/2fa", signedIn(), steps[core.BeginTwoFactor, core.TwoFactorSetup](beginTwoFactor),
		"Makes a secret for an authenticator app, and its QR code as a data: URL.").refusesKey(),
	op("confirmTwoFactor", "POST /account/2fa/confirm", signedIn(), write[core.ConfirmTwoFactor, core.Done](),
		"Switches 2FA on, given a code of the new secret.").singleUse(),
	op("disableTwoFactor", "DELETE /account/2fa", signedIn(), write[core.DisableTwoFactor, core.Done](),
		"Switches 2FA off, given a code.").singleUse(),
	op("setSecurity", "PUT /account/security", signedIn(), write[core.SetSecurity, core.Security](),
		"Sets the family's IP allow-list and sign-in lifetime. For a super account.").once(),
}

type signInParams struct {
	Email    core.Email `param:"email,required"`
	Password string     `param:"password,required,max=256,verbatim" doc:"The account's password."`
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
	Password    string `param:"password,required,max=256,verbatim" doc:"The password until now."`
	NewPassword string `param:"newPassword,required,min=10,max=256,verbatim" doc:"The password from now on."`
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

type invitationParams struct {
	Token string `param:"token,required,max=256" doc:"The token in the mailed link."`
}

type invitation struct {
	Email     core.Email  `json:"email"`
	InvitedBy *core.Email `json:"invitedBy"` // The super account. It is null if the invitation is the venue's.
	ExpiresAt core.Time   `json:"expiresAt"`
}

func getInvitation(ctx context.Context, s *Service, _ *core.Request, p *invitationParams) core.Result {
	a, err := s.holderOfLink(ctx, &core.Redeem{Kind: core.MailInvitation, Token: p.Token})
	if err != nil {
		return core.Result{Err: err}
	}
	found := invitation{Email: a.Email, ExpiresAt: a.Link.ExpiresAt}
	if a.Family != a.ID {
		super, err := s.Store.Account(ctx, core.Subject{Accounts: []core.AccountID{a.Family}})
		if err != nil {
			return core.Result{Err: err}
		}
		found.InvitedBy = &super.Email
	}
	return core.Result{Value: found}
}

// holderOfLink returns the account whose live link a token is. It takes no lock.
func (s *Service) holderOfLink(ctx context.Context, link *core.Redeem) (core.Account, error) {
	a, err := s.Store.Account(ctx, link.Subject())
	if err != nil {
		return a, err
	}
	return a, link.Check(&a, time.Now())
}

type redeemParams struct {
	Token    string `param:"token,required,max=256" doc:"The token in the mailed link."`
	Password string `param:"password,required,min=10,max=256,verbatim" doc:"The password from now on."`
}

func redeem(kind core.MailKind) func(context.Context, *Service, *core.Request, *redeemParams) core.Result {
	return func(ctx context.Context, s *Service, r *core.Request, p *redeemParams) core.Result {
		command := &core.Redeem{Kind: kind, Token: p.Token}
		// A first look, so that a made-up token costs no hashing and takes no lock.
		_, err := s.holderOfLink(ctx, command)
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
