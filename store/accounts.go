package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var accountRecord = record{
	table: "accounts", checks: accountChecks, load: loadAccounts, save: saveAccounts,
	// A pending 2FA secret comes first, since confirming it moves it to the other column as it is.
	encrypted: []encryptedColumn{
		{name: "otp_pending", kind: core.SealedTwoFactor, owner: "id"},
		{name: "otp_secret", kind: core.SealedTwoFactor, owner: "id"},
	},
}

var accountTable = newTable("accounts", "family_id, id", func(a *core.Account) []column {
	return []column{
		intColumn("family_id", &a.Family),
		intColumn("id", &a.ID),
		textColumn("email", &a.Email),
		computedColumn("folded_email", func() string { return a.Email.Folded() }),
		boolColumn("confirmed", &a.Confirmed),
		boolColumn("frozen", &a.Frozen),
		boolColumn("disabled", &a.Disabled),
		boolColumn("withdraw_enabled", &a.WithdrawEnabled),
		textColumn("description", &a.Description),
		timeColumn("created_at", &a.CreatedAt),
		timeColumn("acl_changed_at", &a.ACLChangedAt),
		textColumn("password_hash", &a.PasswordHash),
		bytesColumn("otp_secret", &a.TwoFactor.Secret),
		bytesColumn("otp_pending", &a.TwoFactor.Pending),
		intsColumn("otp_used_steps", &a.TwoFactor.UsedSteps),
		intColumn("otp_guesses", &a.TwoFactor.Guesses),
		timeColumn("otp_first_guess", &a.TwoFactor.FirstGuess),
		intColumn("otp_key_guesses", &a.TwoFactor.KeyGuesses),
		timeColumn("otp_first_key_guess", &a.TwoFactor.FirstKeyGuess),
		bytesColumn("link_digest", &a.Link.Digest),
		timeColumn("link_expires_at", &a.Link.ExpiresAt),
	}
})

var (
	accountByID      = accountTable.selectAll + `WHERE id = $1`
	accountsByID     = accountTable.selectAll + `WHERE id = ANY($1)`
	accountsByMember = byMember(accountTable.selectAll + ofFamily + `AND id = n.account`)
	accountsAfter    = accountTable.selectAll + `WHERE family_id = $1 AND id > $2 ORDER BY family_id, id LIMIT $3`
	accountsByKey    = accountTable.selectAll + `WHERE id = ANY(ARRAY(SELECT account_id FROM keys WHERE id = ANY($1)))`
)

func loadAccounts(stmts *pgx.Batch, book *core.Book) {
	needs := &book.Needs
	book.Accounts.Expect(len(needs.Accounts))
	load := func(sql string, args ...any) {
		queueQuery(stmts, accountTable.scanner(), func(a core.Account) { book.Accounts.Load(a.ID, a) }, sql, args...)
	}
	if len(needs.Accounts) > 0 {
		load(accountsByMember, memberArrays(needs.Accounts)...)
	}
	for _, search := range needs.Searches {
		if search.Kind == core.AnnounceMembers {
			load(accountsAfter, search.Family, search.After, core.MembersPerStep+1)
		}
	}
	if len(needs.KeyTrees) > 0 {
		load(accountsByKey, idArray(needs.KeyTrees))
	}
	if len(needs.Emails) > 0 {
		queueQuery(stmts, pgx.RowTo[string], func(email string) { book.TakenEmails.Load(email, struct{}{}) },
			`SELECT folded_email FROM accounts WHERE folded_email = ANY($1)`, needs.Emails)
	}
	if needs.NewAccounts > 0 {
		queueQuery(stmts, pgx.RowTo[core.AccountID], func(id core.AccountID) { book.FreshIDs = append(book.FreshIDs, id) },
			`SELECT nextval('account_ids') FROM generate_series(1, $1::integer)`, needs.NewAccounts)
	}
}

