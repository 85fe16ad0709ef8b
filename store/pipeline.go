package store

import (
	"context"
	"slices"
	"sync"

	"example.com/subledger/core"
)

// Pipeline takes the operator's calls from one connection, and lets them overlap. Calls that touch the same
// family, reference or setting take effect in the order submitted. It is safe for concurrent use, and needs
// no closing. Its user must bound the calls in flight.
type Pipeline struct {
	store  *Store
	sender *sender

	mu sync.Mutex
	// behind is the calls from the first whose targets are not known yet. They are queued in order all the same.
	behind   []unlocated
	locating bool
	// opening has the orders that are on their way, so that a fill or a cancel can be sent right behind one.
	opening map[string][]orderPlace
}

// NewPipeline returns a pipeline for one connection.
func (s *Store) NewPipeline() *Pipeline {
	catalog := func() *core.Catalog { return s.catalog.Load().Catalog }
	return &Pipeline{store: s, sender: newOperatorSender(catalog), opening: make(map[string][]orderPlace)}
}

// Submit queues a call, which may be Aimed. done is called exactly once, after the commit, and must not block.
func (p *Pipeline) Submit(call *core.Call, done func(core.Result)) {
	j := newJob(call, done)
	rest, located := p.store.directory.locateCached(j)

	p.mu.Lock()
	var err error
	if located && !p.locating {
		err = p.enqueue(j)
	} else {
		p.behind = append(p.behind, unlocated{j, rest})
		if !p.locating {
			p.locating = true
			go p.locateBehind()
		}
	}
	p.mu.Unlock()
	if err != nil {
		j.answer(core.Result{Err: err})
	}
}

// enqueue is called with the mutex held.
func (p *Pipeline) enqueue(j *job) error {
	if place, opens := j.opens(); opens {
		done := j.done
		p.opening[place.reference] = append(p.opening[place.reference], place)
		j.done = func(result core.Result) {
			p.opened(place)
			done(result)
		}
	}
	return p.store.queue.add(j, p.sender)
}

func (p *Pipeline) opened(place orderPlace) {
	p.mu.Lock()
	defer p.mu.Unlock()
	places := p.opening[place.reference]
	if len(places) == 1 {
		delete(p.opening, place.reference)
		return
	}
	at := slices.Index(places, place)
	p.opening[place.reference] = slices.Delete(places, at, at+1)
}

// locateBehind locates all the calls that are behind in one round trip, and queues them, until none is left.
func (p *Pipeline) locateBehind() {
	for {
		p.mu.Lock()
		jobs := p.behind
		p.behind, p.locating = nil, len(jobs) > 0
		// An order that is on its way now may commit too late for the query, and be gone from the list after it.
		for _, j := range jobs {
			j.aimAt(p.opening)
		}
		p.mu.Unlock()
		if len(jobs) == 0 {
			return
		}

		errLocate := p.store.locate(context.Background(), jobs)
		openedHere := make(map[string][]orderPlace)
		for _, j := range jobs {
			j.aimAt(openedHere)
			if place, opens := j.opens(); opens {
				openedHere[place.reference] = append(openedHere[place.reference], place)
			}
			err := errLocate
			if err == nil {
				p.mu.Lock()
				err = p.enqueue(j.job)
				p.mu.Unlock()
			}
			if err != nil {
				j.answer(core.Result{Err: err})
			}
		}
	}
}

// aimAt adds the orders that the job names, and that earlier jobs may open.
func (j unlocated) aimAt(opening map[string][]orderPlace) {
	for _, reference := range j.rest.Orders {
		for _, place := range opening[reference] {
			j.addOrder(place)
		}
	}
}

// opens returns the order that a located job opens, if it does.
func (j *job) opens() (orderPlace, bool) {
	open, ok := j.call.Command.(*core.OpenOrder)
	if !ok || len(j.call.Targets) == 0 {
		return orderPlace{}, false
	}
	return orderPlace{open.Reference, j.call.Targets[0], open.Symbol}, true
}
