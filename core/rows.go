package core

import "iter"

// Rows is the part of one table that a batch works on. It tracks which rows changed.
type Rows[K comparable, V any] struct {
	rows    map[K]row[V]
	changed []K
}

type row[V any] struct {
	value   V
	changed bool
}

// Expect makes room for about so many rows. Call it before loading any.
func (r *Rows[K, V]) Expect(rows int) { r.rows = make(map[K]row[V], rows) }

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
	return found.value, ok
}

// Len is how many rows there are.
func (r *Rows[K, V]) Len() int { return len(r.rows) }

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

// put changes a row in a way that a refusal of the turn undoes.
func (r *Rows[K, V]) put(t *turn, key K, value V) {
	if r.rows == nil {
		r.rows = make(map[K]row[V])
	}
	before, existed := r.rows[key]
	r.rows[key] = row[V]{value, true}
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
