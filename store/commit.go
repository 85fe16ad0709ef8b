package store

import (
	"context"
	"errors"
	"net"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// durableCommits makes a session's commits wait for the disk and for the standby's disk, whatever the server,
// the database, the role or the URL says. It sets even a value that is right, so that no reload can lower it.
// The session must also hear warnings, since one of them is the only sign of a wait that was cancelled.
const durableCommits = `
	SELECT set_config('synchronous_commit',
	                  CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, false),
	       set_config('client_min_messages', 'warning', false)`

var (
	errWaitCancelled = errors.New("the commit's wait for the synchronous standby was cancelled, so only the primary may have it")
	errKeepWaiting   = errors.New("a commit is never cancelled")
)

// commitGuard protects one connection's waits for the synchronous standby.
//
// Postgres hides a commit while it waits. If the wait is cancelled, the commit becomes visible though the standby
// may lack it, and COMMIT succeeds with only a warning. pgx cancels whatever a connection is doing when it gives
// up on it, and has no option against that. It does so over a second connection, which the guard does not let it dial.
type commitGuard struct {
	committing atomic.Bool
	cancelled  atomic.Bool
}

const commitGuardKey = "commit guard"

// guardCommits prepares the config of one connection. Call attach once that has succeeded.
func guardCommits(config *pgconn.Config) (attach func(*pgconn.PgConn)) {
	guard, dial := new(commitGuard), config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		if guard.committing.Load() {
			return nil, errKeepWaiting
		}
		return dial(ctx, network, address)
	}
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		// The warning has no code of its own, and its text may be translated.
		if notice.SeverityUnlocalized == "WARNING" && notice.Routine == "SyncRepWaitForLSN" {
			guard.cancelled.Store(true)
		}
	}
	return func(conn *pgconn.PgConn) { conn.CustomData()[commitGuardKey] = guard }
}

func guardOf(conn *pgx.Conn) *commitGuard {
	guard, _ := conn.PgConn().CustomData()[commitGuardKey].(*commitGuard)
	return guard
}

// guarded runs statements that commit. If they time out, Postgres is left to finish them. If someone else
// cancels their wait for the standby, it returns errWaitCancelled.
func guarded(conn *pgx.Conn, commit func() error) error {
	guard := guardOf(conn)
	guard.committing.Store(true)
	err := commit()
	// pgx cancels in the background, so a connection that it has given up on stays guarded.
	guard.committing.Store(conn.IsClosed())
	if guard.cancelled.Swap(false) {
		return errWaitCancelled
	}
	return err
}
