package session

import (
	"sync"
	"time"
)

// flight counts the calls that are under way.
type flight struct {
	mu     sync.Mutex
	count  int
	closed bool
	landed chan struct{} // Closed when count next falls.
}

// enter counts a call in, unless the flight is closed.
func (f *flight) enter() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.closed {
		f.count++
	}
	return !f.closed
}

func (f *flight) leave() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.count--; f.landed != nil {
		close(f.landed)
		f.landed = nil
	}
}

func (f *flight) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
}

func (f *flight) isClosed() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.closed
}

// await reports whether the count fell to at most so many within the time.
func (f *flight) await(most int, patience time.Duration) bool {
	var timeout <-chan time.Time
	for {
		f.mu.Lock()
		if f.count <= most {
			f.mu.Unlock()
			return true
		}
		if f.landed == nil {
			f.landed = make(chan struct{})
		}
		landed := f.landed
		f.mu.Unlock()
		if timeout == nil {
			timeout = time.After(patience)
		}
		select {
		case <-landed:
		case <-timeout:
			return false
		}
	}
}
