package store

import (
	"context"
	"sync"
)

const (
	batcherWorkers = 2 // So that one dead connection does not hold up every lookup.
	batcherSize    = 500
)

// batcher lets the lookups that wait at the same time share a round trip. It has no timer, so a lone one is not
// delayed. A lookup never joins a batch that has begun, so its answer is from a moment after it arrived.
// It is safe for concurrent use.
type batcher[Q, A any] struct {
	// run gives one answer for each question, in a bounded time.
	run func(ctx context.Context, questions []Q) ([]A, error)

	mu      sync.Mutex
	waiting []*batchedLookup[Q, A]
	workers int
}

type batchedLookup[Q, A any] struct {
	question  Q
	abandoned <-chan struct{}
	done      chan struct{}
	// Set before done is closed.
	answer A
	err    error
}

func (b *batcher[Q, A]) ask(ctx context.Context, question Q) (answer A, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*askTimeout) // The batch that is running, and the next.
	defer cancel()
	lookup := &batchedLookup[Q, A]{question: question, abandoned: ctx.Done(), done: make(chan struct{})}
	b.mu.Lock()
	b.waiting = append(b.waiting, lookup)
	if b.workers < batcherWorkers {
		b.workers++
		go b.work() //nolint:contextcheck // A batch does not end with any one caller.
	}
	b.mu.Unlock()
	select {
	case <-lookup.done:
		return lookup.answer, lookup.err
	case <-ctx.Done():
		return answer, ctx.Err()
	}
}

func (b *batcher[Q, A]) work() {
	for batch := b.take(); batch != nil; batch = b.take() {
		answers, err := b.run(context.Background(), convert(batch, func(l *batchedLookup[Q, A]) Q { return l.question }))
		for i, lookup := range batch {
			lookup.err = err
			if err == nil {
				lookup.answer = answers[i]
			}
			close(lookup.done)
		}
	}
}

// take returns the next batch. If there is none, the worker must end.
func (b *batcher[Q, A]) take() (batch []*batchedLookup[Q, A]) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.waiting) > 0 && len(batch) < batcherSize {
		lookup := b.waiting[0]
		b.waiting[0], b.waiting = nil, b.waiting[1:]
		select {
		case <-lookup.abandoned:
		default:
			batch = append(batch, lookup)
		}
	}
	if batch == nil {
		b.workers--
	}
	return batch
}
