package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// role is what a column holds.
type role int

const (
	unused role = iota
	from
	to
	hint // Free text that may be the payee's description. It names the payee only if no other column does.
	amount
	currency
	key
	memo
	roles
)

// firstHeadings are the names that the first release knew, without case, spaces or punctuation. The earlier is the more trusted.
// A new name for the key would change the idempotency keys of files that have been paid.
var firstHeadings = [roles][]string{
	from: {"fromaccountid", "fromaccount", "fromid", "from", "payer", "sender", "source"},
	to: {
		"toaccountid", "toaccount", "toid", "to", "payee", "recipient", "beneficiary", "destination",
		"subaccountid", "subaccount", "accountid", "account", "email",
	},
	amount:   {"amount"},
	currency: {"currency", "asset", "coin"},
	key:      {"clienttransferid", "idempotencykey"},
}

// laterHeadings are the other names.
var laterHeadings = [roles]*regexp.Regexp{
	from: regexp.MustCompile(`^(from|payer|payor|sender|source|debit(sub)?account|paidby|payfrom|paidfrom)((sub)?account)?(id|no|number|email)?$`),
	to: regexp.MustCompile(`^((to|payee|recipient|beneficiary|destination|receiver|payto|paidto|member)((sub)?account)?|(credit|sub)?account)` +
		`(id|no|number|email)?$|^emailaddress$`),
	hint:     regexp.MustCompile(`^(payee|recipient|beneficiary|member|(sub)?account)?(name|description)$`),
	amount:   regexp.MustCompile(`^(pay|payment|payout|transfer)?(amount|amt|sum)(topay|due)?$`),
	currency: regexp.MustCompile(`^(currency|ccy|cur|curr|asset|coin|token|ticker)(code|symbol)?$`),
	memo:     regexp.MustCompile(`^memo$`), // No other name, since a payee sees it, and a note may be private.
}

type column struct {
	at      int
	heading string
	role    role
	rank    int    // Among the columns of its role. The lowest is the most trusted.
	unit    string // What follows the word in a heading such as "Amount (USDT)".
	ignored bool   // The user has said that it does not matter.
}

func (c *column) knownToFirstRelease() bool { return c.rank < len(firstHeadings[c.role]) }

// header is the row that names a table's columns.
type header struct {
	number  int
	columns []column
	byRole  [roles][]*column // The most trusted first.
}

var errNoHeader = errors.New(`no row names the columns "to" and "amount"; start the table with a header such as to,amount,currency`)

func notAlphanumeric(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

func words(text string) []string { return strings.FieldsFunc(text, notAlphanumeric) }

func bare(heading string) string { return strings.ToLower(strings.Join(words(heading), "")) }

// newHeader returns nil unless the row names a payee and an amount.
func newHeader(r *record, o *Options) *header {
	h := &header{number: r.number, columns: make([]column, len(r.cells))}
	for at := range h.columns {
		c := &h.columns[at]
		c.at, c.heading = at, r.text(at)
		c.ignored = slices.ContainsFunc(o.Ignore, c.isCalled)
		if !c.ignored {
			c.classify(o)
		}
		h.byRole[c.role] = append(h.byRole[c.role], c)
	}
	if len(h.byRole[to]) == 0 {
		h.byRole[to], h.byRole[hint] = h.byRole[hint], nil
	}
	for _, columns := range h.byRole {
		slices.SortStableFunc(columns, func(a, b *column) int {
			return cmp.Or(a.rank-b.rank, strings.Compare(bare(b.heading), bare(a.heading))) // So "name" is before "description".
		})
	}
	if len(h.byRole[to]) == 0 || len(h.byRole[amount]) == 0 {
		return nil
	}
	return h
}

func (c *column) isCalled(name string) bool {
	return c.heading != "" && (name == c.heading || bare(name) != "" && bare(name) == bare(c.heading))
}

var (
	bracketed  = regexp.MustCompile(`^(.*?)[(\[]\s*(?:(?i)in\s+)?(.*?)\s*[)\]]$`)
	unitAfter  = regexp.MustCompile(`^(.*?)[\s_,/:]+(?:(?i)in[\s_]+)?([^\s_]+)$`)
	unitSign   = regexp.MustCompile(`[%％‰\p{Sc}]`)
	unitBefore = regexp.MustCompile(`^([^\s_]+)[\s_]+(.*)$`)
)

func (c *column) classify(o *Options) {
	isAmount := func(text string) bool { return laterHeadings[amount].MatchString(bare(text)) }
	// First, because a sign such as $ or % is no part of the bare name.
	if parts := bracketed.FindStringSubmatch(c.heading); parts != nil && isAmount(parts[1]) {
		c.role, c.rank, c.unit = amount, 1, strings.ToUpper(parts[2])
		return
	}
	name := bare(c.heading)
	if isAmount(c.heading) {
		c.unit = unitSign.FindString(c.heading)
	}
	for r := range roles {
		if rank := slices.Index(firstHeadings[r], name); rank >= 0 {
			c.role, c.rank = r, rank
			return
		}
	}
	for r, names := range laterHeadings {
		if names != nil && names.MatchString(name) {
			c.role, c.rank = role(r), len(firstHeadings[r])
			return
		}
	}
	unit := c.heading // A column may be called just USDT.
	if parts := unitAfter.FindStringSubmatch(c.heading); parts != nil && isAmount(parts[1]) {
		unit = parts[2]
	} else if parts := unitBefore.FindStringSubmatch(c.heading); parts != nil && isAmount(parts[2]) {
		unit = parts[1]
	}
	if unit = strings.ToUpper(unit); o.IsCurrency(unit) {
		c.role, c.rank, c.unit = amount, 2, unit
	}
}

// place is where the most trusted column of a role is, or -1.
func (h *header) place(r role) int {
	if len(h.byRole[r]) == 0 {
		return -1
	}
	return h.byRole[r][0].at
}

// looksLikeTransfer is for rows that would otherwise be passed over.
func (h *header) looksLikeTransfer(r *record, o *Options) bool {
	return namesAccount(r.text(h.place(to)), o) && strings.ContainsAny(r.text(h.place(amount)), "0123456789")
}

// checkTitle refuses to pass over a transfer, as one is when the header has been sorted in with the rows.
func (t *table) checkTitle(o *Options) error {
	for _, r := range t.title {
		if t.looksLikeTransfer(&r, o) {
			return fmt.Errorf("row %d looks like a transfer, but is above the header in row %d; move the header to the top", r.number, t.number)
		}
	}
	return nil
}
