package core

import "iter"

// Rows is the part of one table that a batch works on. It tracks which rows changed.
type Rows[K comparable, V any] struct {
	rows    map[K]row[V]
	changed []K
	source  func(K) (V, bool)
}

type row[V any] struct {
	value   V
	changed bool
	isNew   bool // The database does not have it yet.
}

// Expect makes room for about so many rows, unless some are loaded already.
func (r *Rows[K, V]) Expect(rows int) {
	if len(r.rows) == 0 {
		r.rows = make(map[K]row[V], rows)
	}
}

// ReadThrough has Get ask a cache for the rows that were not loaded.
func (r *Rows[K, V]) ReadThrough(source func(K) (V, bool)) { r.source = source }

// Load adds a row as the database has it.
func (r *Rows[K, V]) Load(key K, value V) {
	if r.rows == nil {
		r.rows = make(map[K]row[V])
	}
	r.rows[key] = row[V]{value: value}
}

// Get returns a copy of a row.
func (r *Rows[K, V]) Get(key K) (V, bool) {
	found, ok := r.rows[key]
	if !ok && r.source != nil {
		return r.source(key)
	}
	return found.value, ok
}

// Len is how many rows there are.
func (r *Rows[K, V]) Len() int { return len(r.rows) }

// All yields the rows that were loaded or changed, in no order.
func (r *Rows[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, each := range r.rows {
			if !yield(key, each.value) {
				return
			}
		}
	}
}

// Changed yields the rows to save, in the order in which they first changed.
func (r *Rows[K, V]) Changed() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, key := range r.changed {
			if !yield(key, r.rows[key].value) {
				return
			}
		}
	}
}

// Added yields the changed rows that were neither loaded nor cached.
func (r *Rows[K, V]) Added() iter.Seq2[K, V] { return r.changedIf(true) }

// Updated yields the changed rows that the database has already.
func (r *Rows[K, V]) Updated() iter.Seq2[K, V] { return r.changedIf(false) }

func (r *Rows[K, V]) changedIf(isNew bool) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, key := range r.changed {
			if each := r.rows[key]; each.isNew == isNew && !yield(key, each.value) {
				return
			}
		}
	}
}

// put changes a row in a way that a refusal of the turn undoes.
func (r *Rows[K, V]) put(t *turn, key K, value V) {
	if r.rows == nil {
		r.rows = make(map[K]row[V])
	}
	before, existed := r.rows[key]
	isNew := before.isNew
	if !existed {
		_, stored := r.Get(key)
		isNew = !stored
	}
	r.rows[key] = row[V]{value: value, changed: true, isNew: isNew}
	if !before.changed {
		r.changed = append(r.changed, key)
	}
	t.undo = append(t.undo, func() {
		if !before.changed {
			r.changed = r.changed[:len(r.changed)-1]
		}
		if existed {
			r.rows[key] = before
		} else {
			delete(r.rows, key)
		}
	})
}

// where returns the rows that match, in no order.
func (r *Rows[K, V]) where(match func(*V) bool) []V {
	var found []V
	var value V
	for _, each := range r.rows {
		if value = each.value; match(&value) {
			found = append(found, value)
		}
	}
	return found
}

// assign sets a field of the book in a way that a refusal of the turn undoes.
func assign[T any](t *turn, field *T, value T) {
	before := *field
	*field = value
	t.undo = append(t.undo, func() { *field = before })
}

// appendTo adds to a list of the book in a way that a refusal of the turn undoes.
func appendTo[T any](t *turn, list *[]T, value T) { assign(t, list, append(*list, value)) }
