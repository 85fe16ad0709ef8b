package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// record is what the store does with one table. Each is declared in a file of its own, with its queries.
type record struct {
	table string
	// load queues the reads that fill the book with what book.Needs names. They run under the family locks.
	load func(stmts *pgx.Batch, book *core.Book)
	// save queues the writes of what changed in the book.
	save func(stmts *pgx.Batch, book *core.Book)
	// encrypted lists the columns that a rotation of the master key must rewrite, in that order.
	encrypted []encryptedColumn
	// expired is a condition on the rows that may be deleted.
	expired string
	// checks are how Verify compares the table with the log. A table that has none says why in notInLog.
	checks   []check
	notInLog string
}

// records lists every table. They are saved in this order, so a table comes after those that it refers to.
var records = [...]record{
	installationRecord,
	familyRecord,
	catalogRecord,
	accountRecord,
	keyRecord,
	webhookSenderRecord,
	webhookRecord,
	addressRecord,
	trustedRecord,
	withdrawalRecord,
	orderRecord,
	tradeRecord,
	tallyRecord,
	spendingRecord,
	eventRecord,
	summaryRecord,
	summaryMarkRecord,
	balanceRecord,
	outcomeRecord,
	signatureRecord,
	outboxRecord,
	throttleRecord,
}

// queueLoads reads a part of what the book needs.
func queueLoads(stmts *pgx.Batch, book *core.Book, part *core.Needs) {
	whole := book.Needs
	book.Needs = *part
	defer func() { book.Needs = whole }()
	for i := range records {
		if load := records[i].load; load != nil {
			load(stmts, book)
		}
	}
}

// queueSaves writes what changed in the book, apart from the families' heads.
func (s *Store) queueSaves(stmts *pgx.Batch, book *core.Book) {
	book.OldNodes = book.OldNodes || !s.oldNodesGone() // It decides on the short forms, whether or not a call asked.
	for i := range records {
		if save := records[i].save; save != nil {
			save(stmts, book)
		}
	}
}
