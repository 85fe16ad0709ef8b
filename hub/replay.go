package hub

import (
	"context"
	"maps"
	"slices"
	"sync"

	"example.com/subledger/core"
)

const (
	// maxReplayBytes bounds the shared pages of one node. It is about 100,000 transfers.
	maxReplayBytes = 64 << 20
	// typicalPageBytes is set aside for a page while it is read.
	typicalPageBytes = 640 * pageEvents
	// eventsPerReader is how many events can be read and encoded for the cost of one subscriber's own query.
	eventsPerReader = 500
)

// replayCache serves a crowd of resumes. It reads each page of a family's log once, and every subscriber takes its
// own events from there. When it is full it evicts nothing, since a crowd would then read each page again and
// again. The subscribers read for themselves instead. It is safe for concurrent use, and its zero value is ready.
type replayCache struct {
	mu    sync.Mutex
	pages map[pageKey]*replayPage
	bytes int
}

// pageKey has the feed and not its topic, so that no page outlives a history that was replaced.
type pageKey struct {
	feed  *feed
	after int64 // A multiple of pageEvents.
}

// replayPage is a run of a whole family's notices.
type replayPage struct {
	loaded chan struct{}
	// Set before loaded is closed. A page that could not be read is empty.
	notices   []core.Notice
	byAccount map[core.AccountID][]int32 // Places in notices.
	shared    []int32

	// Guarded by the cache's mutex.
	bytes int
	used  bool // Since the last expiry.
}

// read returns the next notices that concern the view, and the seq up to which it has looked. That is still cursor if
// the cache cannot help. It reads missing pages from the log only if mayLoad is true.
func (c *replayCache) read(ctx context.Context, f *feed, cursor int64, view core.View, mayLoad bool) (notices []core.Notice, upTo int64) {
	for upTo = cursor; len(notices) < pageEvents; {
		key := pageKey{f, upTo / pageEvents * pageEvents}
		page := c.page(ctx, key, mayLoad)
		if page == nil || key.after+int64(len(page.notices)) <= upTo {
			break
		}
		notices = page.appendConcerning(notices, int32(upTo-key.after), view) //nolint:gosec // It is below pageEvents.
		upTo = key.after + int64(len(page.notices))
		mayLoad = mayLoad && upTo < f.deliveredSeq()
	}
	return notices, upTo
}

// page returns nil if the page is not there, and cannot or may not be loaded.
func (c *replayCache) page(ctx context.Context, key pageKey, mayLoad bool) *replayPage {
	c.mu.Lock()
	page := c.pages[key]
	load := page == nil && mayLoad && c.bytes+typicalPageBytes <= maxReplayBytes
	if load {
		page = &replayPage{loaded: make(chan struct{}), bytes: typicalPageBytes}
		if c.pages == nil {
			c.pages = make(map[pageKey]*replayPage)
		}
		c.pages[key] = page
		c.bytes += page.bytes
	}
	if page == nil {
		c.mu.Unlock()
		return nil
	}
	page.used = true
	c.mu.Unlock()

	if load {
		c.load(key, page)
	}
	select {
	case <-page.loaded:
		return page
	case <-ctx.Done():
		return nil
	}
}

// load reads through EventsAfter, so a page holds only what may be shown. After an error, each subscriber reads for
// itself, and so learns of it.
func (c *replayCache) load(key pageKey, page *replayPage) {
	defer close(page.loaded)
	f := key.feed
	events, _, err := f.hub.events.EventsAfter(f.ctx, f.position(key.after), nil, pageEvents)
	bytes := 0
	if err == nil {
		bytes = page.fill(core.Notices(events))
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pages[key] != page {
		return // It has expired.
	}
	c.bytes -= page.bytes
	if bytes == 0 || c.bytes+bytes > maxReplayBytes {
		delete(c.pages, key)
		return
	}
	page.bytes = bytes
	c.bytes += bytes
}

// expire drops the pages that no one has used since it last ran, and those that end early: the log has grown since.
func (c *replayCache) expire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.pages, func(_ pageKey, page *replayPage) bool {
		keep := page.used && !page.endsEarly()
		page.used = false
		if !keep {
			c.bytes -= page.bytes
		}
		return !keep
	})
}

func (p *replayPage) endsEarly() bool {
	select {
	case <-p.loaded:
		return len(p.notices) < pageEvents
	default:
		return false
	}
}

// fill indexes the notices, and returns about how much memory the page takes.
func (p *replayPage) fill(notices []core.Notice) (bytes int) {
	const overheadBytes = 200 // A notice itself, its places in the index, and the slack in the frames' buffer.
	p.notices, p.byAccount = notices, make(map[core.AccountID][]int32)
	for i := range notices {
		n, place := &notices[i], int32(i)
		bytes += len(n.Frame) + overheadBytes
		if n.Shared {
			p.shared = append(p.shared, place)
		}
		for _, id := range n.Accounts {
			p.byAccount[id] = append(p.byAccount[id], place)
		}
	}
	return bytes
}

// appendConcerning appends the notices that concern the view, from the place first on.
func (p *replayPage) appendConcerning(notices []core.Notice, first int32, view core.View) []core.Notice {
	if view == nil {
		return append(notices, p.notices[first:]...)
	}
	places := slices.Clone(p.shared)
	for _, id := range view {
		places = append(places, p.byAccount[id]...)
	}
	slices.Sort(places)
	for _, place := range slices.Compact(places) {
		if place >= first {
			notices = append(notices, p.notices[place])
		}
	}
	return notices
}
