package core

// Set is a set of keys whose zero value is empty.
type Set[K comparable] map[K]struct{}

func (s *Set[K]) add(key K) {
	if *s == nil {
		*s = make(Set[K])
	}
	(*s)[key] = struct{}{}
}

func (s Set[K]) has(key K) bool {
	_, found := s[key]
	return found
}

// Holding is one currency of one account, in all its wallets.
type Holding struct {
	Member
	Currency Code
}

// Add notes what one call needs.
func (n *Needs) Add(call *Call) {
	call.searches, call.guarded = nil, 0
	if call.IsOperator() {
		n.OperatorKeys.add(call.Key)
	} else if call.Key != 0 {
		n.Keys.add(call.Key)
		n.Accounts.add(call.Member)
	}
	if call.SignIn != 0 {
		n.Keys.add(call.SignIn)
		n.Accounts.add(call.member(call.HolderID))
	}
	for _, target := range call.Targets {
		n.Accounts.add(target)
	}
	if call.Signature != nil {
		n.Signatures = append(n.Signatures, call.signatureKey())
	}
	if key := call.idempotencyKey(); key != "" {
		call.outcomeKey = OutcomeKey{call.Member, KeyDigest(key)}
		n.Outcomes = append(n.Outcomes, call.outcomeKey)
	}
	if call.RequestKey != nil {
		n.Outcomes = append(n.Outcomes, call.requestOutcomeKey())
	}
	call.Command.needs(n, call)
}

// members notes some accounts of the caller's family.
func (n *Needs) members(call *Call, ids []AccountID) {
	for _, id := range ids {
		n.Accounts.add(call.member(id))
	}
}

// holding notes an account and its balances in one currency.
func (n *Needs) holding(m Member, currency Code) {
	n.Accounts.add(m)
	n.Holdings.add(Holding{m, currency})
}

// settlement notes all that is read to open, settle or cancel an account's orders and withdrawals.
func (n *Needs) settlement(m Member) {
	n.Accounts.add(m)
	n.Balances.add(m)
	n.Balances.add(Member{m.Family, Venue})
	n.Tallies.add(m.Family)
}

func (n *Needs) coversBalance(k BalanceKey) bool {
	return n.Parties.has(k.Holding) || n.Holdings.has(k.Holding) || n.Balances.has(k.Member)
}
