package cli

import (
	"errors"
	"fmt"

	"example.com/subledger/rpc/client"
)

// The exit codes.
const (
	exitRefused = 1 + iota
	ExitUsage
	exitNotAllowed
	exitUnavailable
	exitUnknown
)

// failure is an error with an exit code of its own.
type failure struct {
	error
	code int
}

func (f failure) Unwrap() error { return f.error }

func usage(format string, args ...any) error { return failure{fmt.Errorf(format, args...), ExitUsage} }

// ExitCode is what the process should exit with after a command's error.
func ExitCode(err error) int {
	if f, ok := errors.AsType[failure](err); ok {
		return f.code
	}
	refusal, ok := errors.AsType[*client.Error](err)
	switch {
	case !ok:
		return exitRefused
	case refusal.Reason == client.ErrOutcomeUnknown:
		return exitUnknown
	case refusal.Reason == client.ErrUnavailable || refusal.Reason == client.ErrRateLimited:
		return exitUnavailable
	case refusal.Code == 1002 || refusal.Code == 2001:
		return exitNotAllowed
	}
	return exitRefused
}

// ExitUnfinished is the exit code of a check that could not be finished, such as one that cannot reach the database.
const ExitUnfinished = exitUnavailable

// WithExitCode makes the process exit with a code of its own if a command returns err.
func WithExitCode(code int, err error) error { return failure{err, code} }
