package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A family's row is its lock, and holds the end of its log. queueLock loads it.
var familyRecord = record{table: "families", checks: familyChecks, save: saveFamilies}

type familyRow struct {
	core.Family
	seq int64
}

var familyTable = newTable("families", "id", func(f *familyRow) []column {
	return []column{
		intColumn("id", &f.ID),
		intColumn("seq", &f.seq).immutable(),
		timeColumn("changed_at", &f.ChangedAt).immutable(),
		boolColumn("disabled", &f.Disabled),
		intColumn("verification_level", &f.VerificationLevel),
		textColumn("user_group", &f.UserGroup),
		intColumn("max_sub_accounts", &f.MaxSubAccounts),
		intColumn("sub_accounts", &f.SubAccounts),
		allowListColumn("ips", &f.Security.IPs),
		intColumn("sign_in_lifetime_seconds", &f.Security.SignInLifetimeSeconds),
		jsonColumn("fees", &f.Fees),
		jsonColumn("cleanups", &f.Cleanups),
		jsonColumn("policy", &f.Policy),
		timeColumn("review_at", &f.ReviewAt),
	}
})

var (
	familyByID   = familyTable.selectAll + `WHERE id = $1`
	familiesByID = familyTable.selectAll + `WHERE id = ANY($1)`
)

// queueLock locks the families in id order, so that two transactions cannot deadlock on them.
func queueLock(stmts *pgx.Batch, book *core.Book, families []core.AccountID, wait bool) {
	if len(families) == 0 {
		return
	}
	sql := familiesByID + ` ORDER BY id FOR NO KEY UPDATE`
	if !wait {
		sql += ` SKIP LOCKED`
	}
	queueQuery(stmts, familyTable.scanner(), func(f familyRow) {
		book.Families.Load(f.ID, f.Family)
		book.Heads.Load(f.ID, f.seq)
	}, sql, int64s(families))
}

func saveFamilies(stmts *pgx.Batch, book *core.Book) {
	familyTable.save(stmts, rowsOf(book.Families.Changed(), func(_ core.AccountID, f core.Family) familyRow {
		f.ChangedAt = book.JournalTime(f.ID)
		return familyRow{Family: f}
	}))
}

func saveHeads(stmts *pgx.Batch, book *core.Book) {
	var families, seqs []int64
	for family, seq := range book.Heads.Changed() {
		families, seqs = append(families, int64(family)), append(seqs, seq)
	}
	if len(families) > 0 {
		stmts.Queue(`
			UPDATE families SET seq = head.seq, changed_at = greatest(changed_at, $3)
			FROM unnest($1::bigint[], $2::bigint[]) AS head (id, seq) WHERE families.id = head.id`, families, seqs, book.Now)
	}
}
