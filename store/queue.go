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
	leastHalfWeight  = 64
	maxBatchFamilies = 256

	patientWriters = 6
	// contentionCooldown is how long the calls of a family that was found locked go straight to a patient writer.
	contentionCooldown = time.Second
)

// eagerWriters is few on purpose: while they are busy the next batch grows, and big batches are cheap.
func eagerWriters() int32 { return int32(min(max(runtime.GOMAXPROCS(0)/2, 2), 8)) }

// lane is the queue's state for a family that has unfinished jobs.
type lane struct {
	family         core.AccountID
	jobs, weight   int // The weight is of those that wait.
	heldBy         *batch
	awaited        bool // A patient writer is waiting for its lock.
	contendedUntil time.Time
	// The number of the last batch that has the family, and of the last that must leave it to an older job.
	inBatch, reservedIn int
}

// queue hands jobs to two kinds of writer. A job is ready once the jobs that it must follow have finished,
// and a batch is some ready jobs with those that follow only them.
//
// An eager writer takes jobs of many families, and skips any family that another node has locked, so it
// never waits. A skipped job goes to a patient writer, which waits for that one family a short while at a
// time, holding no other. So a stuck family holds up only its own jobs and their followers.
type queue struct {
	mu       sync.Mutex
	lanes    map[core.AccountID]*lane
	accounts *sender
	eager    line
	patient  line
	batches  int

	waiting, running, lastFinished int // Weights.
	closed                         bool
}

// line is the ready jobs for one kind of writer, oldest first.
type line struct {
	jobs    []*job
	changed sync.Cond
}

func newQueue() *queue {
	q := &queue{lanes: make(map[core.AccountID]*lane), accounts: newSender()}
	q.eager.changed.L, q.patient.changed.L = &q.mu, &q.mu
	return q
}

// add queues a job. With no sender, it follows the earlier jobs of its family, or none if it spans several.
func (q *queue) add(j *job, from *sender) error {
	j.families = j.call.Families()
	j.lanes = make([]*lane, len(j.families))
	if from == nil && len(j.families) > 1 {
		from = newSender()
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	if err := q.admit(j, from != nil && from.isOperator()); err != nil {
		return err
	}
	for i, family := range j.families {
		if j.lanes[i] == nil {
			j.lanes[i] = &lane{family: family}
			q.lanes[family] = j.lanes[i]
		}
		j.lanes[i].jobs++
	}
	q.addWaiting(j, j.weight)
	if from == nil {
		from = q.accounts
	}
	from.add(j)
	if j.waitsFor == 0 {
		q.enter(j)
	}
	return nil
}

// admit finds the job's lanes, and refuses a job that there is no room for. A Pipeline's job is spared
// its family's limit, since the calls behind it would overtake it.
func (q *queue) admit(j *job, pipelined bool) error {
	if q.closed {
		return errUnavailable("this node is shutting down")
	}
	for i, family := range j.families {
		l := q.lanes[family]
		if !pipelined && l != nil && l.weight > 0 && l.weight+j.weight > maxFamilyWeight {
			return core.Refuse(core.RateLimited, "the family has reached the limit of %d transfers waiting on one node; slow down",
				maxFamilyWeight).After(time.Second)
		}
		j.lanes[i] = l
	}
	if q.waiting > 0 && q.waiting+j.weight > maxQueueWeight {
		return errUnavailable(fmt.Sprintf("this node has reached its limit of %d transfers waiting", maxQueueWeight))
	}
	return nil
}

func (q *queue) addWaiting(j *job, weight int) {
	q.waiting += weight
	for _, l := range j.lanes {
		l.weight += weight
	}
}

// enter puts a ready job in line.
func (q *queue) enter(j *job) {
	if l := j.lanes[0]; j.sender == q.accounts && !l.contendedUntil.IsZero() && time.Now().Before(l.contendedUntil) {
		j.blockedOn = l
	}
	to := &q.eager
	if j.blockedOn != nil {
		to = &q.patient
	}
	to.jobs = append(to.jobs, j)
	to.changed.Signal()
}

// take waits for work, and returns a batch of what is waiting, with no timer. It returns nil once the queue
// is closed and empty.
func (q *queue) take(patient bool) *batch {
	from, fill := &q.eager, q.fillEager
	if patient {
		from, fill = &q.patient, q.fillPatient
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for {
		if len(from.jobs) > 0 {
			q.batches++
			b := &batch{number: q.batches}
			fill(b, min(maxBatchWeight, max((q.waiting+q.running+q.lastFinished+1)/2, leastHalfWeight)))
			if len(b.jobs) > 0 {
				from.jobs = slices.DeleteFunc(from.jobs, func(j *job) bool { return j.taken })
				q.running += b.weight
				if len(from.jobs) > 0 {
					from.changed.Signal()
				}
				return b
			}
		}
		if q.closed && len(q.lanes) == 0 {
			return nil
		}
		from.changed.Wait()
	}
}

// giveBack ends a batch. A job that was not answered goes back to wait.
func (q *queue) giveBack(b *batch) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.running, q.lastFinished = q.running-b.weight, b.weight
	if b.awaits != nil {
		b.awaits.awaited = false
	}
	for _, j := range b.jobs {
		for _, l := range j.lanes {
			if l.heldBy == b {
				l.heldBy = nil
			}
		}
		j.taken = false
		if j.answered {
			q.finish(j)
			continue
		}
		q.addWaiting(j, j.weight)
		if j.waitsFor > 0 {
			j.blockedOn = nil // It may be free by the time that its turn comes.
			continue
		}
		if j.blockedOn != nil {
			j.blockedOn.contendedUntil = time.Now().Add(contentionCooldown)
		}
		q.enter(j)
	}
	q.wake()
}

func (q *queue) finish(j *job) {
	j.sender.remove(j)
	for _, l := range j.lanes {
		l.jobs--
		if l.jobs == 0 {
			delete(q.lanes, l.family)
		}
	}
	for _, follower := range j.followers {
		follower.waitsFor--
		if follower.waitsFor == 0 && !follower.taken {
			q.enter(follower)
		}
	}
	j.after, j.followers = nil, nil // Or a busy family's jobs would keep all the earlier ones alive.
}

// wake tells the writers that a family may have become free, or that there is nothing left to wait for.
func (q *queue) wake() {
	for _, l := range [...]*line{&q.eager, &q.patient} {
		if q.closed && len(q.lanes) == 0 {
			l.changed.Broadcast()
		} else if len(l.jobs) > 0 {
			l.changed.Signal()
		}
	}
}

func (q *queue) depth() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting
}

func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.wake()
}
