package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func indexKeys(keys []client.Key) map[string]*client.Key {
	byID := make(map[string]*client.Key, len(keys))
	for i := range keys {
		byID[keys[i].Key] = &keys[i]
	}
	return byID
}

// tightestLimit returns the key with the least room, of one key and the known keys above it. It is nil if none has a limit.
func tightestLimit(known map[string]*client.Key, id string) (tightest *client.Key) {
	for key := known[id]; key != nil; key = known[key.CreatedByKey] {
		if key.DailyLimit != nil && key.DailyUsed != nil && (tightest == nil || roomOf(key).LessThan(roomOf(tightest))) {
			tightest = key
		}
	}
	return tightest
}

func roomOf(key *client.Key) decimal.Decimal {
	return decimal.Max(key.DailyLimit.Sub(*key.DailyUsed), decimal.Zero)
}

// limitText describes the result of tightestLimit for a key.
func limitText(tightest *client.Key, id string) string {
	if tightest == nil {
		return "-"
	}
	text := fmt.Sprintf("%s of %s used", tightest.DailyUsed, tightest.DailyLimit)
	if tightest.Key != id {
		text += ", shared with " + tightest.Key
	}
	return text
}

// ownLimit returns the daily limit that leaves the key in use the least. It is nil if there is none, or the key may not read it.
func (s *session) ownLimit(ctx context.Context) (*client.WithdrawalLimit, error) {
	if s.may(core.ScopeRead) {
		own, err := s.profile(ctx)
		return own.KeyLimit, err
	}
	var limited *client.Key
	if staff := s.login.staffKey; staff != nil { // Its holder could read it.
		limited = tightestLimit(indexKeys([]client.Key{*staff}), staff.Key)
	} else if s.login.Key != "" && !s.isOperator() && s.may(core.ScopeKeys) {
		keys, err := s.Keys(ctx, 0)
		if err != nil {
			return nil, err
		}
		limited = tightestLimit(indexKeys(keys), strings.ToLower(s.login.Key))
	}
	if limited == nil {
		return nil, nil //nolint:nilnil // No limit is known.
	}
	return &client.WithdrawalLimit{Limit: *limited.DailyLimit, Used: *limited.DailyUsed, Remaining: roomOf(limited)}, nil
}

// worth values amounts, by currency, in the reference currency.
func (s *session) worth(ctx context.Context, amounts map[string]decimal.Decimal) (total decimal.Decimal, err error) {
	currencies, err := s.Currencies(ctx)
	if err != nil {
		return total, err
	}
	for code, amount := range amounts {
		at := slices.IndexFunc(currencies, func(currency client.Currency) bool { return currency.Code == code })
		if at < 0 || currencies[at].Rate == nil {
			return total, core.Refuse(core.NoRate, "%s has no rate, so it cannot be counted against a limit; ask the venue", code).At("currency")
		}
		total = total.Add(amount.Mul(*currencies[at].Rate))
	}
	return total, nil
}

// checkOwnLimit refuses amounts, by currency, that the key's limit has no room for, as far as it can read that.
func (s *session) checkOwnLimit(ctx context.Context, amounts map[string]decimal.Decimal) error {
	limit, err := s.ownLimit(ctx)
	if err != nil || limit == nil {
		return err
	}
	value, err := s.worth(ctx, amounts)
	if err != nil || !value.GreaterThan(limit.Remaining) {
		return err
	}
	refusal := core.Refuse(core.KeyLimit, "this is worth %s %s, and the key has %s left of a daily limit of %s",
		value, s.unit(ctx), limit.Remaining, limit.Limit)
	refusal.Available = limit.Remaining.String()
	return refusal
}
