package store

import (
	"time"

	"example.com/subledger/core"
)

// maxSkew is how far apart the clocks of a node and of Postgres may be. It is about what a 2FA code allows.
const maxSkew = time.Minute

// setClock gives the book Postgres's time, which was read at some moment since asked by our clock.
func (s *Store) setClock(book *core.Book, now, asked time.Time) {
	book.Now = now
	ahead, behind := time.Until(now), asked.Sub(now)
	switch {
	case ahead > maxSkew:
		book.Skew = ahead
	case behind > maxSkew:
		book.Skew = -behind
	default:
		return
	}
	if oncePer(&s.lastClockAlarm, time.Minute) {
		s.log.Warn("the clocks of Postgres and of this node disagree, so calls that depend on the time are refused; set them both",
			"postgresAhead", book.Skew.Round(time.Second), "limit", maxSkew)
	}
}
