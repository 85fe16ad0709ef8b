package ops

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestALongPollWaitsAsLongAsItAsksButNoMoreThan55Seconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &Service{Stopping: t.Context()}
		for asked, want := range map[int]time.Duration{0: 0, 30: 30 * time.Second, 60: 55 * time.Second} {
			began := time.Now() // The clock is synctest's.
			waiting, cancel := s.waitFor(t.Context(), asked)
			<-waiting.Done()
			cancel()
			assert.Equal(t, want, time.Since(began))
		}
	})
}
