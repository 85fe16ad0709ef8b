package main

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

// roundTrips counts a transfer's round trips to Postgres from outside. It puts Postgres 2 ms away, and divides
// what that adds to a transfer by what it adds to an empty query.
func (b *bench) roundTrips(ctx context.Context) (float64, error) {
	conn, err := pgx.Connect(ctx, b.farURL())
	if err != nil {
		return 0, err
	}
	defer conn.Close(ctx)
	defer b.toPostgres.Set(proxy.Fault{})

	far := *b
	far.nodes[0], far.hot = b.farNode, b.farFamily
	var transfer, query [2]time.Duration
	for i, delay := range []time.Duration{0, time.Millisecond} { // Each way.
		b.toPostgres.Set(proxy.Fault{Delay: delay})
		calls, err := far.oneAtATime(ctx, lasting(b.duration/3))
		pings := make([]time.Duration, 101)
		for k := range pings {
			sent := time.Now()
			err = errors.Join(err, conn.Ping(ctx))
			pings[k] = time.Since(sent)
		}
		if err != nil {
			return 0, err
		}
		transfer[i], query[i] = median(calls), median(pings)
	}
	return ms(transfer[1]-transfer[0]) / ms(query[1]-query[0]), nil
}

// startFarNode starts a node that reaches Postgres through a proxy.
func (b *bench) startFarNode(ctx context.Context) (stop func(), err error) {
	b.toPostgres, err = proxy.Start(ctx, "unix", b.postgres.Socket())
	if err != nil {
		return nil, err
	}
	b.farNode, err = rig.StartNode(ctx, b.dir, b.binary, b.farURL(), b.redis.URL())
	if err != nil {
		b.toPostgres.Close()
		return nil, err
	}
	return func() {
		_ = b.farNode.Stop() // The run's result is already decided.
		b.toPostgres.Close()
	}, nil
}

func (b *bench) farURL() string {
	return "postgres://subledger@" + b.toPostgres.Address() + "/" + b.database + "?sslmode=disable"
}
