package core

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"
)

// TradingTier is the fee rates of a family whose volume of 30 days reaches Volume.
type TradingTier struct {
	Volume decimal.Decimal `json:"volume" param:"volume,zero" doc:"The tier applies from this volume of 30 days, in the reference currency."`
	Maker  decimal.Decimal `json:"maker"  param:"maker,required,zero,signed" form:"signed" doc:"The maker's rate, as a fraction of the cost. Below 0, a rebate."`
	Taker  decimal.Decimal `json:"taker"  param:"taker,required,zero" doc:"The taker's rate, as a fraction of the cost."`
}

// WithdrawalTier is the fee, Fixed plus Rate times the amount, of a family whose withdrawals of
// 30 days reach Volume.
type WithdrawalTier struct {
	Currency Code            `json:"currency" param:"currency,required"`
	Volume   decimal.Decimal `json:"volume"   param:"volume,zero" doc:"The tier applies from this volume of 30 days, in the reference currency."`
	Fixed    decimal.Decimal `json:"fixed"    param:"fixed,zero" doc:"The fixed part of the fee."`
	Rate     decimal.Decimal `json:"rate"     param:"rate,zero" doc:"The rest of the fee, as a fraction of the amount."`
}

// FeeSchedule lists tiers by rising volume.
type FeeSchedule struct {
	Trading    []TradingTier    `json:"trading"`
	Withdrawal []WithdrawalTier `json:"withdrawal"`
}

// schedules returns where a family's fees come from. The first that has an answer gives it.
func (c *Catalog) schedules(f *Family) [3]FeeSchedule {
	return [...]FeeSchedule{f.Fees, c.groups[f.UserGroup].FeeSchedule, c.groups[defaultUserGroup].FeeSchedule}
}

func (c *Catalog) tradingTiers(f *Family) []TradingTier {
	for _, schedule := range c.schedules(f) {
		if len(schedule.Trading) > 0 {
			return schedule.Trading
		}
	}
	return nil
}

func tradingTier(tiers []TradingTier, volume decimal.Decimal) (reached TradingTier) {
	for _, tier := range tiers {
		if volume.GreaterThanOrEqual(tier.Volume) {
			reached = tier
		}
	}
	return reached
}

// StartingFee is the trading fee of a new family in the default user group.
func (c *Catalog) StartingFee() TradingTier {
	return tradingTier(c.tradingTiers(new(Family)), decimal.Zero)
}

func worstRate(tiers []TradingTier) (worst decimal.Decimal) {
	for _, tier := range tiers {
		worst = decimal.Max(worst, tier.Maker, tier.Taker)
	}
	return worst
}

func (c *Catalog) withdrawalTier(f *Family, currency Code, volume decimal.Decimal) WithdrawalTier {
	for _, schedule := range c.schedules(f) {
		for _, tier := range slices.Backward(schedule.Withdrawal) {
			if tier.Currency == currency && volume.GreaterThanOrEqual(tier.Volume) {
				return tier
			}
		}
	}
	return WithdrawalTier{Currency: currency}
}

// WithdrawalFee is what a family's schedule would charge now for withdrawing an amount. A network may add to it.
func (c *Catalog) WithdrawalFee(f *Family, tally *Tally, amount decimal.Decimal, code Code) (decimal.Decimal, error) {
	currency, err := c.checkAmount("amount", amount, code)
	if err != nil {
		return decimal.Zero, err
	}
	tier := c.withdrawalTier(f, code, tally.withdrawnInMonth())
	return tier.Fixed.Add(amount.Mul(tier.Rate)).RoundUp(currency.Precision), nil
}

// SetFees sets the schedule of a user group, or a super account's own. A list that it leaves out
// stays as it is, and an empty one is removed.
type SetFees struct {
	UserGroup  string           `param:"userGroup,max=64" doc:"The group whose schedule this is."`
	AccountID  AccountID        `param:"accountId" doc:"The super account whose own schedule this is, in place of userGroup."`
	Trading    []TradingTier    `param:"trading,max=100,empty" doc:"Trading fee tiers, by rising volume."`
	Withdrawal []WithdrawalTier `param:"withdrawal,max=1000,empty" doc:"Withdrawal fee tiers, by currency and rising volume."`
}

