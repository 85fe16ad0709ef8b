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
	s.clockAlarm.Do(func() {
		s.log.Warn("the clocks of Postgres and of this node disagree, so calls that depend on the time are refused; set them both",
			"postgresAhead", book.Skew.Round(time.Second), "limit", maxSkew)
	})
}

// started has the wall clock's time at the start, and the monotonic clock's, which no one can set.
var started = time.Now()

// steadyTime is what the time would be if this machine's clock had not been set since the start.
func steadyTime() time.Time { return started.Round(0).Add(time.Since(started)) }

// clocksJumped reports whether the clocks of Postgres and of this node have jumped together, as on one machine.
// Either time may be the right one.
func clocksJumped(book *core.Book) bool {
	return book.Skew == 0 && book.Now.Sub(steadyTime()).Abs() > 5*maxSkew
}

// knownState is what the last transaction read besides rows. A batch that skips the first round trip assumes it.
type knownState struct {
	epoch       string
	masterKey   core.MasterKeyID
	clockOffset time.Duration // How far Postgres's clock is ahead of ours.
}

// noteKnown takes the smallest offset that fits the book's time, so clocks that agree have none.
func (s *Store) noteKnown(book *core.Book, masterKey core.MasterKeyID, asked time.Time) {
	if book.Skew != 0 {
		s.known.Store(nil)
		return
	}
	least, most := time.Until(book.Now), book.Now.Add(time.Millisecond).Sub(asked)
	s.known.Store(&knownState{epoch: book.Epoch, masterKey: masterKey, clockOffset: min(max(0, least), most)})
}
