package hub

import (
	"context"
	"encoding/json"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"example.com/subledger/core"
)

// These tests play the part of Redis themselves, to choose the order and the losses. The hub on a real
// Redis and a real log is tested in cmd/internal/test/e2e.

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const family, holder = 1, 2

// countingLog is a log whose events differ only in their seq.
type countingLog struct {
	head      atomic.Int64
	revokesAt int64
}

func (l *countingLog) events(after, upTo int64) (events []core.Event) {
	for seq := after + 1; seq <= upTo; seq++ {
		events = append(events, core.Event{Family: family, Seq: seq, Method: "status", Account: holder, Revokes: seq == l.revokesAt})
	}
	return events
}

func (l *countingLog) Heads(context.Context, []core.AccountID) (string, map[core.AccountID]int64, error) {
	return "e", map[core.AccountID]int64{family: l.head.Load()}, nil
}

func (l *countingLog) EventsAfter(_ context.Context, at core.Position, _ core.View, limit int) ([]core.Event, int64, error) {
	upTo := min(l.head.Load(), at.Seq+int64(limit))
	return l.events(at.Seq, upTo), upTo, nil
}

func (l *countingLog) Missed(ctx context.Context, at core.Position, limit int) ([]core.Event, error) {
	events, _, err := l.EventsAfter(ctx, at, nil, limit)
	return events, err
}

type recorder struct {
	mu      sync.Mutex
	seqs    []int64
	checked chan bool // It answers each check of access.
	lost    atomic.Bool
}

func (r *recorder) Push(frames [][]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, frame := range frames {
		var push struct{ Params struct{ Seq int64 } }
		_ = json.Unmarshal(frame, &push)
		r.seqs = append(r.seqs, push.Params.Seq)
	}
}

func (r *recorder) Check(context.Context) bool { return <-r.checked }
func (r *recorder) Lost()                      { r.lost.Store(true) }
func (*recorder) Heartbeat([]byte)             {}
func (*recorder) Room(context.Context) error   { return nil }

// expect waits until the recorder holds exactly the seqs after one, up to another.
func (r *recorder) expect(t *testing.T, after, upTo int64) {
	t.Helper()
	require.Eventually(t, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return int64(len(r.seqs)) >= upTo-after
	}, time.Minute, time.Millisecond)
	r.mu.Lock()
	defer r.mu.Unlock()
	require.Len(t, r.seqs, int(upTo-after))
	for i, seq := range r.seqs {
		require.Equal(t, after+int64(i)+1, seq)
	}
}

func start(t *testing.T, log *countingLog) (h *Hub, subscribe func(since int64) *recorder) {
	h, err := New(Config{RedisURL: "unix://" + t.TempDir() + "/none", Events: log, Log: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	t.Cleanup(h.Close)
	return h, func(since int64) *recorder {
		r := &recorder{checked: make(chan bool)}
		s := h.Subscribe(Interest{At: core.Position{Epoch: "e", Family: family, Seq: log.head.Load()}, Since: since, Holder: holder, Sink: r})
		s.Start(nil)
		t.Cleanup(func() { s.Close() })
		return r
	}
}

func TestMessagesThatAreLostLateOrRepeatedGiveEachSeqOnce(t *testing.T) {
	log, random := new(countingLog), rand.New(rand.NewPCG(1, 2))
	h, subscribe := start(t, log)
	joined := map[int64]*recorder{0: subscribe(0)}
	var late [][]core.Notice
	for range 700 {
		before := log.head.Load()
		run, err := decodeMessage(encodeMessage("node", core.Notices(log.events(before, log.head.Add(1+random.Int64N(9))))))
		require.NoError(t, err)
		switch random.IntN(40) {
		case 0: // Lost.
		case 1, 2, 3:
			late = append(late, run)
		case 4:
			since := random.Int64N(log.head.Load())
			joined[since] = subscribe(since)
			fallthrough
		default:
			h.received(topic{"e", family}, run)
		}
		if len(late) > 0 && random.IntN(4) == 0 {
			h.received(topic{"e", family}, late[random.IntN(len(late))])
		}
	}
	log.head.Add(1) // And the last is lost.
	for since, r := range joined {
		r.expect(t, since, log.head.Load())
	}
}

func TestNothingFollowsARevocationUntilTheSubscriberIsChecked(t *testing.T) {
	log := &countingLog{revokesAt: 3}
	h, subscribe := start(t, log)
	allowed, refused := subscribe(0), subscribe(0)
	log.head.Store(6)
	h.Publish("e", log.events(0, 6))

	allowed.expect(t, 0, 3)
	allowed.checked <- true
	refused.checked <- false
	log.head.Store(7)
	h.Publish("e", log.events(6, 7))
	allowed.expect(t, 0, 7)
	refused.expect(t, 0, 3)
}

func TestALogThatHasGoneBackwardsEndsItsSubscribers(t *testing.T) {
	log := new(countingLog)
	log.head.Store(10)
	_, subscribe := start(t, log)
	r := subscribe(10)
	log.head.Store(4)
	assert.Eventually(t, r.lost.Load, time.Minute, time.Millisecond)
}

// stalled is a sink whose reader takes nothing.
type stalled struct{ recorder }

func (*stalled) Room(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestUnsentSnapshotsAreLimited(t *testing.T) {
	h, _ := start(t, new(countingLog))
	s := h.Subscribe(Interest{At: core.Position{Epoch: "e", Family: family}, Sink: new(stalled)})
	s.Start(slices.Repeat([][]byte{make([]byte, 1<<20)}, 513))
	require.ErrorContains(t, h.AdmitSnapshot(), "limit of 536870912 bytes")
	s.Close()
	assert.Eventually(t, func() bool { return h.AdmitSnapshot() == nil }, time.Minute, time.Millisecond)
}

func FuzzRedisMessage(f *testing.F) {
	f.Add(encodeMessage("node", core.Notices((&countingLog{revokesAt: 2}).events(0, 3))))
	f.Add([]byte("node\n1 0 0 0 {}\n3 0 0 0 {}\n"))
	f.Add([]byte("node\n1 0 0\n"))
	f.Fuzz(func(t *testing.T, message []byte) {
		notices, err := decodeMessage(message)
		if err != nil {
			return
		}
		again, err := decodeMessage(encodeMessage("other", notices))
		require.NoError(t, err)
		assert.Equal(t, notices, again)
		for i := range notices {
			assert.Equal(t, notices[0].Seq+int64(i), notices[i].Seq)
		}
	})
}