// Subject implements Aimed.
func (c *SetFees) Subject() Subject {
	if c.AccountID == 0 {
		return Subject{}
	}
	return Subject{Accounts: []AccountID{c.AccountID}}
}

// Validate insists on one owner, on rates between -1 and 1, and on tiers that start at 0 and rise.
func (c *SetFees) Validate() error {
	if (c.UserGroup == "") == (c.AccountID == 0) {
		return Invalid("userGroup", `give either it or accountId, for example "default"`)
	}
	lastVolume := make(map[Code]decimal.Decimal)
	check := func(currency Code, volume decimal.Decimal, rate decimal.Decimal) error {
		last, seen := lastVolume[currency]
		lastVolume[currency] = volume
		switch {
		case !seen && !volume.IsZero():
			return Invalid("volume", `must be "0" in the first tier, so that every family has a fee`)
		case seen && !volume.GreaterThan(last):
			return Invalid("volume", "must be above the %s of the tier before", last)
		case rate.GreaterThanOrEqual(decimal.New(1, 0)):
			return Refuse(InvalidParameter, `a rate is a fraction below 1; for 0.1%%, send "0.001"`)
		}
		return nil
	}
	for i, tier := range c.Trading {
		if err := check("", tier.Volume, decimal.Max(tier.Maker, tier.Taker)); err != nil {
			return within("trading", i, err)
		}
		if tier.Maker.LessThanOrEqual(decimal.New(-1, 0)) {
			return within("trading", i, Invalid("maker", `must be above -1; for a rebate of 0.01%%, send "-0.0001"`))
		}
	}
	for i, tier := range c.Withdrawal {
		if err := check(tier.Currency, tier.Volume, tier.Rate); err != nil {
			return within("withdrawal", i, err)
		}
	}
	return nil
}

func (c *SetFees) over(old FeeSchedule) FeeSchedule {
	next := FeeSchedule{append([]TradingTier{}, old.Trading...), append([]WithdrawalTier{}, old.Withdrawal...)}
	if c.Trading != nil {
		next.Trading = c.Trading
	}
	if c.Withdrawal != nil {
		next.Withdrawal = slices.Clone(c.Withdrawal)
		slices.SortStableFunc(next.Withdrawal, func(a, b WithdrawalTier) int { return cmp.Compare(a.Currency, b.Currency) })
	}
	return next
}

// firstRebate is the index of the first trading tier that pays makers, or -1.
func (c *SetFees) firstRebate() int {
	return slices.IndexFunc(c.Trading, func(tier TradingTier) bool { return tier.Maker.IsNegative() })
}

func (c *SetFees) needs(n *Needs, _ *Call) { n.Nodes = n.Nodes || c.firstRebate() >= 0 }

func (c *SetFees) apply(t *turn) (any, error) {
	if at := c.firstRebate(); at >= 0 && t.OldNodes {
		return nil, within("trading", at, Refuse(WrongState,
			"a node of the first release is connected, and it cannot settle a fill with a rebate; stop that node first").At("maker"))
	}
	for i, tier := range c.Withdrawal {
		if _, err := t.Catalog.checkAmount("fixed", tier.Fixed, tier.Currency); err != nil {
			return nil, within("withdrawal", i, err)
		}
	}
	if c.AccountID == 0 {
		old := t.Catalog.groups[c.UserGroup]
		next := c.over(old.FeeSchedule)
		return next, t.set(settingFees, c.UserGroup, old, GroupFees{c.UserGroup, next})
	}
	f, err := t.targetFamily(c.AccountID)
	if err != nil {
		return nil, err
	}
	next := c.over(f.Fees)
	if mustJSON(next) != mustJSON(f.Fees) {
		f.Fees = next
		t.announceFamily(f, profileRecord{Change: changeFees, Fees: &next})
	}
	return next, nil
}
