package session

import (
	"sync"
	"time"
)

// inFlight counts the calls in flight. It is safe for concurrent use.
type inFlight struct {
	mu        sync.Mutex
	count     int
	closed    bool
	decreased chan struct{} // Closed the next time that count falls.
}

// enter adds a call. It returns false if the counter is closed.
func (f *inFlight) enter() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.closed {
		f.count++
	}
	return !f.closed
}

func (f *inFlight) leave() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.count--
	if f.decreased != nil {
		close(f.decreased)
		f.decreased = nil
	}
}

func (f *inFlight) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
}

func (f *inFlight) isClosed() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.closed
}

// await waits until at most limit calls are in flight. It returns false if that takes longer than maxWait.
func (f *inFlight) await(limit int, maxWait time.Duration) bool {
	var timeout <-chan time.Time
	for {
		f.mu.Lock()
		if f.count <= limit {
			f.mu.Unlock()
			return true
		}
		if f.decreased == nil {
			f.decreased = make(chan struct{})
		}
		decreased := f.decreased
		f.mu.Unlock()
		if timeout == nil {
			timeout = time.After(maxWait)
		}
		select {
		case <-decreased:
		case <-timeout:
			return false
		}
	}
}
