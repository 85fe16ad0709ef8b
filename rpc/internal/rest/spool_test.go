package rest

import (
	"crypto/rand"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestASpoolIsBoundedAndGivesBackWhatItHeld(t *testing.T) {
	var inUse atomic.Int64
	limits := spoolLimits{exportBytes: compressorBytes + 2500, nodeBytes: 2*compressorBytes + 2500, buildTime: time.Hour}
	page := make([]byte, 1000) // Random bytes do not compress.
	_, _ = rand.Read(page)

	first, second := newSpool(limits, &inUse), newSpool(limits, &inUse)
	require.NoError(t, first.add(page))
	require.NoError(t, first.add(page))
	var sent [][]byte
	require.NoError(t, first.replay(func(page []byte) error {
		sent = append(sent, page)
		return nil
	}))
	assert.Equal(t, [][]byte{page, page}, sent)
	assert.EqualValues(t, 2000, first.length)

	assert.Equal(t, core.Unavailable, core.ReasonOf(second.add(page)), "the node's limit")
	second.release()
	assert.Equal(t, core.TooLarge, core.ReasonOf(first.add(page)), "one export's limit")
	first.release()
	assert.Zero(t, inUse.Load())

	slow := newSpool(limits, &inUse)
	slow.began = slow.began.Add(-2 * time.Hour)
	assert.Equal(t, core.TooLarge, core.ReasonOf(slow.add(page)), "the limit on time")
}
