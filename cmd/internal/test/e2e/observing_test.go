package e2e_test

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
)

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

func (v *venue) linesWith(text string) (lines []string) {
	for line := range strings.Lines(v.log.String()) {
		if strings.Contains(line, text) {
			lines = append(lines, line)
		}
	}
	return lines
}

// awaitLine returns the first line of the log that has a text.
func (v *venue) awaitLine(text string) string {
	v.t.Helper()
	eventually(v.t, "the log says "+text, func() bool { return len(v.linesWith(text)) > 0 })
	return v.linesWith(text)[0]
}

func servingMetrics(c *node.Config) { c.MetricsListen = "127.0.0.1:0" }

// scrape returns a node's series, each with its labels as the page spells them.
func (v *venue) scrape(n int) map[string]float64 {
	v.t.Helper()
	page := wire.REST(v.t.Context(), v.http, http.MethodGet, v.nodes[n].MetricsURL+"/metrics", nil, nil)
	require.Equal(v.t, http.StatusOK, page.Status)
	series := map[string]float64{}
	for line := range strings.Lines(string(page.Result)) {
		if split := strings.LastIndex(line, " "); split > 0 && line[0] != '#' {
			series[line[:split]] = mustHave(strconv.ParseFloat(strings.TrimSpace(line[split:]), 64))
		}
	}
	return series
}

// series returns the value of one of a node's metrics, which must exist.
func (v *venue) series(n int, name string) float64 {
	v.t.Helper()
	value, found := v.scrape(n)["subledger_"+name]
	require.True(v.t, found, name)
	return value
}

// metricsBecome waits for one scrape in which each of some series is within a range.
func (v *venue) metricsBecome(n int, ranges map[string][2]float64) {
	v.t.Helper()
	require.EventuallyWithT(v.t, func(t *assert.CollectT) {
		series := v.scrape(n)
		for name, within := range ranges {
			value, found := series["subledger_"+name]
			assert.True(t, found && within[0] <= value && value <= within[1], "%s is %v (found: %t), not within %v", name, value, found, within)
		}
	}, patience, 100*time.Millisecond)
}

var isZero, isOne = [2]float64{0, 0}, [2]float64{1, 1}
