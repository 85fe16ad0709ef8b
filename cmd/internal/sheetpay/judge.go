package sheetpay

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// relation is how the round of a paid transfer stands to that of the run.
type relation int

const (
	newRound  relation = iota // The run names a new round, so the transfer does not bear on it.
	sameRound                 // Both may have no name.
	forgotten                 // The transfer's round has a name, and the run gives none.
	slipped                   // The two names look like two spellings of one.
	overtaken                 // The run's round is not new: it began before the transfer was made.
	unbegun                   // --skip-paid says that the run continues its round, but that has paid nothing.
)

// verdict decides which rows resemble paid ones. It does no I/O.
type verdict struct {
	*Run
	sameFile bool
	// nothingToSkip says that --skip-paid was given, and that there is no sign of an earlier file in the round.
	nothingToSkip bool
	taken         map[string]bool // The transactions that count as a row of this file.
	slips         map[datedName]bool
	now           time.Time
}

// judge gives an Err to each row that may have been paid, or that seems paid and may not be.
// rowsBegun says that some file with just these rows was begun in this round.
func (r *Run) judge(rowsBegun bool) {
	byFirstRelease := r.file.begunLocally && !rowsBegun && (r.file.bare || r.options.SkipPaid)
	v := &verdict{Run: r, sameFile: r.begun || byFirstRelease, taken: map[string]bool{}, slips: map[datedName]bool{}, now: time.Now()}
	for _, p := range r.Payments {
		if p.TransactionID != "" {
			v.taken[p.TransactionID] = true
		}
	}
	v.nothingToSkip = r.options.SkipPaid && !v.sameFile && !rowsBegun && r.history.roundBegan == 0 && len(v.taken) == 0
	v.checkPaidRows()
	v.checkDueRows()
	v.checkMemos()
	if r.options.SkipPaid && !v.sameFile {
		v.checkCorrections()
	}
	for _, p := range r.due() {
		switch {
		case rowsBegun && !v.sameFile && !r.options.SkipPaid: // Or the other file would later take this one's payments for its own.
			v.stop(p, adviceOtherFile, "a different file with the same rows was begun %s", roundText(r.options.Round))
		case scientificKey.MatchString(p.OwnKey):
			p.fail(fmt.Errorf("its clientTransferId %q is a number that a spreadsheet has shortened; "+
				"take the keys from where they came from, and keep that column as text", p.OwnKey))
		}
	}
}

const (
	adviceOtherFile = "If this file corrects or continues the one that was run, add --skip-paid. " +
		"If it is a new round, give it a new name, as with --run 2026-02"
	adviceCorrected = "--skip-paid cannot correct a payment. Put such a row back as it was paid, and add a row for any difference. " +
		"If it is a further payment, put it in a file of its own"
	adviceOvertaken = "--run does not name a new round. To pay these rows again, give a name that has not been used"
)

func (v *verdict) stop(p *Payment, advice, format string, args ...any) {
	const mostAdvice = 3
	p.fail(fmt.Errorf(format, args...))
	if !slices.Contains(v.Advice, advice) && len(v.Advice) < mostAdvice {
		v.Advice = append(v.Advice, advice)
	}
}

// fail makes sure that no report shows a transaction beside a row that it may not have paid.
func (p *Payment) fail(err error) {
	p.Err, p.TransactionID, p.PaidBefore = err, "", time.Time{}
}

func roundText(round string) string {
	if round == "" {
		return "in the round with no name"
	}
	return fmt.Sprintf("in the round %q", round)
}

func (e *paid) String() string {
	text := fmt.Sprintf("%d was already paid %s %s by %d at %s, %s", e.to, e.amount, e.currency, e.from, timeText(e.time), roundText(e.round))
	if e.ownKey != "" {
		text += fmt.Sprintf(", under the key %q", e.ownKey)
	}
	return text + ", as transaction " + e.id
}

