package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/puddle/v2"

	"example.com/subledger/core"
)

// The SQLSTATEs that the store acts on.
const (
	protocolViolation     = "08P01"
	featureNotSupported   = "0A000"
	uniqueViolation       = "23505"
	readOnlyTransaction   = "25006"
	idleTooLong           = "25P03"
	undefinedDatabase     = "3D000"
	deadlock              = "40P01"
	insufficientPrivilege = "42501"
	undefinedTable        = "42P01"
	undefinedFunction     = "42883"
	diskFull              = "53100"
	notInRightState       = "55000" // What reading the epoch says on a standby.
	lockNotAvailable      = "55P03"
	queryCanceled         = "57014"
	claimIsHeld           = "SL001" // Our own, from the trigger held_after_restore.
)

func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

var (
	errConnectionLost = errors.New("the connection was lost")
	errSetUp          = errors.New("set up a new connection")
)

// connectionError marks an error that cost the connection. pgx has many words for that, and not all of them
// are errors that can be told apart.
func connectionError(conn *pgx.Conn, err error) error {
	if err != nil && conn.IsClosed() {
		return fmt.Errorf("%w: %w", errConnectionLost, err)
	}
	return err
}

// unreachable reports whether err says that Postgres cannot serve now, and not that a statement is wrong.
func unreachable(err error) bool {
	if _, failed := errors.AsType[*pgconn.ConnectError](err); failed || errors.Is(err, errConnectionLost) || errors.Is(err, errNewEpoch) {
		return true
	}
	if errors.Is(err, errWaitCancelled) || errors.Is(err, errSetUp) {
		return true
	}
	if state := sqlState(err); state != "" {
		const connection, resources, intervention, system = "08", "53", "57", "58"
		class := state[:2]
		return class == connection || class == resources || class == intervention || class == system ||
			state == readOnlyTransaction || state == idleTooLong || state == notInRightState ||
			state == undefinedTable || state == undefinedFunction // A restore is under way.
	}
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, puddle.ErrClosedPool)
}

// rolledBack reports whether an error from the round trip that ends in COMMIT proves that nothing was
// committed. Only the server's own word does. pgconn.SafeToRetry does not: it is also true of a
// connection found closed while reading the reply.
func rolledBack(err error) bool {
	if _, unsent := errors.AsType[pgx.ErrPreprocessingBatch](err); unsent {
		return true
	}
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.SeverityUnlocalized == "ERROR" || e.Code == idleTooLong)
}

func errUnavailable(why string) *core.Error {
	return core.Refuse(core.Unavailable, "%s; the call did not run, so send it again", why).After(time.Second)
}

// worthRetrying reports whether a connection may simply have died while it was idle.
func worthRetrying(err error) bool {
	return err != nil && core.ReasonOf(err) == core.Internal && unreachable(err) && !timedOut(err) && !errors.Is(err, context.Canceled)
}

func timedOut(err error) bool {
	return sqlState(err) == queryCanceled || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
}

// explain logs and counts an outage or a missing privilege, and turns it into the error that a caller can act on. It
// leaves other errors alone.
func (s *Store) explain(err error) error {
	switch {
	case err == nil || core.ReasonOf(err) != core.Internal || !unreachable(err) && sqlState(err) != insufficientPrivilege:
		return err
	case errors.Is(err, errNewEpoch):
		return errReplaced
	case errors.Is(err, context.Canceled) || errors.Is(err, puddle.ErrClosedPool): // The caller has left, or this node is leaving.
		return errUnavailable(causeTimeout.told)
	}
	c := causeOf(err)
	s.outages.failed(c, err)
	return errUnavailable(c.told)
}

var errReplaced = errUnavailable("the ledger's database was replaced")

// explainCommit is explain for a statement that waits for the standby.
func (s *Store) explainCommit(err error) error {
	if err != nil && unreachable(err) && s.standby.stuck.Load() {
		return errStandbyLost
	}
	return s.explain(err)
}
