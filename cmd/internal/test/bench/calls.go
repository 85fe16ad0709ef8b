package main

import (
	"context"
	"errors"
	"time"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// dial opens a connection that is logged in, and takes no pushes.
func dial(ctx context.Context, node *rig.Server, key core.DemoKey) (*wire.Conn, error) {
	return wire.Dial(ctx, node.URL(), wire.Basic(key), nil)
}

// callOnce makes one call on a connection of its own.
func callOnce(ctx context.Context, node *rig.Server, key core.DemoKey, method string, params wire.Params, result any) error {
	conn, err := dial(ctx, node, key)
	if err != nil {
		return err
	}
	defer conn.Close()
	reply := conn.Call(ctx, method, params)
	if result == nil {
		return reply.Err()
	}
	return reply.Into(result)
}

func await(ctx context.Context, what string, done func() bool) error {
	return rig.Await(ctx, what, time.Millisecond, done)
}

// awaitQuery waits until a query gives true.
func (b *bench) awaitQuery(ctx context.Context, what, sql string) error {
	var errQuery error
	err := rig.Await(ctx, what, 100*time.Millisecond, func() (done bool) {
		errQuery = b.sql.QueryRow(ctx, sql).Scan(&done)
		return done || errQuery != nil
	})
	return errors.Join(err, errQuery)
}

// awaitSummaries waits until the nodes have done their work in the background.
func (b *bench) awaitSummaries(ctx context.Context) error {
	return b.awaitQuery(ctx, "every log is summarized", `
		SELECT NOT EXISTS (SELECT FROM families AS f LEFT JOIN summary_marks AS m ON m.family_id = f.id
		                   WHERE f.id <> 0 AND f.seq - coalesce(m.seq, 0) >= 1024)`)
}