// checkPaidRows stops at a row whose key has paid, unless this file is known to have paid it.
func (v *verdict) checkPaidRows() {
	if v.sameFile || v.options.SkipPaid {
		return
	}
	for _, p := range v.Payments {
		if p.TransactionID != "" {
			v.stop(p, adviceOtherFile, "%s, by what may be another file", v.paymentOf(p))
		}
	}
}

// paymentOf describes the transfer that has paid a row.
func (v *verdict) paymentOf(p *Payment) *paid {
	return &paid{terms: termsOf(p.Transfer), origin: origin{ownKey: p.OwnKey, round: v.options.Round}, id: p.TransactionID, time: p.PaidBefore}
}

func (v *verdict) relationOf(e *paid) relation {
	h := v.history
	switch {
	case e.round == h.round:
		return sameRound
	case h.round == "":
		return forgotten
	case e.round != "" && (v.isSlip(e.round, e.time) || v.isSlip(e.round+e.suffix, e.time)):
		return slipped
	case v.sameFile && (e.round != "" || e.ownKey != ""): // Its round was new when the file was begun.
		return newRound
	case h.roundBegan != 0 && h.roundBegan < e.seq:
		return overtaken
	case v.nothingToSkip:
		return unbegun
	}
	return newRound
}

func (v *verdict) isSlip(round string, at time.Time) bool {
	earlier := nameAt(round, at)
	slip, known := v.slips[earlier]
	if !known {
		slip = roundsAlike(nameAt(v.history.round, v.now), earlier)
		v.slips[earlier] = slip
	}
	return slip
}

// others returns the transfers that are no row of this file, the newest first.
func (v *verdict) others() (others []*paid) {
	for _, e := range v.history.byID {
		if !v.taken[e.id] {
			others = append(others, e)
		}
	}
	slices.SortFunc(others, func(a, b *paid) int { return cmp.Compare(b.seq, a.seq) })
	return others
}

// checkDueRows stops at a row that resembles one that was paid under another key, or in another round.
func (v *verdict) checkDueRows() {
	type group struct {
		terms
		relation
	}
	pools := map[group]*pool{}
	for _, e := range v.others() {
		if g := (group{e.terms, v.relationOf(e)}); g.relation != newRound {
			pools[g] = pools[g].with(e)
		}
	}
	for _, p := range v.due() {
		t := termsOf(p.Transfer)
		if e := pools[group{t, sameRound}].match(p.OwnKey, v.taken); e != nil {
			v.settle(p, e)
		} else if e := pools[group{t, slipped}].match("", v.taken); e != nil {
			v.stop(p, fmt.Sprintf("To continue that round, give --run %q exactly. For a new round, choose a name that is not so like it", e.round),
				"%s, and %q looks like a slip for that name", e, v.options.Round)
		} else if e := pools[group{t, forgotten}].match(p.OwnKey, v.taken); e != nil {
			v.stop(p, fmt.Sprintf("To continue that round, add --run %q. To pay them again, give --run a new name", e.round), "%s", e)
		} else if e := pools[group{t, overtaken}].match(p.OwnKey, v.taken); e != nil {
			v.stop(p, adviceOvertaken, "%s, after the round %q began", e, v.options.Round)
		} else if e := pools[group{t, unbegun}].match(p.OwnKey, v.taken); e != nil {
			v.stopUnbegun(p, e)
		} else if e := pools[group{p.misread, sameRound}].match(p.OwnKey, v.taken); e != nil {
			v.stop(p, "If it was this file, correct that payment by hand, or pay the file anew with --run and a new name",
				"%s, which is how an earlier version read this row", e)
		}
	}
}

func (v *verdict) stopUnbegun(p *Payment, e *paid) {
	how := "leave out --run"
	if e.round != "" {
		how = fmt.Sprintf("give --run %q", e.round)
	}
	v.stop(p, fmt.Sprintf("--skip-paid looks only within one round. To correct or continue the one that paid, %s. "+
		"To pay every row of this file, leave out --skip-paid", how),
		"%s, and the round %q has paid none of this file's payees", e, v.options.Round)
}

