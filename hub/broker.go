package hub

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"example.com/subledger/core"
)

const (
	// maxUnsentBytes bounds the messages that wait for a slow Redis. Other nodes read dropped ones from the log.
	maxUnsentBytes = 32 << 20
	pingEvery      = time.Second
	maxSilence     = 3 * time.Second
)

// listener is told what comes from Redis.
type listener interface {
	received(t topic, notices []core.Notice)
	subscribeConfirmed(t topic)
	setRedisUp(up bool)
}

// broker is the hub's connection to Redis. It gives no guarantees: messages may be lost, late or repeated.
type broker struct {
	client   redis.UniversalClient
	log      *slog.Logger
	listener listener
	health   *redisHealth
	name     string // Marks this node's messages, which it has already delivered itself.

	mu          sync.Mutex
	wanted      set[topic]
	changed     set[topic] // Topics added to wanted, or removed from it, since the last reconcile.
	unsent      []message
	unsentBytes int
	wake        struct{ subscriber, publisher chan struct{} }
}

type message struct {
	topic   topic
	notices []core.Notice
}

func newBroker(url string, log *slog.Logger, l listener) (*broker, error) {
	client, err := newClient(url)
	if err != nil {
		return nil, err
	}
	b := &broker{client: client, log: log, listener: l, name: rand.Text(), wanted: set[topic]{}, changed: set[topic]{}}
	b.health = newRedisHealth(log, l.setRedisUp)
	b.wake.subscriber, b.wake.publisher = make(chan struct{}, 1), make(chan struct{}, 1)
	return b, nil
}

func (b *broker) close() { _ = b.client.Close() }

func (b *broker) send(t topic, notices []core.Notice) {
	size := messageBytes(notices)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.unsentBytes+size <= maxUnsentBytes {
		b.unsent = append(b.unsent, message{t, notices})
		b.unsentBytes += size
		notify(b.wake.publisher)
	}
}

// publish runs until ctx ends. It sends all waiting messages in one round trip, and flushes once more at the end.
// At the start and after a failure it also sends a probe, until one gets through.
func (b *broker) publish(ctx context.Context) {
	works := false
	for ctx.Err() == nil {
		if works {
			select {
			case <-ctx.Done():
			case <-b.wake.publisher:
			}
		}
		b.mu.Lock()
		messages := b.unsent
		b.unsent, b.unsentBytes = nil, 0
		b.mu.Unlock()

		bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), maxSilence)
		_, err := b.client.Pipelined(bounded, func(pipe redis.Pipeliner) error {
			if !works {
				pipe.Publish(bounded, probeChannel, encodeMessage(b.name, nil))
			}
			for _, m := range messages {
				pipe.Publish(bounded, m.topic.channel(), encodeMessage(b.name, m.notices))
			}
			return nil
		})
		cancel()
		if !works || err != nil {
			b.health.report(publishing, err)
		}
		works = err == nil
		if !works {
			b.reloadCluster(ctx)
			sleep(ctx, retryEvery)
		}
	}
}

// reloadCluster makes a Redis Cluster client reload its list of masters.
func (b *broker) reloadCluster(ctx context.Context) {
	if cluster, ok := b.client.(*redis.ClusterClient); ok {
		cluster.ReloadState(ctx)
	}
}

// setWanted starts or stops listening to a topic.
func (b *broker) setWanted(t topic, wanted bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if wanted {
		b.wanted[t] = struct{}{}
	} else {
		delete(b.wanted, t)
	}
	if b.changed != nil {
		b.changed[t] = struct{}{}
	}
	notify(b.wake.subscriber)
}

// listen keeps a subscriber connection open until ctx ends, and reconnects when it fails.
func (b *broker) listen(ctx context.Context) {
	for {
		err := b.runConnection(ctx)
		if ctx.Err() == nil {
			b.health.report(subscribing, err)
		}
		b.reloadCluster(ctx)
		if !sleep(ctx, retryEvery) {
			return
		}
	}
}

// runConnection runs one connection until it fails or goes silent.
//
// The receive loop of go-redis hides reconnects, drops messages and never waits for a pong, and its Receive
// ignores the context. So one goroutine blocks in Receive, while this one sends pings. This one closes the
// connection to interrupt the other.
func (b *broker) runConnection(ctx context.Context) error {
	pubsub := b.client.Subscribe(ctx)
	var receiver sync.WaitGroup
	defer receiver.Wait()
	defer pubsub.Close()
	if err := pubsub.Ping(ctx); err != nil {
		return err
	}

	var heard atomic.Bool
	failed := make(chan error, 1)
	receiver.Go(func() {
		for {
			reply, err := pubsub.Receive(ctx)
			if err != nil {
				failed <- err
				return
			}
			heard.Store(true)
			if endsProbe(reply) {
				b.health.report(subscribing, nil)
			}
			b.dispatch(reply)
		}
	})

	subscribed := set[topic]{}
	ticker := time.NewTicker(pingEvery)
	defer ticker.Stop()
	err := b.reconcile(ctx, pubsub, subscribed, true)
	if err == nil {
		err = probeSubscribing(ctx, pubsub)
	}
	lastHeard := time.Now()
	for err == nil {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case err = <-failed:
		case <-b.wake.subscriber:
			err = b.reconcile(ctx, pubsub, subscribed, false)
		case now := <-ticker.C:
			if heard.Swap(false) {
				lastHeard = now
			}
			err = pubsub.Ping(ctx)
			if now.Sub(lastHeard) >= maxSilence {
				err = errors.New("the connection has gone silent")
			}
		}
	}
	b.mu.Lock()
	b.changed = nil // The next connection subscribes to every wanted topic.
	b.mu.Unlock()
	return err
}

// reconcile subscribes and unsubscribes, so that the connection has exactly the wanted topics.
func (b *broker) reconcile(ctx context.Context, pubsub *redis.PubSub, subscribed set[topic], all bool) error {
	var join, leave []string
	var again []topic
	b.mu.Lock()
	topics := b.changed
	if all {
		topics = b.wanted
	}
	for t := range topics {
		_, wanted := b.wanted[t]
		_, has := subscribed[t]
		switch {
		case wanted && has:
			// The topic was dropped and is wanted again, so its new feed has missed Redis's confirmation.
			again = append(again, t)
		case wanted:
			join = append(join, t.channel())
			subscribed[t] = struct{}{}
		case has:
			leave = append(leave, t.channel())
			delete(subscribed, t)
		}
	}
	b.changed = set[topic]{}
	b.mu.Unlock()

	for _, t := range again {
		b.listener.subscribeConfirmed(t)
	}
	var errJoin, errLeave error
	if len(join) > 0 {
		errJoin = pubsub.Subscribe(ctx, join...)
	}
	if len(leave) > 0 {
		errLeave = pubsub.Unsubscribe(ctx, leave...)
	}
	return errors.Join(errJoin, errLeave)
}

func (b *broker) dispatch(reply any) {
	switch reply := reply.(type) {
	case *redis.Subscription:
		if reply.Kind == "subscribe" {
			b.listener.subscribeConfirmed(topicOf(reply.Channel))
		}
	case *redis.Message:
		if strings.HasPrefix(reply.Payload, b.name) || reply.Channel == probeChannel {
			return
		}
		notices, err := decodeMessage([]byte(reply.Payload))
		if err != nil {
			b.log.Warn("a message from Redis was dropped", "channel", reply.Channel, "error", err)
			return
		}
		b.listener.received(topicOf(reply.Channel), notices)
	}
}
