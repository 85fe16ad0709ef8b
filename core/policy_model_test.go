package core_test

import (
	"maps"
	"slices"
	"time"

	"example.com/subledger/core"
)

// policyModel is a second, simple account of a family's policy and of one key's limit. It shares no code with core.
// It counts in whole USDT, and keeps every setting, address and approver as a number under a name.
type policyModel struct {
	now         time.Time
	inForce     map[string]int
	waiting     map[string]modelWait
	withdrawals []*modelWithdrawal
	transfers   map[time.Time]int // By the key that has the limit.
}

const (
	botLimit    = 400
	noThreshold = 1 << 30
	// An address in force has one of these values.
	needsCode, automatic = 1, 2
)

type modelWait struct {
	value        int
	since, until time.Time
}

type modelWithdrawal struct {
	id      core.RecordID
	status  core.WithdrawalStatus
	charge  int
	address string
	askedBy core.AccountID
	byBot   bool
	paidAt  time.Time

	needed     int
	approvedBy []core.AccountID
	expiresAt  time.Time
}

func (w *modelWithdrawal) awaits() bool { return w.status == "pending" && len(w.approvedBy) < w.needed }

func approverName(id core.AccountID) string { return "approver " + accountNames[id] }

func (m *policyModel) delay() time.Duration { return time.Duration(m.inForce["delay"]) * time.Second }

// settle does all that needs no call.
func (m *policyModel) settle(now time.Time) {
	m.now = now
	for name, wait := range m.waiting {
		if !wait.until.After(now) {
			m.inForce[name] = wait.value
			delete(m.waiting, name)
		}
	}
	for _, w := range m.withdrawals {
		if w.status == "pending" && w.needed > 0 {
			w.needed = max(w.needed, m.inForce["needed"])
		}
		if w.awaits() && !w.expiresAt.After(now) {
			w.status = "cancelled"
		}
	}
}

func (m *policyModel) loosen(name string, value int) {
	m.waiting[name] = modelWait{value, m.now, m.now.Add(m.delay())}
}

func (m *policyModel) set(name string, value int) core.Reason {
	old, people := m.inForce[name], 0
	for _, id := range ids(alice, bob, carol) {
		people += m.inForce[approverName(id)]
	}
	if name == "needed" && value > old && value > people || name == "above" && value != noThreshold && m.inForce["needed"] == 0 {
		return core.InvalidParameter
	}
	delete(m.waiting, name)
	if name == "above" && value > old || name != "above" && value < old {
		m.loosen(name, value)
		return ""
	}
	m.inForce[name] = value
	for other, wait := range m.waiting {
		if longer := wait.since.Add(m.delay()); name == "delay" && value > old && longer.After(wait.until) {
			m.waiting[other] = modelWait{wait.value, wait.since, longer}
		}
	}
	return ""
}

// has reports whether an address or an approver is in force or waits.
func (m *policyModel) has(name string) bool { return m.inForce[name]+m.waiting[name].value > 0 }

func (m *policyModel) remove(name string) {
	delete(m.inForce, name)
	delete(m.waiting, name)
}

func (m *policyModel) cancel(match func(*modelWithdrawal) bool) {
	for _, w := range m.withdrawals {
		if w.status == "pending" && match(w) {
			w.status = "cancelled"
		}
	}
}

func (m *policyModel) dropApprovalsOf(person core.AccountID) {
	for _, w := range m.withdrawals {
		if w.status == "pending" {
			w.approvedBy = slices.DeleteFunc(w.approvedBy, func(id core.AccountID) bool { return id == person })
		}
	}
}

func (m *policyModel) cancelChanges() {
	maps.DeleteFunc(m.waiting, func(name string, _ modelWait) bool { return name != "hold" })
}

func (m *policyModel) recover() {
	m.cancelChanges()
	if m.delay() == 0 {
		return
	}
	earlier := m.waiting["hold"]
	m.loosen("hold", 0)
	if earlier.until.After(m.waiting["hold"].until) {
		m.waiting["hold"] = modelWait{0, m.now, earlier.until}
	}
	m.cancel(func(*modelWithdrawal) bool { return true })
}

// totals returns what the family has withdrawn in the last day, and what the key with the limit has spent.
func (m *policyModel) totals() (family, bot int) {
	for _, w := range m.withdrawals {
		if w.status == "pending" || w.status == "success" && m.now.Sub(w.paidAt) < core.Day {
			family += w.charge
			if w.byBot {
				bot += w.charge
			}
		}
	}
	for at, amount := range m.transfers {
		if m.now.Sub(at) < core.Day {
			bot += amount
		}
	}
	return family, bot
}

func (m *policyModel) transfer(amount int) core.Reason {
	if _, spent := m.totals(); spent+amount > botLimit {
		return core.KeyLimit
	}
	m.transfers[m.now] += amount
	return ""
}

func (m *policyModel) withdraw(w *modelWithdrawal, hasCode bool) core.Reason {
	family, spent := m.totals()
	_, held := m.waiting["hold"]
	switch {
	case held:
		return core.WithdrawalsHeld
	case m.inForce["trustedOnly"] == 1 && m.inForce[w.address] == 0:
		return core.AddressNotTrusted
	case !hasCode && m.inForce[w.address] != automatic:
		return core.TwoFactorRequired
	case w.byBot && spent+w.charge > botLimit:
		return core.KeyLimit
	case family+w.charge > m.inForce["above"]:
		w.needed, w.expiresAt = m.inForce["needed"], m.now.Add(core.Day)
	}
	m.withdrawals = append(m.withdrawals, w)
	return ""
}

func (m *policyModel) approve(w *modelWithdrawal, person core.AccountID) core.Reason {
	switch {
	case m.inForce[approverName(person)] == 0:
		return core.MissingScope
	case w.needed == 0:
		return core.WrongState
	case w.askedBy == person:
		return core.MissingScope
	case w.status == "cancelled":
		return core.WrongState
	case slices.Contains(w.approvedBy, person):
		return ""
	case w.status != "pending" || !w.expiresAt.After(m.now):
		return core.WrongState
	}
	w.approvedBy = append(w.approvedBy, person)
	return ""
}

// payOut is the gateway paying all that it is handed. It returns those.
func (m *policyModel) payOut() (paid []core.RecordID) {
	for _, w := range m.withdrawals {
		if w.status == "pending" && !w.awaits() {
			w.status, w.paidAt, paid = "success", m.now, append(paid, w.id)
		}
	}
	return paid
}
