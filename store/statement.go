package store

import (
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// StatementLines returns a page of an account's statement, oldest first.
func (r *Reader) StatementLines(account core.AccountID, currency core.Code, page Page) ([]core.StatementLine, error) {
	search, err := r.newEventSearch(core.View{account}, page)
	if err != nil {
		return nil, err
	}
	search.entriesOnly, search.types = true, core.StatementTypes()
	if currency != "" {
		search.currencies = []core.Code{currency}
	}
	entries, err := findEvents(r, &search, selectEvents, scanEvent)
	if err != nil || len(entries) == 0 {
		return []core.StatementLine{}, err
	}
	before, err := r.held(account, currency, entries[0].Seq-1)
	if err != nil {
		return nil, err
	}
	return core.StatementLines(account, entries, before)
}

// StatementSummary returns an account's totals for the whole period that a page is of. Only later pages use the cache,
// so a statement always begins with what Postgres holds.
func (r *Reader) StatementSummary(account core.AccountID, currency core.Code, page Page) ([]core.StatementTotals, error) {
	period, err := r.seqsOf(Page{From: page.From, Till: page.Till})
	if err != nil {
		return nil, err
	}
	addUp := func() ([]core.StatementTotals, error) { return r.summaryOf(account, currency, period) }
	if page.After.Seq == 0 {
		return addUp()
	}
	return r.statements.get(statementKey{epoch: r.At.Epoch, account: account, currency: currency, period: period}, addUp)
}

func (r *Reader) summaryOf(account core.AccountID, currency core.Code, period seqRange) ([]core.StatementTotals, error) {
	opening, err := r.held(account, currency, period.from-1)
	if err != nil {
		return nil, err
	}
	moved, err := r.turnover(account, currency, period)
	return core.StatementSummary(opening, moved, currency), err
}

// held returns all that an account had of each currency just after the event seq.
func (r *Reader) held(account core.AccountID, currency core.Code, seq int64) (map[core.Code]decimal.Decimal, error) {
	rows, err := r.membersAt(core.View{account}, currency, seq)
	totals := make(map[core.Code]decimal.Decimal)
	for _, b := range rows {
		totals[b.Currency] = totals[b.Currency].Add(b.Available).Add(b.Reserved)
	}
	return totals, err
}

// turnover returns an account's credits and debits in the currencies that moved. The summaries have those of whole
// spans, so only the period's two ends are read from the log.
func (r *Reader) turnover(account core.AccountID, currency core.Code, period seqRange) ([]core.StatementTotals, error) {
	unsummarized, err := r.summarizedBefore()
	if err != nil {
		return nil, err
	}
	firstSpan, endSpan := (period.from+spanSeqs-1)/spanSeqs, min(period.before, unsummarized)/spanSeqs
	ends := []seqRange{period}
	if firstSpan < endSpan {
		ends = []seqRange{period.endingBefore(firstSpan * spanSeqs), period.startingAt(endSpan * spanSeqs)}
	}

	where := r.inFamily("", nil)
	andIf(where, `currency = ?`, currency)
	own, inCurrency := where.param(account)+`::bigint`, strings.Join(append(where.conditions[1:], `true`), ` AND `)
	parts := []string{`
		SELECT currency, credited, debited FROM summaries
		WHERE family_id = $1 AND account_id = ` + own + ` AND ` + inCurrency +
		` AND span >= ` + where.param(firstSpan) + ` AND span < ` + where.param(endSpan)}
	for _, end := range ends {
		entries := `
			SELECT currency COLLATE "C", CASE WHEN to_account = ` + own + ` THEN amount ELSE 0 END, CASE WHEN from_account = ` + own + ` THEN amount ELSE 0 END
			FROM events WHERE seq >= ` + where.param(end.from) + ` AND seq < ` + where.param(end.before) + `
			AND amount IS NOT NULL AND from_account <> to_account AND ` + inCurrency
		if account == r.At.Family {
			parts = append(parts, entries+` AND family_id = $1 AND `+own+` IN (from_account, to_account)`)
			continue
		}
		for _, side := range []string{"from_account", "to_account"} { // As in inView, only the account's own indexes can serve these.
			parts = append(parts, entries+` AND `+side+` = `+own+` AND `+side+` <> family_id AND `+side+` <> 0`)
		}
	}
	return list(r, func(row pgx.CollectableRow) (t core.StatementTotals, err error) {
		err = row.Scan((*string)(&t.Currency), intoAmount(&t.Credits), intoAmount(&t.Debits))
		return t, err
	}, `
		SELECT currency, sum(credited)::text, sum(debited)::text FROM (`+strings.Join(parts, ` UNION ALL `)+`) AS parts
		GROUP BY currency HAVING sum(credited) + sum(debited) > 0`, where.args...)
}
