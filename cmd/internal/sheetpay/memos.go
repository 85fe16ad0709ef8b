package sheetpay

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/subledger/rpc/client"
)

// A memo is no part of a row's idempotency key, so adding or editing one never pays the row again.

// refusesMemos reports whether a transfer was refused because of a node of the first release: by that node, which does
// not know the parameter, or by another on its behalf. Neither uses up the idempotency key. The first release paid such a
// sheet without its memos, and an upgrade must not stop that.
func refusesMemos(err error) bool {
	refusal, refused := errors.AsType[*client.Error](err)
	return refused && refusal.Field == "memo" && (refusal.Reason == client.ErrWrongState || refusal.Reason == client.ErrInvalidParameter)
}

// foldMemo leaves out what changes when a file is only saved again.
func foldMemo(memo string) string { return strings.Join(strings.Fields(memo), " ") }

func (p *Payment) paidWithItsMemo() bool {
	return p.TransactionID != "" && foldMemo(p.Memo) == foldMemo(p.paidMemo)
}

// checkMemos stops at a row that was paid with another memo, which may be all that tells this month's file from the last.
func (v *verdict) checkMemos() {
	equal := map[terms][]*Payment{}
	for _, p := range v.Payments {
		if t := termsOf(p.Transfer); p.Err == nil && p.OwnKey == "" && !p.paidWithItsMemo() {
			equal[t] = append(equal[t], p)
		}
	}
	for _, rows := range equal {
		pairByMemo(rows)
	}
	for _, p := range v.Payments {
		if p.TransactionID != "" && p.paidMemo != "" && !p.paidWithItsMemo() && !v.options.SkipPaid {
			v.stop(p, adviceOtherFile, "%s, with the memo %q", v.paymentOf(p), p.paidMemo)
		}
	}
}

// pairByMemo gives each payment of some equal rows to the row that has its memo. Their derived keys go by their order,
// which changes when the file is sorted.
func pairByMemo(rows []*Payment) {
	unpaired := map[string][]*Payment{}
	for _, p := range rows {
		unpaired[foldMemo(p.Memo)] = append(unpaired[foldMemo(p.Memo)], p)
	}
	for _, p := range rows {
		for p.TransactionID != "" && !p.paidWithItsMemo() {
			memo := foldMemo(p.paidMemo)
			at := slices.IndexFunc(unpaired[memo], func(other *Payment) bool { return !other.paidWithItsMemo() })
			if at < 0 {
				delete(unpaired, memo)
				break
			}
			p.swapKeys(unpaired[memo][at])
			unpaired[memo] = unpaired[memo][at+1:]
		}
	}
}

// swapKeys exchanges the idempotency keys of two equal rows, with what those have paid.
func (p *Payment) swapKeys(other *Payment) {
	*p, *other = *other, *p
	p.Row, other.Row = other.Row, p.Row
	p.Memo, other.Memo = other.Memo, p.Memo
	p.memoErr, other.memoErr = other.memoErr, p.memoErr
}

// remarkOnMemos says which memos of the file are not in the ledger, and never will be.
func (r *Run) remarkOnMemos() {
	lacking := slices.DeleteFunc(slices.Clone(r.Payments), func(p *Payment) bool {
		return p.TransactionID == "" || p.Memo == "" || p.paidWithItsMemo()
	})
	if len(lacking) == 0 {
		return
	}
	which := fmt.Sprintf("Row %d was paid without the memo that it has now.", lacking[0].Row)
	if len(lacking) > 1 {
		which = fmt.Sprintf("Row %d and %d more were paid without the memos that they have now.", lacking[0].Row, len(lacking)-1)
	}
	r.Remarks = append(r.Remarks, which+" Such a row counts as paid, and its transaction cannot be changed.")
}
