package core

import (
	"fmt"
	"time"

	"github.com/shopspring/decimal"
)

// The rolling windows: a day for the AML limit, and a month for the fee tiers.
const (
	Day   = 24 * time.Hour
	Month = 30 * Day
)

// Totals are a family's running sums since it began, valued in the reference currency.
type Totals struct {
	Withdrawn decimal.Decimal // Settled as a success.
	Traded    decimal.Decimal
}

// Tally holds the totals now and at the start of each window. A rolling sum is the difference of
// two of them, so it costs the same however long the history is.
type Tally struct {
	Now, DayAgo, MonthAgo Totals
	Unsettled             decimal.Decimal // Withdrawals under way, which count against the limit at any age.
	ChangedAt             time.Time       // When it last changed, before the batch.
	MonthMovesAt          time.Time       // When MonthAgo next changes.
}

func (t *Tally) withdrawnInDay() decimal.Decimal {
	return t.Now.Withdrawn.Sub(t.DayAgo.Withdrawn).Add(t.Unsettled)
}

// withdrawnInMonth leaves out the unsettled: a withdrawal that can still be cancelled must not earn a fee tier.
func (t *Tally) withdrawnInMonth() decimal.Decimal {
	return t.Now.Withdrawn.Sub(t.MonthAgo.Withdrawn)
}

func (t *Tally) tradedInMonth() decimal.Decimal { return t.Now.Traded.Sub(t.MonthAgo.Traded) }

func (t *turn) tally(family AccountID) Tally {
	if !t.Needs.Tallies.has(family) {
		panic(fmt.Sprintf("the tally of family %d was not loaded", family))
	}
	tally, _ := t.Tallies.Get(family)
	return tally
}

// WithdrawalUse is a family's AML limit for a rolling 24 hours, in the reference currency.
type WithdrawalUse struct {
	Limit     decimal.Decimal `json:"limit"`
	Used      decimal.Decimal `json:"used"`
	Remaining decimal.Decimal `json:"remaining"`
}

// withdrawalUse takes the limit of the highest defined level that the family reaches.
func (c *Catalog) withdrawalUse(f *Family, tally *Tally) WithdrawalUse {
	use := WithdrawalUse{Used: tally.withdrawnInDay()}
	for _, level := range c.Levels() {
		if level.Level <= f.VerificationLevel {
			use.Limit = level.WithdrawalLimit
		}
	}
	use.Remaining = decimal.Max(use.Limit.Sub(use.Used), decimal.Zero)
	return use
}
