package store

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
)

func TestLookupsShareOnlyABatchThatBeginsAfterTheyArrive(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			batches = make(chan []int, 10)
			finish  = make(chan struct{})
			errDown = errors.New("down")
			askers  sync.WaitGroup
		)
		b := batcher[int, int]{run: func(_ context.Context, questions []int) ([]int, error) {
			batches <- questions
			<-finish
			if questions[0] == 1 {
				return nil, errDown
			}
			return convert(questions, func(q int) int { return -q }), nil
		}}
		ask := func(ctx context.Context, question, want int, wantErr error) {
			askers.Go(func() {
				answer, err := b.ask(ctx, question)
				assert.Equal(t, wantErr, err)
				assert.Equal(t, want, answer)
			})
			synctest.Wait()
		}
		leaving, leave := context.WithCancel(t.Context())
		ask(t.Context(), 1, 0, errDown)
		ask(t.Context(), 2, -2, nil)
		ask(t.Context(), 3, -3, nil)
		ask(leaving, 4, 0, context.Canceled)
		ask(t.Context(), 5, -5, nil)
		leave()
		close(finish)
		askers.Wait()
		assert.Equal(t, [][]int{{1}, {2}, {3, 5}}, [][]int{<-batches, <-batches, <-batches})
	})
}
