package core

import "time"

// Book.Now is Postgres's clock, and codes and expiry go by it. The journal has a time of its own for each
// family, which never falls: after Postgres's clock has been ahead, it stands still until the clock catches up.

// JournalTime is the time of the events that the batch adds to a family's log.
func (b *Book) JournalTime(family AccountID) Time {
	if f, _ := b.Families.Get(family); f.ChangedAt.After(b.Now) {
		return f.ChangedAt
	}
	return Time{b.Now}
}

// earlierNow is the time by which a wait ends, and laterNow the time from which one starts. They differ only while
// the clocks do.
func (b *Book) earlierNow() time.Time { return b.Now.Add(-max(b.Skew, 0)) }

func (b *Book) laterNow() time.Time { return b.Now.Add(-min(b.Skew, 0)) }

// checkClock refuses what depends on the time of day, while it is not known which of two clocks is right.
func (b *Book) checkClock() error {
	if b.Skew == 0 {
		return nil
	}
	direction := "ahead of"
	if b.Skew < 0 {
		direction = "behind"
	}
	return Refuse(Unavailable, "the database's clock is %s %s this node's, so signatures, codes and expiry cannot be judged; "+
		"the call did not run, so send it again once the venue has set its clocks", b.Skew.Abs().Round(time.Second), direction).After(5 * time.Second)
}

// Authorize is Caller.Authorize at the book's time. A key that has expired by only one of the two clocks is
// neither let in nor told that it has expired.
func (b *Book) Authorize(c *Caller, r *Request) error {
	err := c.Authorize(r, b.Now)
	if b.Skew == 0 {
		return err
	}
	earlier, later := err, c.Authorize(r, b.Now.Add(-b.Skew))
	if b.Skew > 0 {
		earlier, later = later, earlier
	}
	if earlier == nil && later != nil {
		return b.checkClock()
	}
	return earlier
}
