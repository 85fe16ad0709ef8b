package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const whoIsPaid = "who is paid"

// weighty are the words of a heading that suggest that its column changes what is to be paid, with what it may hold.
var weighty = []struct {
	words   *regexp.Regexp
	meaning string
}{
	{regexp.MustCompile(`\b(currenc(y|ies)|ccy|assets?|coins?|tokens?|symbol|units?|denomination|` +
		`w(ä|ae?)hrung|devises?|monnaie|moneda|divisa|moeda|valuta|waluta)\b|валюта`), "a currency"},
	{regexp.MustCompile(`\b(from|payer|payor|sender|debit|debtor|debited|funding|funded|origin|charged?)\b`), "who pays"},
	{regexp.MustCompile(`\b(payee|recipient|beneficiary|receiver|creditor|destination)\b`), whoIsPaid},
	{regexp.MustCompile(`\b(amounts?|amt|sum|total|value|net|gross|fees?|tax|vat|bonus|commission|deductions?|discount|adjustment|` +
		`quantity|qty|credit|percent|percentage|multiplier)\b`), "an amount"},
	{regexp.MustCompile(`\b(status|state|paid|unpaid|pay|sent|done|skip|ignore|hold|include|exclude|approved?|approval|` +
		`cancel|cancell?ed|void|active|enabled|scheduled?|due|(transaction|tx) ?id)\b`), "whether or when a row is to be paid"},
	{regexp.MustCompile(`\b(wallet|network|chain|direction|side)\b`), "where the funds go"},
	{regexp.MustCompile(`\b(key|idempotency|transfer ?id)\b`), "a row's clientTransferId"},
	{regexp.MustCompile(`^(run|round)( name| id)?$`), "the name of the round, which only --run gives"},
}

const descriptiveWords = `\b(notes?|memo|comments?|remarks?|reason|purpose|invoice|ref|reference|order|month|period|week|year|row|line)\b`

var (
	// descriptive headings hold what they say, even if every value happens to be an account's id.
	descriptive = regexp.MustCompile(descriptiveWords)
	// A heading's last word says what it holds: "pay period" is a period, and "invoice status" is a status.
	onlyDescriptive = regexp.MustCompile(descriptiveWords + `( (id|no|number))?$`)
	verdict         = regexp.MustCompile(`(?i)^((already |not )?paid( already)?|unpaid|pending|cancell?ed|rejected|declined|refunded|reversed|` +
		`void(ed)?|duplicate|skip|hold|on hold|do(n['’]t| not) pay|debit|withdrawal)[.!]?$`)
	camelCase = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)

// checkColumns refuses a header that leaves a doubt about what is to be paid.
func (t *table) checkColumns(o *Options) error {
	for _, name := range o.Ignore {
		if !slices.ContainsFunc(t.columns, func(c column) bool { return c.isCalled(name) }) {
			return fmt.Errorf("--ignore-column %q: the header in row %d has no such column", name, t.number)
		}
	}
	for _, r := range []role{from, to, amount, currency, key, memo} {
		for i, c := range t.byRole[r] {
			if i > 0 && strings.EqualFold(bare(c.heading)+c.unit, bare(t.byRole[r][i-1].heading)+t.byRole[r][i-1].unit) {
				return fmt.Errorf("row %d: two columns are called %q; rename the one that is not to be used", t.number, t.byRole[r][i-1].heading)
			}
		}
	}
	amounts := t.byRole[amount]
	if c := amounts[0]; c.unit != "" && !o.IsCurrency(c.unit) {
		return fmt.Errorf(`the column %q is in %q, which is not a currency here; write a currency's code there, or call it "amount"`, c.heading, c.unit)
	}
	for _, c := range amounts[1:] {
		if len(t.values(c)) > 0 {
			return fmt.Errorf("both %q and %q look like the amount; give --ignore-column for the one that is not", amounts[0].heading, c.heading)
		}
	}
	for _, c := range t.byRole[unused] {
		meaning := t.meaningOf(c, o)
		switch {
		case meaning == "":
		case c.heading == "":
			return fmt.Errorf("column %d has no heading, and may say %s; give it a heading, or delete it", c.at+1, meaning)
		default:
			return fmt.Errorf("the column %[1]q is not understood, and may say %[2]s; "+
				"if it does not matter, add --ignore-column %[1]q, and otherwise rename it or correct the rows", c.heading, meaning)
		}
	}
	return nil
}

// values are a column's filled cells, in the rows that have an amount for someone.
func (t *table) values(c *column) (values []string) {
	for _, r := range t.records {
		payee := r.text(t.place(to))
		if text := r.text(c.at); text != "" && payee != "" && !totalLabel.MatchString(payee) && text != c.heading {
			values = append(values, text)
		}
	}
	return values
}

// meaningOf guesses what a column that is not understood says about the transfers, or returns "" for nothing.
func (t *table) meaningOf(c *column, o *Options) string {
	values := t.values(c)
	if c.ignored || len(values) == 0 {
		return ""
	}
	all := func(is func(string) bool) bool {
		return !slices.ContainsFunc(values, func(text string) bool { return !is(text) })
	}
	heading := strings.ToLower(strings.Join(words(camelCase.ReplaceAllString(c.heading, "$1 $2")), " "))
	switch {
	case slices.ContainsFunc(values, func(text string) bool { return isMoney(text, o) }):
		return "a currency"
	case slices.ContainsFunc(values, verdict.MatchString):
		return "whether a row is to be paid"
	case onlyDescriptive.MatchString(heading) && !strings.Contains(heading, "amount") && !strings.Contains(heading, "currency"):
		return ""
	}
	for _, each := range weighty {
		if each.words.MatchString(heading) && (each.meaning != whoIsPaid || !strings.HasSuffix(heading, " name")) {
			return each.meaning
		}
	}
	if !descriptive.MatchString(heading) && all(func(text string) bool { return o.IsAccount(accountText(text)) }) {
		return "who pays or is paid"
	}
	return ""
}

// unusedColumns lists the columns that hold something, and have no part in a transfer.
func (t *table) unusedColumns() (names []string) {
	for _, c := range t.columns {
		if c.role != unused && !slices.Contains(t.byRole[hint], &t.columns[c.at]) || len(t.values(&c)) == 0 {
			continue
		}
		if c.heading == "" {
			c.heading = fmt.Sprintf("column %d", c.at+1)
		}
		names = append(names, c.heading)
	}
	return names
}
