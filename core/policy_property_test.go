package core_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// policyGame plays the same random steps on the rules and on the model. Here, unlike on a server, days can pass.
type policyGame struct {
	*guarded
	model     *policyModel
	random    *rand.Rand
	bot       core.Request
	addresses map[string]core.RecordID
	keys      map[core.AccountID]core.KeyID
	seen      map[string]int // How often each command ended in each way, over all games.
}

func TestThePolicyAgreesWithAModel(t *testing.T) {
	start, seen := newGuarded(t), map[string]int{}
	start.do(operator, &core.SetLevel{Level: 1, WithdrawalLimit: d("1000000")})
	start.deposit(alice, "100000", "USDT")
	for seed := range uint64(25) {
		g := &policyGame{
			guarded: start.copy(), random: rand.New(rand.NewPCG(16, seed)), seen: seen,
			addresses: map[string]core.RecordID{}, keys: map[core.AccountID]core.KeyID{},
			model: &policyModel{inForce: map[string]int{"above": noThreshold}, waiting: map[string]modelWait{}, transfers: map[time.Time]int{}},
		}
		g.bot = g.limitedKey(as(super), fmt.Sprint(botLimit))
		for _, person := range ids(alice, bob) {
			g.hire(person)
		}
		g.setField("needed", 2)
		g.setField("above", 100)
		steps := []func(){
			g.passTime, g.passTime, g.setAnyField, g.setAnyField, g.setAnyField, g.changeAddress, g.changeApprover, g.freeze, g.stopChanges,
			g.botTransfer, g.askAny, g.askAny, g.askAny, g.approveAny, g.approveAny, g.approveAny, g.approveAny, g.runGateway,
		}
		for range 80 {
			oneOf(g, steps...)()
		}
	}
	for _, outcome := range []string{
		"Withdraw ", "Withdraw key_limit", "Withdraw address_not_trusted", "Withdraw withdrawals_held", "Transfer key_limit", "no code",
		"ApproveWithdrawal ", "ApproveWithdrawal missing_scope", "SetPolicy invalid_parameter", "ReviewPolicy ", "paid after approval",
	} {
		assert.Positive(t, seen[outcome], "no game had %q", outcome)
	}
}

func oneOf[T any](g *policyGame, values ...T) T { return values[g.random.IntN(len(values))] }

// catchUp runs the review that the store would have run by now.
func (g *policyGame) catchUp() {
	if due := get[core.Family](g.ledger, super).ReviewAt; !due.IsZero() && !due.After(g.now) {
		g.do(service, &core.ReviewPolicy{})
		g.seen["ReviewPolicy "]++
	}
	g.model.settle(g.now)
}

// play makes a call, whose codes must have been waited for already, and compares all that follows from it.
func (g *policyGame) play(by core.Request, command core.Command, inModel func() core.Reason) any {
	g.catchUp()
	want, got := inModel(), g.try(by, command)
	require.Equal(g.t, want, core.ReasonOf(got.Err), "%+v: %v", command, got.Err)
	g.seen[call(by, command).Method+" "+string(want)]++
	if receipt, ok := got.Value.(core.WithdrawalReceipt); ok {
		g.model.withdrawals[len(g.model.withdrawals)-1].id = receipt.ID
	}
	g.catchUp()
	g.compare(command)
	return got.Value
}

func (g *policyGame) compare(after core.Command) {
	m, p, above := g.model, g.policy(), noThreshold
	if p.ApprovalAbove != nil {
		above = int(p.ApprovalAbove.IntPart())
	}
	var want, got []time.Time
	for _, wait := range m.waiting {
		want = append(want, wait.until)
	}
	for _, change := range p.Pending {
		got = append(got, change.ActiveAt.Time)
	}
	if !p.HeldUntil.IsZero() {
		got = append(got, p.HeldUntil.Time)
	}
	require.ElementsMatch(g.t, want, got, "the waits after %+v", after)
	require.Equal(g.t, []any{m.inForce["trustedOnly"] == 1, m.inForce["delay"], m.inForce["above"], m.inForce["needed"]},
		[]any{p.TrustedAddressesOnly, p.DelaySeconds, above, p.ApprovalsNeeded}, "after %+v", after)
	for _, w := range m.withdrawals {
		stored, approval := g.withdrawal(w.id), core.Approval{}
		if stored.Approval != nil {
			approval = *stored.Approval
		}
		require.Equal(g.t, w.status, stored.Status, "after %+v", after)
		if w.status == "pending" {
			require.Equal(g.t, fmt.Sprint(w.needed, w.approvedBy), fmt.Sprint(approval.Needed, approval.ApprovedBy), "after %+v", after)
		}
	}
}

// succeeds is a step of the model that is never refused.
func succeeds(step func()) func() core.Reason {
	return func() core.Reason {
		step()
		return ""
	}
}

func (g *policyGame) passTime() {
	g.wait(oneOf(g, 20*time.Minute, time.Hour, 3*time.Hour, 23*time.Hour))
}