func saveAccounts(stmts *pgx.Batch, book *core.Book) {
	accountTable.save(stmts, valuesOf(book.Accounts.Changed()))
}

// Account returns the account of a subject that names one by email or by id, to prove a password or
// a link against. An unknown account has no ID.
func (s *Store) Account(ctx context.Context, subject core.Subject) (core.Account, error) {
	return one(ctx, s, accountTable.scanner(), accountTable.selectAll+`WHERE folded_email = $1 OR id = ANY($2)`,
		subject.Email.Folded(), int64s(subject.Accounts))
}

// Accounts returns the members in view with ids above after, by id. A limit of 0 returns them all.
func (r *Reader) Accounts(view core.View, after core.AccountID, limit int) ([]core.Account, error) {
	where := r.inFamily("id", view)
	andIf(where, `id > ?`, after)
	sql := accountTable.selectAll + where.String() + ` ORDER BY id LIMIT nullif(` + where.param(limit) + `::integer, 0)`
	return list(r, accountTable.scanner(), sql, where.args...)
}

// AccountFilter finds accounts in any family. Its zero fields match everything.
type AccountFilter struct {
	AccountID      core.AccountID `param:"accountId" doc:"Only this account."`
	SuperAccountID core.AccountID `param:"superAccountId" doc:"Only the members of this family."`
	Email          core.Email     `param:"email"`
	After          core.Cursor    `param:"after"`
	Limit          int            `param:"limit,min=1,max=1000"`
	DepositAddress string         `param:"depositAddress,max=256" doc:"Only the accounts that have this deposit address now, in exactly this letter case."`
	PaymentID      string         `param:"paymentId,max=256" doc:"With depositAddress: only the account that has it with this memo or tag."`
	EmailContains  string         `param:"emailContains,max=256" doc:"Only the accounts whose email contains this text, in any letter case."`
	SuperOnly      bool           `param:"superOnly" doc:"Leaves out sub-accounts."`
}

// Validate refuses a payment id with no address.
func (f *AccountFilter) Validate() error {
	if f.PaymentID != "" && f.DepositAddress == "" {
		return core.Invalid("paymentId", "goes only with depositAddress")
	}
	return nil
}

// FindAccounts is the operator's search, by id.
func (r *Reader) FindAccounts(filter AccountFilter) ([]core.Dossier, error) {
	where := new(clause)
	andIf(where, `id = ?`, filter.AccountID)
	andIf(where, `family_id = ?`, filter.SuperAccountID)
	andIf(where, `folded_email = ?`, filter.Email.Folded())
	andIf(where, `strpos(folded_email, ?) > 0`, core.Email(filter.EmailContains).Folded()) // No index serves it.
	andIf(where, `id > ?`, int64(filter.After))
	if filter.SuperOnly {
		where.conditions = append(where.conditions, `id = family_id`)
	}
	if filter.DepositAddress != "" {
		owners := `SELECT account_id FROM deposit_addresses WHERE address = ?`
		if filter.PaymentID != "" {
			owners += ` AND payment_id = ` + where.param(filter.PaymentID)
		}
		where.and(`id = ANY(ARRAY(`+owners+`))`, filter.DepositAddress)
	}
	sql := accountTable.selectAll + where.String() + ` ORDER BY id LIMIT ` + where.param(Page{Limit: filter.Limit}.limit())
	accounts, err := list(r, accountTable.scanner(), sql, where.args...)
	if err != nil {
		return nil, err
	}
	rows, err := list(r, familyTable.scanner(), familiesByID, convert(accounts, func(a core.Account) int64 { return int64(a.Family) }))
	if err != nil {
		return nil, err
	}
	families := make(map[core.AccountID]*core.Family, len(rows))
	for i := range rows {
		families[rows[i].ID] = &rows[i].Family
	}
	return convert(accounts, func(a core.Account) core.Dossier { return a.Dossier(families[a.Family]) }), nil
}
