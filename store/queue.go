package store

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"example.com/subledger/core"
)

// Weights are in transfers' worth of work.
const (
	maxBatchWeight  = 4_000   // One transaction, unless a single call is heavier.
	maxFamilyWeight = 50_000  // Waiting for one family. Past it, calls get 429.
	maxQueueWeight  = 250_000 // Waiting for all families. Past it, calls get 503.
	maxQueueWait    = 5 * time.Second

	// A bot with a fixed window sends nothing new until it has replies. If one batch took the whole window,
	// the node would idle while Postgres works, and Postgres while the node reads the next. So a batch
	// takes about half of what is going round, once that is enough to be worth a transaction.
	leastHalfWeight = 64
	maxBatchLanes   = 256

	patientWriters = 6
	// contentionCooldown is how long a family that was found locked goes straight to a patient writer.
	contentionCooldown = time.Second
)

// eagerWriters is few on purpose: while they are busy the next batch grows, and big batches are cheap.
func eagerWriters() int32 { return int32(min(max(runtime.GOMAXPROCS(0)/2, 2), 8)) }

type job struct {
	call     *core.Call
	weight   int
	deadline time.Time
	done     func(core.Result)
}

// lane is the calls waiting for one family, in order. One writer at a time has it. A call that spans
// families gets a lane to itself.
type lane struct {
	families       []core.AccountID
	jobs           []job
	weight         int
	lastTaken      int // The weight of its last batch.
	contendedUntil time.Time
}

// share is the jobs that a writer took from one lane.
type share struct {
	lane *lane
	jobs []job
}

// queue hands lanes to two kinds of writer.
//
// An eager writer takes many lanes at once and skips any family that another node has locked, so it
// never waits. A skipped lane goes to a patient writer, which takes it alone and waits for the lock a
// short while at a time. So a stuck family holds up no other.
type queue struct {
	mu      sync.Mutex
	lanes   map[core.AccountID]*lane // Those that are in line or with a writer.
	eager   line
	patient line
	weight  int
	active  int // Lanes in line or with a writer.
	closed  bool
}

type line struct {
	lanes []*lane
	ready sync.Cond
}

func newQueue() *queue {
	q := &queue{lanes: make(map[core.AccountID]*lane)}
	q.eager.ready.L, q.patient.ready.L = &q.mu, &q.mu
	return q
}

func (q *queue) add(call *core.Call, done func(core.Result)) error {
	now, families := time.Now(), call.Families()
	j := job{call, call.Weight(), now.Add(maxQueueWait), done}

	q.mu.Lock()
	defer q.mu.Unlock()
	var l *lane
	if len(families) == 1 {
		l = q.lanes[families[0]]
	}
	switch {
	case q.closed:
		return errUnavailable("this node is shutting down")
	case l != nil && l.weight > 0 && l.weight+j.weight > maxFamilyWeight:
		return core.Refuse(core.RateLimited, "the family has reached the limit of %d transfers waiting on one node; slow down",
			maxFamilyWeight).After(time.Second)
	case q.weight > 0 && q.weight+j.weight > maxQueueWeight:
		return errUnavailable(fmt.Sprintf("this node has reached its limit of %d transfers waiting", maxQueueWeight))
	case l == nil:
		l = &lane{families: families}
		if len(families) == 1 {
			q.lanes[families[0]] = l
		}
		q.active++
		q.enter(l, now)
	}
	l.jobs = append(l.jobs, j)
	l.weight += j.weight
	q.weight += j.weight
	return nil
}

func (q *queue) enter(l *lane, now time.Time) {
	to := &q.eager
	if len(l.families) > 1 || now.Before(l.contendedUntil) {
		to = &q.patient
	}
	to.lanes = append(to.lanes, l)
	to.ready.Signal()
}

// take waits for work, and returns a batch of what is waiting, with no timer. It returns nil once the queue
// is closed and empty.
func (q *queue) take(patient bool) []share {
	from, mostLanes := &q.eager, maxBatchLanes
	if patient {
		from, mostLanes = &q.patient, 1
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(from.lanes) == 0 {
		if q.closed && q.active == 0 {
			return nil
		}
		from.ready.Wait()
	}

	var shares []share
	for room := maxBatchWeight; len(from.lanes) > 0 && room > 0 && len(shares) < mostLanes; {
		l := from.lanes[0]
		from.lanes = from.lanes[1:]
		n, half := 0, min(room, max((l.weight+l.lastTaken+1)/2, leastHalfWeight))
		for l.lastTaken = 0; n < len(l.jobs) && l.lastTaken < half; n++ {
			l.lastTaken += l.jobs[n].weight
		}
		room, l.weight, q.weight = room-l.lastTaken, l.weight-l.lastTaken, q.weight-l.lastTaken
		shares = append(shares, share{l, l.jobs[:n:n]})
		if l.jobs = l.jobs[n:]; len(l.jobs) == 0 {
			l.jobs = nil
		}
	}
	return shares
}

// giveBack returns the lanes that a writer took. Jobs left in a share did not get their lock: they go
// back to the front of their lane.
func (q *queue) giveBack(shares []share) {
	now := time.Now()
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, s := range shares {
		l := s.lane
		if len(s.jobs) > 0 {
			l.jobs, l.contendedUntil = slices.Concat(s.jobs, l.jobs), now.Add(contentionCooldown)
			for _, j := range s.jobs {
				l.weight += j.weight
				q.weight += j.weight
			}
		}
		if len(l.jobs) > 0 {
			q.enter(l, now)
			continue
		}
		if len(l.families) == 1 {
			delete(q.lanes, l.families[0])
		}
		q.active--
	}
	q.wakeIfDrained()
}

func (q *queue) depth() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.weight
}

func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.wakeIfDrained()
}

func (q *queue) wakeIfDrained() {
	if q.closed && q.active == 0 {
		q.eager.ready.Broadcast()
		q.patient.ready.Broadcast()
	}
}
