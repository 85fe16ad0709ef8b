package core

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Payment is money going from one member's main wallet to another's.
type Payment struct {
	From     AccountID       `param:"fromAccountId,required" doc:"The member that pays."`
	To       AccountID       `param:"toAccountId,required" doc:"The member that is paid."`
	Amount   decimal.Decimal `param:"amount,required"`
	Currency Code            `param:"currency,required"`
	Memo     string          `param:"memo,max=256,empty,verbatim"`
}

var paymentFields = []string{"fromAccountId", "toAccountId", "amount", "currency"}

func (p *Payment) appendTerms(values []string) []string {
	return withMemo(append(values, p.From.text(), p.To.text(), FormatAmount(p.Amount), string(p.Currency)), p.Memo)
}

func (p *Payment) needs(n *Needs, call *Call) {
	n.Parties.add(Holding{call.member(p.From), p.Currency})
	n.Parties.add(Holding{call.member(p.To), p.Currency})
	n.Nodes = n.Nodes || p.Memo != ""
}

// admit holds the checks that come before a replay: those on the key, and on the parameters alone.
func (p *Payment) admit(caller *Caller) error {
	if p.From == p.To {
		return Invalid("toAccountId", "is the same as fromAccountId; to move funds between an account's wallets, call moveFunds")
	}
	if err := caller.checkReach("fromAccountId", p.From); err != nil {
		return err
	}
	if !caller.Key.AccountIDs.Has(p.To) {
		return ErrAccountsNotFound("toAccountId", p.To)
	}
	return nil
}

// check holds the other checks, but for that of the funds.
func (p *Payment) check(t *turn) error {
	caller := &t.caller
	if caller.Account.isSuper() {
		if err := caller.checkManager(); err != nil {
			return err
		}
	} else if err := caller.Account.checkActive(&caller.Family); err != nil {
		return err
	}
	if _, err := t.Catalog.checkAmount("amount", p.Amount, p.Currency); err != nil {
		return err
	}
	if err := cmp.Or(t.checkParty("fromAccountId", p.From), t.checkParty("toAccountId", p.To)); err != nil {
		return err
	}
	// Otherwise a sub-account could withdraw through a sibling.
	if !caller.Account.isSuper() && p.To != t.call.Family && !caller.Account.WithdrawEnabled {
		return Refuse(WithdrawalsDisabled,
			"account %d can send to a sibling only while its withdrawals are enabled; it can send to its super account", p.From)
	}
	return t.requireNewNodes("memo", p.Memo != "")
}

// pay returns what postUpTo does.
func (p *Payment) pay(t *turn, upTo bool) (moved any, err error) {
	if err := cmp.Or(p.check(t), t.requireNewNodes("upTo", upTo)); err != nil {
		return nil, err
	}
	moved, err = t.postUpTo(movement{
		kind: EntryTransfer, family: t.call.Family, currency: p.Currency, amount: p.Amount, memo: p.Memo,
		from: available(p.From, Main), to: available(p.To, Main),
	}, upTo)
	if err != nil {
		return nil, err
	}
	amount, capped := moved.(decimal.Decimal)
	if !capped {
		amount = p.Amount
	}
	return moved, t.valueTransfer(amount, p.Currency)
}

// Receipt is the result of a call that makes one journal entry.
type Receipt struct {
	TransactionID RecordID `json:"transactionId"`
	Seq           int64    `json:"seq"`
	Replayed      bool     `json:"replayed"`
	Amount        string   `json:"amount,omitempty" form:"amount"` // What moved, if the call had upTo.
}

// AppendJSON writes what encoding/json would, without reflection: it runs once for each transfer.
func (r Receipt) AppendJSON(out []byte) []byte {
	out = r.TransactionID.appendTo(append(out, `{"transactionId":"`...))
	out = strconv.AppendInt(append(out, `","seq":`...), r.Seq, 10)
	out = strconv.AppendBool(append(out, `,"replayed":`...), r.Replayed)
	if r.Amount != "" {
		out = appendWord(out, `,"amount":"`, r.Amount)
	}
	return append(out, '}')
}

func (t *turn) receipt(o Outcome) Receipt {
	return Receipt{RecordID{t.call.Family, o.LastSeq}, o.LastSeq, t.replayed, strings.Trim(o.Detail, `"`)}
}

// Transfer makes one payment. Its result is a Receipt.
type Transfer struct {
	Payment
	Idempotent
	UpTo bool `param:"upTo"`
}

var transferFields = named(paymentFields...)

func (c *Transfer) needs(n *Needs, call *Call) {
	c.Payment.needs(n, call)
	n.Nodes = n.Nodes || c.UpTo
}

