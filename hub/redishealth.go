package hub

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"
)

// probeChannel is tried before Redis counts as up, since a user that may connect may still lack the right to publish
// or to subscribe. It has the prefix of the families' channels, so the same permission covers it.
const probeChannel = channelPrefix + "probe:0"

// The two things that a node does with Redis. Each has its own connection, and can fail alone.
const (
	subscribing = iota
	publishing
)

var errNotTried = errors.New("not tried yet")

const (
	redisUnreachable = "Redis cannot be reached"
	redisRefuses     = "Redis refuses this node's user, which needs its password (in a Sentinel URL, as ?password=) and the permissions " +
		"&subledger:* +publish +subscribe +unsubscribe +ping"
)

// redisHealth logs an outage once for each cause. Redis is up while both subscribing and publishing work.
// It is safe for concurrent use.
type redisHealth struct {
	log   *slog.Logger
	setUp func(bool)

	mu     sync.Mutex
	faults [2]error
	logged []string // The causes of the present outage.
}

func newRedisHealth(log *slog.Logger, setUp func(bool)) *redisHealth {
	return &redisHealth{log: log, setUp: setUp, faults: [2]error{errNotTried, errNotTried}}
}

// report takes the latest outcome of subscribing or of publishing.
func (h *redisHealth) report(activity int, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.faults[activity] = err
	up := h.faults == [2]error{}
	h.setUp(up)
	if up && h.logged != nil {
		h.logged = nil
		h.log.Info("Redis is back")
	}
	if err != nil && !slices.Contains(h.logged, redisCause(err)) {
		h.logged = append(h.logged, redisCause(err))
		h.log.Warn(redisCause(err)+"; meanwhile pushes come from Postgres, a little late", "error", err)
	}
}

// redisCause goes by the text, since the client for Sentinel keeps no more of an error.
func redisCause(err error) string {
	for _, word := range []string{"NOPERM", "NOAUTH", "WRONGPASS", "ERR AUTH", "ERR unknown command"} {
		if err != nil && strings.Contains(err.Error(), word) {
			return redisRefuses
		}
	}
	return redisUnreachable
}

// probeSubscribing uses each command that a subscriber needs. Redis answers in order, so a pong that no error
// precedes proves them all, and all that was sent before them.
func probeSubscribing(ctx context.Context, pubsub *redis.PubSub) error {
	err := pubsub.Subscribe(ctx, probeChannel)
	if err == nil {
		err = pubsub.Unsubscribe(ctx, probeChannel)
	}
	if err == nil {
		err = pubsub.Ping(ctx, probeChannel)
	}
	return err
}

func endsProbe(reply any) bool {
	pong, ok := reply.(*redis.Pong)
	return ok && pong.Payload == probeChannel
}

// CheckRedis tries all that a hub does with Redis. No subscriber hears of it.
func CheckRedis(ctx context.Context, url string) error {
	client, err := newClient(url)
	if err != nil {
		return err
	}
	defer client.Close()
	const attempts = 3 // A hub's timeouts are short, and one of them is no outage.
	for range attempts {
		if err = probe(ctx, client); err == nil {
			return nil
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, context.DeadlineExceeded) {
			break
		}
	}
	return fmt.Errorf("%s: %w", redisCause(err), err)
}

func probe(ctx context.Context, client redis.UniversalClient) (err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*maxSilence)
	defer cancel()
	pubsub := client.Subscribe(ctx)
	defer pubsub.Close()
	if err = client.Publish(ctx, probeChannel, "\n").Err(); err == nil {
		err = probeSubscribing(ctx, pubsub)
	}
	for err == nil {
		var reply any
		reply, err = pubsub.ReceiveTimeout(ctx, maxSilence)
		if endsProbe(reply) {
			return nil
		}
	}
	return err
}
