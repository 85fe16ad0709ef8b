package store

import "slices"

// seqRange is the seqs from one, up to but not including another. It is empty if they are equal or reversed.
type seqRange struct{ from, before int64 }

func (r seqRange) size() int64 {
	if r.before <= r.from {
		return 0
	}
	return r.before - r.from
}

func (r seqRange) startingAt(seq int64) seqRange {
	r.from = max(r.from, seq)
	return r
}

func (r seqRange) endingBefore(seq int64) seqRange {
	r.before = min(r.before, seq)
	return r
}

// cut splits off the first n seqs of a range that is not empty, or the last n if descending.
func (r seqRange) cut(n int64, descending bool) (first, rest seqRange) {
	if descending {
		return r.startingAt(r.before - n), r.endingBefore(r.before - n)
	}
	return r.endingBefore(r.from + n), r.startingAt(r.from + n)
}

// inOrder reverses a rising list, in place, if descending.
func inOrder[T any](rising []T, descending bool) []T {
	if descending {
		slices.Reverse(rising)
	}
	return rising
}