func (c *Transfer) apply(t *turn) (any, error) {
	if err := c.admit(&t.caller); err != nil {
		return nil, err
	}
	values := c.appendTerms(append(make([]string, 0, 1+len(paymentFields)), "transfer"))
	values = withFlag(values, "upTo", c.UpTo)
	outcome, err := t.once(fingerprint{values, transferFields}, func() (any, error) {
		moved, err := c.pay(t, c.UpTo)
		if err != nil {
			return nil, err
		}
		return moved, t.chargeTransfers()
	})
	return t.receipt(outcome), err
}

// TransferBatch makes its payments in order, all or none. Its result is a BatchReceipt.
type TransferBatch struct {
	Transfers []Payment `param:"transfers,required,max=1000" doc:"Made in order, all or none."`
	Idempotent
}

// BatchReceipt is the result of a TransferBatch.
type BatchReceipt struct {
	TransactionIDs []RecordID `json:"transactionIds"`
	Seq            int64      `json:"seq"`
	Replayed       bool       `json:"replayed"`
}

func (c *TransferBatch) weight() int { return len(c.Transfers) }

func (c *TransferBatch) isLong() bool { return len(c.Transfers) > longBatch }

func (c *TransferBatch) needs(n *Needs, call *Call) {
	n.Nodes = n.Nodes || c.isLong() // It decides how a refusal is stored.
	for i := range c.Transfers {
		c.Transfers[i].needs(n, call)
	}
}

func batchField(i int) string {
	if i == 0 {
		return "transfers" // Their number.
	}
	return fmt.Sprintf("transfers[%d].%s", (i-1)/len(paymentFields), paymentFields[(i-1)%len(paymentFields)])
}

func (c *TransferBatch) pay(t *turn) error {
	for i := range c.Transfers {
		if _, err := c.Transfers[i].pay(t, false); err != nil {
			return within("transfers", i, err)
		}
	}
	return t.chargeTransfers()
}

func (c *TransferBatch) apply(t *turn) (any, error) {
	values := append(make([]string, 0, 2+len(c.Transfers)*len(paymentFields)), "transferBatch", strconv.Itoa(len(c.Transfers)))
	for i := range c.Transfers {
		if err := c.Transfers[i].admit(&t.caller); err != nil {
			return nil, within("transfers", i, err)
		}
		values = c.Transfers[i].appendTerms(values)
	}
	outcome, err := t.once(fingerprint{values, batchField}, func() (any, error) {
		return nil, c.pay(t)
	})
	if err != nil {
		return nil, err
	}
	ids := make([]RecordID, len(c.Transfers))
	for i := range ids {
		ids[i] = RecordID{t.call.Family, outcome.FirstSeq + int64(i)}
	}
	return BatchReceipt{ids, outcome.LastSeq, t.replayed}, nil
}

// MoveFunds moves money between one account's two wallets. Its result is a Receipt.
type MoveFunds struct {
	AccountID AccountID       `param:"accountId" doc:"Whose funds to move. Left out, the caller's."`
	From      Wallet          `param:"from,required" doc:"The wallet to take from."`
	To        Wallet          `param:"to,required" doc:"The wallet to put into."`
	Amount    decimal.Decimal `param:"amount,required"`
	Currency  Code            `param:"currency,required"`
	Idempotent
	Memo string `param:"memo,max=256,empty,verbatim"`
	UpTo bool   `param:"upTo"`
}

func (c *MoveFunds) needs(n *Needs, call *Call) {
	n.holding(call.member(c.AccountID), c.Currency)
	n.Nodes = n.Nodes || c.Memo != "" || c.UpTo
}

func (c *MoveFunds) apply(t *turn) (any, error) {
	if c.From == c.To {
		return nil, Invalid("to", `is the same wallet as from; for example, move from "main" to "trading"`)
	}
	id := t.call.member(c.AccountID).Account
	if err := t.caller.checkReach("accountId", id); err != nil {
		return nil, err
	}
	values := []string{"moveFunds", id.text(), string(c.From), c.Amount.String(), string(c.Currency)}
	outcome, err := t.once(fingerprint{
		withFlag(withMemo(values, c.Memo), "upTo", c.UpTo),
		named("accountId", "from", "amount", "currency"),
	}, func() (any, error) {
		if err := t.caller.Account.checkActive(&t.caller.Family); err != nil {
			return nil, err
		}
		if _, err := t.managed("accountId", id); err != nil {
			return nil, err
		}
		if _, err := t.Catalog.checkAmount("amount", c.Amount, c.Currency); err != nil {
			return nil, err
		}
		if err := cmp.Or(t.requireNewNodes("memo", c.Memo != ""), t.requireNewNodes("upTo", c.UpTo)); err != nil {
			return nil, err
		}
		return t.postUpTo(movement{
			kind: EntryMove, family: t.call.Family, currency: c.Currency, amount: c.Amount, memo: c.Memo,
			from: available(id, c.From), to: available(id, c.To),
		}, c.UpTo)
	})
	return t.receipt(outcome), err
}