func (g *policyGame) setField(name string, value int) {
	command := map[string]*core.SetPolicy{
		"trustedOnly": {TrustedAddressesOnly: new(value == 1)}, "delay": {DelaySeconds: &value},
		"above": {ApprovalAbove: new(decimal.NewFromInt(int64(value)))}, "needed": {ApprovalsNeeded: &value},
	}[name]
	if value == noThreshold {
		command = &core.SetPolicy{Unset: []string{"approvalAbove"}}
	}
	command.OTP = g.fresh(super)
	g.play(g.owner, command, func() core.Reason { return g.model.set(name, value) })
}

func (g *policyGame) setAnyField() {
	name := oneOf(g, "trustedOnly", "delay", "delay", "above", "needed")
	g.setField(name, oneOf(g, map[string][]int{
		"trustedOnly": {0, 1}, "delay": {0, 1800, 3600, 4 * 3600}, "above": {0, 100, 109, 209, noThreshold}, "needed": {0, 1, 1, 2, 3},
	}[name]...))
}

func (g *policyGame) changeAddress() {
	name, kind, code := oneOf(g, "T1", "T2"), oneOf(g, needsCode, automatic), g.fresh(super)
	if g.model.has(name) {
		g.play(g.owner, &core.RemoveTrustedAddress{ID: g.addresses[name], OTP: code}, succeeds(func() {
			g.model.remove(name)
			g.model.cancel(func(w *modelWithdrawal) bool { return w.address == name })
		}))
		return
	}
	command := &core.AddTrustedAddress{Currency: "USDT", Address: name, Automatic: kind == automatic, OTP: code}
	g.addresses[name] = g.play(g.owner, command, succeeds(func() { g.model.loosen(name, kind) })).(core.TrustedAddress).ID
}

func (g *policyGame) hire(person core.AccountID) {
	command := &core.CreateKey{HolderAccountID: person, Scopes: scopes(core.ScopeApprove), OTP: g.fresh(super)}
	g.keys[person] = g.play(g.owner, command, succeeds(func() { g.model.loosen(approverName(person), 1) })).(core.NewKey).Key
}

func (g *policyGame) changeApprover() {
	person := oneOf(g, alice, bob, carol, carol)
	if !g.model.has(approverName(person)) {
		g.hire(person)
		return
	}
	command := revokeKey(g.keys[person])
	command.OTP = g.fresh(super)
	g.play(g.owner, command, succeeds(func() {
		g.model.remove(approverName(person))
		g.model.dropApprovalsOf(person)
	}))
}

func (g *policyGame) freeze() {
	g.play(as(super), &core.Freeze{IDs: ids(bob)}, succeeds(func() { g.model.dropApprovalsOf(bob) }))
	g.do(as(super), &core.Activate{IDs: ids(bob)})
}

func (g *policyGame) stopChanges() {
	if oneOf(g, true, false) {
		g.play(g.owner, &core.CancelPolicyChange{}, succeeds(g.model.cancelChanges))
		return
	}
	g.play(operator, &core.SetEmail{OnAccount: on(super), Email: core.Email(fmt.Sprint(len(g.events), "@example.com"))}, succeeds(g.model.recover))
	g.owner = g.signIn(super)
}

func (g *policyGame) botTransfer() {
	amount := oneOf(g, 1, 150, 400)
	g.play(g.bot, transfer(super, bob, fmt.Sprint(amount), ""), func() core.Reason { return g.model.transfer(amount) })
}

func (g *policyGame) askAny() {
	by, amount := oneOf(g, g.bot, as(super), as(alice)), oneOf(g, 9, 99, 199)
	w := &modelWithdrawal{status: "pending", charge: amount + 1, address: oneOf(g, "T1", "T2"), askedBy: by.Account, byBot: by.Key == g.bot.Key}
	command := g.payTo(by, w.address, fmt.Sprint(amount))
	command.OTP = oneOf(g, command.OTP, command.OTP, command.OTP, "")
	if g.play(by, command, func() core.Reason { return g.model.withdraw(w, command.OTP != "") }) != nil && command.OTP == "" {
		g.seen["no code"]++
	}
}

func (g *policyGame) approveAny() {
	person, all := oneOf(g, alice, bob, carol), g.model.withdrawals
	if len(all) == 0 || !g.model.has(approverName(person)) {
		return
	}
	w, session := oneOf(g, all[max(len(all)-2, 0):]...), g.use(g.signIn(person), g.keys[person])
	g.play(session, approval(w.id, g.fresh(person)), func() core.Reason { return g.model.approve(w, person) })
}

func (g *policyGame) runGateway() {
	g.catchUp()
	var paid []core.RecordID
	for _, w := range g.do(operator, &core.ClaimWithdrawals{}).([]core.Withdrawal) {
		g.do(operator, settle(w.ID, core.WithdrawalSuccess))
		paid = append(paid, w.ID)
		if w.Approval != nil {
			g.seen["paid after approval"]++
		}
	}
	require.Equal(g.t, g.model.payOut(), paid)
}
