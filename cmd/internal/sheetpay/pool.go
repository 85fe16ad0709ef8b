package sheetpay

// pool is some paid transfers, in which a row finds the first that it may be. A nil pool is empty.
// Thousands of equal rows may each search thousands of transfers, so no search is linear.
type pool struct {
	all, keyless []*paid
	byForm       map[string][]*paid // Of those with own keys. It is made when first needed.
}

func (p *pool) with(e *paid) *pool {
	if p == nil {
		p = new(pool)
	}
	p.all = append(p.all, e)
	if e.ownKey == "" {
		p.keyless = append(p.keyless, e)
	}
	return p
}

// match passes over the transfers that are taken, and those whose own key is truly different from the row's.
func (p *pool) match(ownKey string, taken map[string]bool) *paid {
	if p == nil {
		return nil
	}
	first := func(list *[]*paid) *paid {
		for ; len(*list) > 0; *list = (*list)[1:] {
			if !taken[(*list)[0].id] {
				return (*list)[0]
			}
		}
		return nil
	}
	if ownKey == "" {
		return first(&p.all)
	}
	if p.byForm == nil {
		p.byForm = map[string][]*paid{}
		for _, e := range p.all {
			for _, tag := range formsOf(e.ownKey).tags() {
				p.byForm[tag] = append(p.byForm[tag], e)
			}
		}
	}
	for _, tag := range formsOf(ownKey).sought() {
		if list, found := p.byForm[tag]; found {
			e := first(&list)
			p.byForm[tag] = list
			if e != nil {
				return e
			}
		}
	}
	return first(&p.keyless)
}
