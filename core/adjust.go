package core

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"
)

// Adjust is the venue correcting its books with a new entry. Its result is a Receipt.
//
// It works whatever the account's status or level, since a mistake must be put right in any case.
type Adjust struct {
	OnAccount
	Currency  Code            `param:"currency,required"`
	Amount    decimal.Decimal `param:"amount,required"`
	Direction string          `param:"direction,required,oneof=credit|debit" doc:"A credit adds to the account, and a debit takes from it."`
	Against   string          `param:"against,required,oneof=custody|fees" doc:"The venue's book that takes the other side."`
	Reference string          `param:"reference,required,max=256" doc:"The venue's own id for the correction. A repeat gets the first result."`
	Memo      string          `param:"memo,required,max=256,verbatim" doc:"Why it is made. The customer sees it."`
	Wallet    Wallet          `param:"wallet" doc:"The account's wallet. Left out, it is main."`
}

// Validate refuses a memo that says nothing.
func (c *Adjust) Validate() error {
	if strings.TrimSpace(c.Memo) == "" {
		return Invalid("memo", `is blank; say why the adjustment is made, for example "deposit credited twice"`)
	}
	return nil
}

func (c *Adjust) needs(n *Needs, call *Call) {
	n.Nodes = true
	n.Outcomes = append(n.Outcomes, referenceKey("adjust", c.Reference))
	for _, target := range call.Targets {
		n.holding(target, c.Currency)
		n.Holdings.add(Holding{Member{target.Family, Venue}, c.Currency})
	}
}

func (c *Adjust) apply(t *turn) (any, error) {
	wallet := cmp.Or(c.Wallet, Main)
	receipt, replayed, err := onceByReference(t, c.Reference, fingerprint{
		withMemo([]string{"adjust", c.AccountID.text(), c.Amount.String(), string(c.Currency), c.Direction, c.Against, string(wallet)}, c.Memo),
		named("accountId", "amount", "currency", "direction", "against", "wallet"),
	}, func() (Receipt, error) {
		a, err := t.target(c.AccountID)
		if err != nil {
			return Receipt{}, err
		}
		if _, err := t.Catalog.checkAmount("amount", c.Amount, c.Currency); err != nil {
			return Receipt{}, err
		}
		if err := t.requireNewNodes("", true); err != nil {
			return Receipt{}, err
		}
		m := movement{
			kind: EntryAdjustment, family: a.Family, currency: c.Currency, amount: c.Amount, reference: c.Reference, memo: c.Memo,
			from: available(Venue, Wallet(c.Against)), to: available(a.ID, wallet),
		}
		if c.Direction == "debit" {
			m.from, m.to = m.to, m.from
		}
		id := t.nextID(a.Family)
		return Receipt{TransactionID: id, Seq: id.Seq}, t.post(m)
	})
	receipt.Replayed, t.replayed = replayed, replayed
	return receipt, err
}

// EntryOutcomes names the outcomes that a deposit or an adjustment with the reference would have.
func EntryOutcomes(reference string) []OutcomeKey {
	return []OutcomeKey{referenceKey("deposit", reference), referenceKey("adjust", reference)}
}
