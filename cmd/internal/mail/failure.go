package mail

import (
	"errors"
	"fmt"
	"net/textproto"
	"slices"

	gomail "github.com/wneessen/go-mail"
)

// errRejected marks a mail that would fail again however often it was sent.
var errRejected = errors.New("a permanent failure")

// serverError is a failure that would meet any mail: of the connection, of TLS or of signing in.
type serverError struct {
	code int // Of the server's reply, if there was one.
	err  error
}

func (e *serverError) Error() string { return e.err.Error() }
func (e *serverError) Unwrap() error { return e.err }

// The replies that ask the client to sign in, or to use TLS. They are about our settings, and not about the mail.
var signInReplies = []int{530, 534, 535, 538}

// classify says what an error of go-mail means for the mail.
func classify(err error) error {
	failure, duringMail := errors.AsType[*gomail.SendError](err)
	if !duringMail {
		outage := &serverError{err: err}
		if reply, ok := errors.AsType[*textproto.Error](err); ok {
			outage.code = reply.Code
		}
		return outage
	}
	const closing = 421
	code := failure.ErrorCode()
	switch {
	case code == 0, code == closing, slices.Contains(signInReplies, code), failure.Reason == gomail.ErrConnCheck:
		return &serverError{code: code, err: err}
	case code >= 500:
		return fmt.Errorf("%w: %w", errRejected, err)
	case failure.Reason == gomail.ErrSMTPMailFrom:
		return &serverError{code: code, err: err}
	}
	return err
}
