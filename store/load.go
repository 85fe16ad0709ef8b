package store

import (
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// each queues a query and hands its rows, one by one, to use.
func each[T any](trip *pgx.Batch, scan pgx.RowToFunc[T], use func(T), sql string, args ...any) {
	trip.Queue(sql, args...).Query(func(rows pgx.Rows) error {
		for rows.Next() {
			value, err := scan(rows)
			if err != nil {
				return err
			}
			use(value)
		}
		return rows.Err()
	})
}

// lookup is SQL that runs a query once for each row, n, of some unnested arrays. OFFSET 0 keeps the
// planner from turning the lookups into a join of its own choosing.
func lookup(arrays, names, query string) string {
	return `SELECT found.* FROM unnest(` + arrays + `) AS n (` + names + `), LATERAL (` + query + ` OFFSET 0) AS found`
}

func byMember(query string) string {
	return lookup(`$1::bigint[], $2::bigint[]`, `family, account`, query)
}
func byFamily(query string) string { return lookup(`$1::bigint[]`, `family`, query) }

func memberArrays(set core.Set[core.Member]) []any {
	families, accounts := make([]int64, 0, len(set)), make([]int64, 0, len(set))
	for m := range set {
		families, accounts = append(families, int64(m.Family)), append(accounts, int64(m.Account))
	}
	return []any{families, accounts}
}

func idArray[T ~int64](set core.Set[T]) []int64 { return int64s(slices.Collect(maps.Keys(set))) }

func uuid(d core.Digest) pgtype.UUID { return pgtype.UUID{Bytes: d, Valid: true} }

const (
	selectFamilies    = `SELECT ` + familyColumns + ` FROM families `
	selectAccounts    = `SELECT ` + accountColumns + ` FROM accounts `
	selectKeys        = `SELECT ` + keyColumns + ` FROM keys `
	selectBalances    = `SELECT ` + balanceColumns + ` FROM balances `
	selectAddresses   = `SELECT ` + addressColumns + ` FROM deposit_addresses `
	selectOrders      = `SELECT ` + orderColumns + ` FROM orders `
	selectTrades      = `SELECT ` + tradeColumns + ` FROM trades `
	selectWithdrawals = `SELECT ` + withdrawalColumns + ` FROM withdrawals `
	selectEvents      = `SELECT ` + eventColumns + ` FROM events `

	ofFamily    = `WHERE family_id = n.family `
	ofMember    = ofFamily + `AND account_id = n.account `
	isOpen      = `status = 'open'`
	isUnsettled = `status IN ('pending', 'processing')`
)

// queueLock locks the families in id order, so that two transactions cannot deadlock on them.
// It notes where the history of each one ends.
func queueLock(trip *pgx.Batch, book *core.Book, families []core.AccountID, wait bool, marks map[core.AccountID]mark) {
	sql := selectFamilies + `WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE`
	if !wait {
		sql += ` SKIP LOCKED`
	}
	each(trip, scanFamily, func(f familyRow) {
		book.Families.Load(f.ID, f.Family)
		book.Heads.Load(f.ID, f.seq)
		marks[f.ID] = mark{f.seq, f.changedAt.UnixMilli()}
		if f.changedAt.After(book.Now) {
			book.Now = f.changedAt
		}
	}, sql, int64s(families))
}

// queueLoads reads what the book needs, apart from its parties. It comes after the lock, so all that it reads is current.
func queueLoads(trip *pgx.Batch, book *core.Book) {
	book.Keys.Expect(len(book.Needs.Keys))
	book.Accounts.Expect(len(book.Needs.Accounts))
	book.Parties.Expect(len(book.Needs.Parties))
	book.Balances.Expect(len(book.Needs.Holdings) + 2*len(book.Needs.Parties))
	book.Outcomes.Expect(len(book.Needs.Outcomes))
	loadKeys(trip, book)
	loadAccounts(trip, book)
	loadBalances(trip, book)
	loadOutcomes(trip, book)
	loadBusiness(trip, book)
	for family := range book.Needs.Tallies {
		queueTally(trip, family, func(t core.Tally) { book.Tallies.Load(family, t) })
	}
}

var (
	keysByID     = selectKeys + `WHERE id = ANY($1)`
	keysByMember = byMember(selectKeys + ofMember)
	keyTrees     = `
		WITH RECURSIVE tree AS (
			SELECT * FROM keys WHERE id = ANY($1)
			UNION ALL
			SELECT made.* FROM tree, LATERAL (SELECT * FROM keys WHERE made_by = tree.id OFFSET 0) AS made
		)
		SELECT ` + keyColumns + ` FROM tree`
)

func loadKeys(trip *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(k core.Key) { book.Keys.Load(k.ID, k) }
	if len(needs.Keys) > 0 {
		each(trip, scanKey, use, keysByID, idArray(needs.Keys))
	}
	if len(needs.OperatorKeys) > 0 {
		// The family's lock does not cover these, so they are locked themselves: revoking one waits
		// for the writes that it has under way.
		each(trip, scanKey, use, keysByID+` FOR KEY SHARE`, idArray(needs.OperatorKeys))
	}
	if len(needs.KeyRings) > 0 {
		each(trip, scanKey, use, keysByMember, memberArrays(needs.KeyRings)...)
	}
	if len(needs.KeyTrees) > 0 {
		each(trip, scanKey, use, keyTrees, idArray(needs.KeyTrees))
	}
}

var (
	accountsByMember  = byMember(selectAccounts + ofFamily + `AND id = n.account`)
	accountsByFamily  = byFamily(selectAccounts + ofFamily)
	addressesByMember = byMember(selectAddresses + ofMember)
)

func loadAccounts(trip *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(a core.Account) { book.Accounts.Load(a.ID, a) }
	if len(needs.Accounts) > 0 {
		each(trip, scanAccount, use, accountsByMember, memberArrays(needs.Accounts)...)
	}
	if len(needs.Families) > 0 {
		each(trip, scanAccount, use, accountsByFamily, idArray(needs.Families))
	}
	if len(needs.KeyTrees) > 0 {
		each(trip, scanAccount, use, selectAccounts+`WHERE id = ANY(ARRAY(SELECT account_id FROM keys WHERE id = ANY($1)))`,
			idArray(needs.KeyTrees))
	}
	if len(needs.Emails) > 0 {
		each(trip, pgx.RowTo[string], func(email string) { book.TakenEmails.Load(email, struct{}{}) },
			`SELECT folded_email FROM accounts WHERE folded_email = ANY($1)`, needs.Emails)
	}
	if needs.NewAccounts > 0 {
		each(trip, pgx.RowTo[core.AccountID], func(id core.AccountID) { book.FreshIDs = append(book.FreshIDs, id) },
			`SELECT nextval('account_ids') FROM generate_series(1, $1::integer)`, needs.NewAccounts)
	}
	if len(needs.Addresses) > 0 {
		each(trip, scanAddress, func(a addressRow) {
			holding := core.Holding{Member: core.Member{Family: a.family, Account: a.AccountID}, Currency: a.Currency}
			book.Addresses.Load(core.AddressKey{Holding: holding, Network: a.Network}, a.DepositAddress)
		}, addressesByMember, memberArrays(needs.Addresses)...)
	}
}

var (
	balancesByHolding = lookup(`$1::bigint[], $2::bigint[], $3::text[]`, `family, account, code`,
		selectBalances+ofMember+`AND currency = n.code`)
	balancesByMember = byMember(selectBalances + ofMember)
	balancesByFamily = byFamily(selectBalances + ofFamily)
	partiesByMember  = byMember(`SELECT family_id, id, disabled FROM accounts ` + ofFamily + `AND id = n.account`)
)

func useBalance(book *core.Book) func(balanceRow) {
	return func(b balanceRow) { book.Balances.Load(b.BalanceKey, b.Balance) }
}

func holdingArrays(holdings []core.Holding) []any {
	return []any{
		convert(holdings, func(h core.Holding) int64 { return int64(h.Family) }),
		convert(holdings, func(h core.Holding) int64 { return int64(h.Account) }),
		convert(holdings, func(h core.Holding) string { return string(h.Currency) }),
	}
}

func loadParties(trip *pgx.Batch, book *core.Book, parties []core.Holding) {
	if len(parties) == 0 {
		return
	}
	arrays := holdingArrays(parties)
	each(trip, scanParty, func(p partyRow) { book.Parties.Load(p.Member, p.Party) }, partiesByMember, arrays[:2]...)
	each(trip, scanBalance, useBalance(book), balancesByHolding, arrays...)
}

func loadBalances(trip *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, useBalance(book)
	if len(needs.Holdings) > 0 {
		each(trip, scanBalance, use, balancesByHolding, holdingArrays(slices.Collect(maps.Keys(needs.Holdings)))...)
	}
	if len(needs.Balances) > 0 {
		each(trip, scanBalance, use, balancesByMember, memberArrays(needs.Balances)...)
	}
	if len(needs.Families) > 0 {
		each(trip, scanBalance, use, balancesByFamily, idArray(needs.Families))
	}
}

var (
	outcomesByKey = lookup(`$1::bigint[], $2::bigint[], $3::uuid[]`, `family, account, key`,
		`SELECT family_id, account_id, digest, first_seq, last_seq, terms, detail FROM outcomes `+ofMember+`AND digest = n.key`)
	signaturesByKey = lookup(`$1::bigint[], $2::uuid[]`, `family, key`,
		`SELECT family_id, digest, idempotency_key, refusal FROM signatures `+ofFamily+`AND digest = n.key`)
)

func loadOutcomes(trip *pgx.Batch, book *core.Book) {
	if keys := book.Needs.Outcomes; len(keys) > 0 {
		trip.Queue(outcomesByKey,
			convert(keys, func(k core.OutcomeKey) int64 { return int64(k.Family) }),
			convert(keys, func(k core.OutcomeKey) int64 { return int64(k.Account) }),
			convert(keys, func(k core.OutcomeKey) pgtype.UUID { return uuid(k.Digest) }),
		).Query(func(rows pgx.Rows) error {
			var (
				k core.OutcomeKey
				o core.Outcome
			)
			_, err := pgx.ForEachRow(rows,
				[]any{&k.Family, &k.Account, (*[16]byte)(&k.Digest), &o.FirstSeq, &o.LastSeq, &o.Terms, &o.Detail},
				func() error { book.Outcomes.Load(k, o); return nil })
			return err
		})
	}
	if keys := book.Needs.Signatures; len(keys) > 0 {
		trip.Queue(signaturesByKey,
			convert(keys, func(k core.SignatureKey) int64 { return int64(k.Family) }),
			convert(keys, func(k core.SignatureKey) pgtype.UUID { return uuid(k.Digest) }),
		).Query(func(rows pgx.Rows) error {
			var (
				k     core.SignatureKey
				spent core.SpentSignature
			)
			_, err := pgx.ForEachRow(rows, []any{&k.Family, (*[16]byte)(&k.Digest), &spent.IdempotencyKey, &spent.Refusal},
				func() error { book.Signatures.Load(k, spent); return nil })
			return err
		})
	}
}

var (
	ordersByMember      = byMember(selectOrders + ofMember + `AND ` + isOpen)
	ordersByFamily      = byFamily(selectOrders + ofFamily + `AND ` + isOpen)
	withdrawalByID      = selectWithdrawals + `WHERE family_id = $1 AND seq = $2`
	withdrawalsByMember = byMember(selectWithdrawals + ofMember + `AND ` + isUnsettled)
	withdrawalsByFamily = byFamily(selectWithdrawals + ofFamily + `AND ` + isUnsettled)
)

func loadBusiness(trip *pgx.Batch, book *core.Book) {
	needs := &book.Needs
	useOrder := func(o core.Order) { book.Orders.Load(o.Reference, o) }
	useWithdrawal := func(w core.Withdrawal) { book.Withdrawals.Load(w.ID, w) }
	if len(needs.OpenBusiness) > 0 {
		members := memberArrays(needs.OpenBusiness)
		each(trip, scanOrder, useOrder, ordersByMember, members...)
		each(trip, scanWithdrawal, useWithdrawal, withdrawalsByMember, members...)
	}
	if len(needs.Families) > 0 {
		each(trip, scanOrder, useOrder, ordersByFamily, idArray(needs.Families))
		each(trip, scanWithdrawal, useWithdrawal, withdrawalsByFamily, idArray(needs.Families))
	}
	if len(needs.Orders) > 0 {
		each(trip, scanOrder, useOrder, selectOrders+`WHERE reference = ANY($1)`, needs.Orders)
	}
	for _, id := range needs.Withdrawals {
		each(trip, scanWithdrawal, useWithdrawal, withdrawalByID, id.Family, id.Seq)
	}
}

// queueTally reads a family's totals with three index probes. A family that has none gets no call.
func queueTally(trip *pgx.Batch, family core.AccountID, use func(core.Tally)) {
	const newestFirst = ` ORDER BY time DESC LIMIT 1`
	const totals = `SELECT * FROM tallies WHERE family_id = $1`
	each(trip, func(row pgx.CollectableRow) (t core.Tally, err error) {
		err = row.Scan(&t.Unsettled, &t.Now.Withdrawn, &t.Now.Traded, &t.DayAgo.Withdrawn, &t.DayAgo.Traded,
			&t.MonthAgo.Withdrawn, &t.MonthAgo.Traded)
		return t, err
	}, use, `
		SELECT latest.unsettled, latest.withdrawn, latest.traded,
		       coalesce(day_ago.withdrawn, 0), coalesce(day_ago.traded, 0),
		       coalesce(month_ago.withdrawn, 0), coalesce(month_ago.traded, 0)
		FROM (`+totals+newestFirst+`) AS latest
		LEFT JOIN (`+totals+` AND time <= now() - $2::interval`+newestFirst+`) AS day_ago ON true
		LEFT JOIN (`+totals+` AND time <= now() - $3::interval`+newestFirst+`) AS month_ago ON true`,
		family, core.Day, core.Month)
}
