package store

import "slices"

// batch is the jobs that a writer took, each after those that it must follow.
type batch struct {
	number   int
	jobs     []*job
	weight   int
	families int
	awaits   *lane // For a patient writer, the family whose lock it waits for.
}

// fillEager keeps the operator's calls and the accounts' in separate batches, so that a transfer does not wait
// for a long batch of fills to be saved with it.
func (q *queue) fillEager(b *batch, limit int) {
	for _, j := range q.eager.jobs {
		if b.weight >= limit || b.families >= maxBatchFamilies {
			return
		}
		if b.mayHold(j) && (len(b.jobs) == 0 || j.sender.isOperator() == b.jobs[0].sender.isOperator()) {
			q.takeWithFollowers(b, j, limit)
			continue
		}
		// Or younger jobs could keep one of its families busy for good.
		for _, l := range j.lanes {
			l.reservedIn = b.number
		}
	}
}

// fillPatient takes the jobs that wait for one family, which no other patient writer has.
func (q *queue) fillPatient(b *batch, limit int) {
	for _, j := range q.patient.jobs {
		if b.awaits == nil && !j.blockedOn.awaited {
			b.awaits, j.blockedOn.awaited = j.blockedOn, true
		}
		if j.blockedOn == b.awaits && b.weight < limit {
			q.takeWithFollowers(b, j, limit)
		}
	}
}

// mayHold reports whether the batch can have all of a job's families. A patient writer may wait for long, so it
// keeps no family from the others, and leaves it to Postgres's locks to order it with them.
func (b *batch) mayHold(j *job) bool {
	return b.awaits != nil || !slices.ContainsFunc(j.lanes, func(l *lane) bool {
		return l.heldBy != b && (l.heldBy != nil || l.reservedIn == b.number)
	})
}

func (q *queue) takeWithFollowers(b *batch, first *job, limit int) {
	next := len(b.jobs)
	q.takeOne(b, first)
	for ; next < len(b.jobs); next++ {
		for _, j := range b.jobs[next].followers {
			if j.countedIn != b.number {
				j.countedIn, j.takenBefore = b.number, 0
			}
			j.takenBefore++
			if j.takenBefore == j.waitsFor && b.weight < limit && b.families < maxBatchFamilies && b.mayHold(j) {
				q.takeOne(b, j)
			}
		}
	}
}

func (q *queue) takeOne(b *batch, j *job) {
	j.taken, j.blockedOn = true, nil
	b.jobs, b.weight = append(b.jobs, j), b.weight+j.weight
	q.addWaiting(j, -j.weight)
	for _, l := range j.lanes {
		if l.inBatch != b.number {
			l.inBatch = b.number
			b.families++
		}
		if b.awaits == nil {
			l.heldBy = b
		}
	}
}
