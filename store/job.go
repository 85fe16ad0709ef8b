package store

import (
	"slices"
	"time"

	"example.com/subledger/core"
)

// job is one call in the queue.
type job struct {
	call     *core.Call
	families []core.AccountID
	weight   int
	deadline time.Time
	done     func(core.Result)
	location

	// Set by the queue, and guarded by its mutex. after does not change while the job waits.
	sender     *sender
	lanes      []*lane // One for each family.
	references []string
	after      []*job // The jobs that it must follow.
	followers  []*job
	waitsFor   int // How many of after are unfinished.
	taken      bool
	// How many of after are in the batch with the number countedIn.
	countedIn, takenBefore int

	// Set by the writer that has the job.
	applied, answered bool
	blockedOn         *lane // The family that it found locked.
	skips             int   // How many times in a row it did.
}

func newJob(call *core.Call, done func(core.Result)) *job {
	return &job{call: call, weight: call.Weight(), deadline: time.Now().Add(maxQueueWait), done: done}
}

func (j *job) answer(result core.Result) {
	j.answered = true
	j.done(result)
}

// mayRun reports whether every job that it must follow has had its turn.
func (j *job) mayRun() bool {
	return !slices.ContainsFunc(j.after, func(before *job) bool { return !before.answered && !before.applied })
}

func (j *job) follow(before *job) {
	if before == nil || before == j || len(before.followers) > 0 && before.followers[len(before.followers)-1] == j {
		return
	}
	j.after, before.followers = append(j.after, before), append(before.followers, j)
	j.waitsFor++
}

// sender is a source of jobs whose order matters. Two of its jobs run in the order added if they share a
// family, a reference or a setting. It is guarded by the queue's mutex.
//
// Each of the operator's connections is a sender. All other calls touch one family each, and share one.
// So a call that waits behind a stuck family holds up only its own connection's later calls.
type sender struct {
	lastOfFamily    map[core.AccountID]*job
	lastOfReference map[string]*job

	// These are for the operator's senders only.
	catalog func() *core.Catalog
	changes []*job            // The unfinished jobs of the venue's own family, which may change a setting.
	others  map[*job]struct{} // All other unfinished jobs.
}

func newSender() *sender { return &sender{lastOfFamily: make(map[core.AccountID]*job)} }

func newOperatorSender(catalog func() *core.Catalog) *sender {
	s := newSender()
	s.catalog, s.lastOfReference, s.others = catalog, make(map[string]*job), make(map[*job]struct{})
	return s
}

func (s *sender) isOperator() bool { return s.catalog != nil }

// add puts a job after those that it must follow.
func (s *sender) add(j *job) {
	j.sender = s
	for _, family := range j.families {
		j.follow(s.lastOfFamily[family])
		s.lastOfFamily[family] = j
	}
	if !s.isOperator() {
		return
	}
	j.references = j.call.References()
	for _, reference := range j.references {
		j.follow(s.lastOfReference[reference])
		s.lastOfReference[reference] = j
	}
	if j.families[0] == core.Venue {
		s.addChange(j)
		return
	}
	// The changes are in order among themselves, so it is enough to follow the last that matters.
	for _, change := range slices.Backward(s.changes) {
		if s.dependsOn(j, change) {
			j.follow(change)
			break
		}
	}
	s.others[j] = struct{}{}
}

func (s *sender) addChange(change *job) {
	for earlier := range s.others {
		if s.dependsOn(earlier, change) {
			change.follow(earlier)
			delete(s.others, earlier) // Later changes follow this one.
		}
	}
	s.changes = append(s.changes, change)
}

func (s *sender) dependsOn(j, change *job) bool {
	return j.call.DependsOn(change.call.Command, s.catalog(), j.symbols)
}

// remove forgets a finished job.
func (s *sender) remove(j *job) {
	for _, family := range j.families {
		if s.lastOfFamily[family] == j {
			delete(s.lastOfFamily, family)
		}
	}
	if !s.isOperator() {
		return
	}
	for _, reference := range j.references {
		if s.lastOfReference[reference] == j {
			delete(s.lastOfReference, reference)
		}
	}
	delete(s.others, j)
	if j.families[0] == core.Venue {
		s.changes = slices.DeleteFunc(s.changes, func(change *job) bool { return change == j })
	}
}
