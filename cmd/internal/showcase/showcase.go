// Package showcase brings a demo family to life, with a simulated matching engine, custody gateway and treasury.
//
// It uses only the public API. It names the family in every call that could reach another, and changes no rate, fee
// or network, since those are the whole venue's. It keeps no state but its API keys: each step starts from the ledger.
package showcase

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	mathrand "math/rand/v2"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// label starts every reference, idempotency key, address and transaction hash that the simulation makes.
const label = "simulated-"

func newReference() string { return label + rand.Text()[:16] }

type params = map[string]any

// Keys are the simulation's own API keys, whose labels name it in the audit trail.
type Keys struct {
	Engine   core.DemoKey `json:"engine"`
	Gateway  core.DemoKey `json:"gateway"`
	Treasury core.DemoKey `json:"treasury"`
}

// Simulation acts for one family. It is not safe for concurrent use. The caller must Close it.
type Simulation struct {
	engine, gateway, treasury *client.Client

	family   int64
	accounts []int64 // Of the strategies, in their order.
	steps    int
}

// Connect logs in to a node. Of config, it uses all but the credentials.
func Connect(ctx context.Context, config client.Config, family core.DemoFamily, keys Keys) (s *Simulation, err error) {
	s = &Simulation{family: int64(family.Super.ID)}
	for i := range strategies {
		s.accounts = append(s.accounts, int64(family.Subs[i].ID))
	}
	for into, key := range map[**client.Client]core.DemoKey{&s.engine: keys.Engine, &s.gateway: keys.Gateway, &s.treasury: keys.Treasury} {
		if *into, err = dial(ctx, config, key); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

func dial(ctx context.Context, config client.Config, key core.DemoKey) (*client.Client, error) {
	config.Key, config.Secret = key.Key.String(), key.Secret
	return client.Dial(ctx, config)
}

// Close ends its connections. It accepts nil.
func (s *Simulation) Close() {
	if s == nil {
		return
	}
	for _, c := range []*client.Client{s.engine, s.gateway, s.treasury} {
		if c != nil {
			c.Close()
		}
	}
}

// Step takes the engine's next step, and those of the treasury and the gateway that are due.
func (s *Simulation) Step(ctx context.Context) error {
	var errs []error
	for _, task := range []struct {
		every, first int
		do           func(context.Context) error
	}{
		{every: 1, do: s.trade},
		{every: 7, first: 2, do: s.rebalance},
		{every: 23, first: 4, do: s.deposit},
		{every: 31, first: 8, do: s.withdraw},
	} {
		if s.steps%task.every == task.first {
			errs = append(errs, task.do(ctx))
		}
	}
	s.steps++
	return errors.Join(errs...)
}

// pause is the time between two steps. The ledger deletes nothing, so a showcase that is left running slows down.
func pause(running time.Duration) time.Duration {
	return min(max(running/300, 2*time.Second), 30*time.Second)
}

// settleEvery does not slow down, since a person may be waiting for a withdrawal of their own.
const settleEvery = 5 * time.Second

// Run takes steps and settles withdrawals until ctx ends, or one of its API keys is revoked. It goes on after any other
// refusal, since a person may be freezing or moving things meanwhile.
func Run(ctx context.Context, config client.Config, family core.DemoFamily, keys Keys, log *slog.Logger) error {
	var s *Simulation
	defer func() { s.Close() }()
	// A family that is disabled cannot log in, but may be enabled later.
	connected := func(do func(*Simulation, context.Context) error) (err error) {
		if s == nil {
			if s, err = Connect(ctx, config, family, keys); err != nil {
				return err
			}
		}
		return do(s, ctx)
	}
	started := time.Now()
	step, settle := time.NewTimer(pause(0)), time.NewTicker(settleEvery)
	defer settle.Stop()
	logLimit := rate.Sometimes{Interval: 10 * time.Minute}
	for {
		var err error
		select {
		case <-ctx.Done():
			return nil
		case <-step.C:
			err = connected((*Simulation).Step)
			step.Reset(pause(time.Since(started)))
		case <-settle.C:
			err = connected((*Simulation).Settle)
		}
		if errors.Is(err, client.ErrBadCredentials) {
			return err
		}
		if err != nil && ctx.Err() == nil {
			logLimit.Do(func() { log.Info("the simulation skips what it is refused", "error", err) })
		}
	}
}

// between returns a random whole number, which may be either bound.
func between(least, most int) int {
	return least + mathrand.IntN(most-least+1) //nolint:gosec // It only makes the demo vary.
}

func oneOf[T any](list []T) T { return list[between(0, len(list)-1)] }

// basisPoints returns a random fraction, in steps of 0.01%.
func basisPoints(least, most int) decimal.Decimal {
	return decimal.New(int64(between(least, most)), -4)
}

// available returns what a wallet can spend, by currency.
func (s *Simulation) available(ctx context.Context, account int64, wallet client.Wallet) (map[string]decimal.Decimal, error) {
	balances, err := s.treasury.Balances(ctx, client.BalanceFilter{AccountIDs: []int64{account}})
	amounts := map[string]decimal.Decimal{}
	for _, b := range balances {
		if b.Wallet == wallet {
			amounts[b.Currency] = b.Available
		}
	}
	return amounts, err
}

// isActive is false for an account that someone has frozen or disabled, which the simulation leaves alone.
func (s *Simulation) isActive(ctx context.Context, account int64) (bool, error) {
	profile, err := s.treasury.Account(ctx, account)
	return profile.Status == "active", err
}