// settle deals with a row that resembles a transfer of its own round.
func (v *verdict) settle(p *Payment, e *paid) {
	switch {
	// Sorting a file can change which of its equal rows has which derived key.
	case v.options.SkipPaid || v.sameFile && p.OwnKey == "" && e.ownKey == "":
		v.taken[e.id] = true
		p.ClientTransferID, p.TransactionID, p.PaidBefore, p.paidMemo = e.key, e.id, e.time, e.memo
	case p.OwnKey != e.ownKey && p.OwnKey != "" && e.ownKey != "":
		v.stop(p, adviceOtherFile, "%s, and %q looks like that key after a slip or a spreadsheet's damage", e, p.OwnKey)
	case p.OwnKey != e.ownKey:
		v.stop(p, adviceOtherFile, "%s", e)
	default:
		v.stop(p, adviceOtherFile, "%s, by another file or with another account's API key", e)
	}
}

// checkCorrections stops at a row whose payee was paid something that is no longer in the file.
func (v *verdict) checkCorrections() {
	var (
		began time.Time
		keyed bool
	)
	for _, p := range v.Payments {
		if p.TransactionID != "" {
			keyed = keyed || originOf(p.ClientTransferID, v.history.round, v.history.ownAts).ownKey != ""
			if began.IsZero() || p.PaidBefore.Before(began) {
				began = p.PaidBefore
			}
		}
	}
	// The round with no name goes on forever. The rows that were paid show which part of it was the earlier file.
	ofEarlierFile := func(e *paid) bool {
		related := v.relationOf(e)
		if began.IsZero() {
			return related == sameRound || related == forgotten || related == slipped || related == unbegun
		}
		return related == sameRound && (v.options.Round != "" || e.time.After(began.Add(-time.Hour)) && (keyed || e.ownKey == ""))
	}

	// A correction changes the amount or the currency, or else the payer.
	unchanged := func(t terms) [2]terms {
		return [2]terms{{from: t.from, to: t.to}, {to: t.to, amount: t.amount, currency: t.currency}}
	}
	pools := map[terms]*pool{}
	for _, e := range v.nearestFirst(slices.DeleteFunc(v.others(), func(e *paid) bool { return !ofEarlierFile(e) })) {
		for _, part := range unchanged(e.terms) {
			pools[part] = pools[part].with(e)
		}
	}
	for _, p := range v.due() {
		parts := unchanged(termsOf(p.Transfer))
		switch e := cmp.Or(pools[parts[0]].match(p.OwnKey, v.taken), pools[parts[1]].match(p.OwnKey, v.taken)); {
		case e == nil:
		case v.relationOf(e) == unbegun:
			v.stopUnbegun(p, e)
		default:
			v.stop(p, adviceCorrected, "%s, and this row would pay %s %s on top of that", e, p.Amount, p.Currency)
		}
	}
}

// nearestFirst sorts transfers by how far they are in the journal from this file's paid rows, since a file is paid in one go.
func (v *verdict) nearestFirst(transfers []*paid) []*paid {
	var own []*paid
	for id := range v.taken {
		if e := v.history.byID[id]; e != nil {
			own = append(own, e)
		}
	}
	if len(own) == 0 {
		return transfers
	}
	bySeq := func(a, b *paid) int { return cmp.Compare(a.seq, b.seq) }
	slices.SortFunc(own, bySeq)
	distance := func(e *paid) (int64, time.Duration) {
		at, _ := slices.BinarySearchFunc(own, e, bySeq)
		if at == len(own) || at > 0 && e.seq-own[at-1].seq < own[at].seq-e.seq {
			at--
		}
		return max(e.seq-own[at].seq, own[at].seq-e.seq), e.time.Sub(own[at].time).Abs()
	}
	slices.SortStableFunc(transfers, func(a, b *paid) int {
		entriesA, timeA := distance(a)
		entriesB, timeB := distance(b)
		return cmp.Or(cmp.Compare(entriesA, entriesB), cmp.Compare(timeA, timeB))
	})
	return transfers
}
