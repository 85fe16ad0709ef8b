package e2e_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// post appends entries that record the balances that they leave, as real ones do. Balances may fall below zero.
// Each account, currency and wallet is many times rarer than the one before it.
func (l *randomLog) post(count int) {
	l.sql(`ALTER TABLE balances DROP CONSTRAINT IF EXISTS never_below_zero`)
	_, err := l.conn.Exec(l.t.Context(), `
		WITH head AS (
			UPDATE families SET seq = seq + $2::bigint, changed_at = changed_at + ($2::bigint / 256 + 1) * interval '1 ms'
			WHERE id = $1 RETURNING seq, changed_at
		), drawn AS (
			SELECT n, changed_at - (seq - n) / 256 * interval '1 ms' AS time, 1 + n % 7 AS amount,
			       ($3::bigint[])[1 + (a < 900)::int + (a < 90)::int + (a < 9)::int + (a < 3)::int] AS payer,
			       ($3::bigint[])[1 + (b < 19000)::int + (b < 90)::int + (b < 9)::int + (b < 3)::int] AS payee,
			       CASE WHEN c < 2 THEN 'ETH' WHEN c < 400 THEN 'BTC' ELSE 'USDT' END AS currency, d < 200 AS is_rare_wallet
			FROM head, generate_series(seq - $2 + 1, seq) AS n,
			     abs(hashint8extended(n, 1) % 20000) AS a, abs(hashint8extended(n, 2) % 20000) AS b,
			     abs(hashint8extended(n, 3) % 20000) AS c, abs(hashint8extended(n, 4) % 20000) AS d
		), sides AS (
			SELECT n, time, amount, currency, sign, account, wallet, payer = payee AS is_move,
			       coalesce(available, 0) + sum(sign * amount) OVER (PARTITION BY account, currency, wallet ORDER BY n) AS balance
			FROM (SELECT drawn.*, sign, account, CASE WHEN account = 0 THEN venues ELSE accounts END AS wallet
			      FROM drawn, LATERAL (VALUES
			          (-1, payer, 'main', 'custody'),
			          (1, payee, CASE WHEN is_rare_wallet OR payer = payee THEN 'trading' ELSE 'main' END, 'fees')) AS side (sign, account, accounts, venues)
			) AS placed
			LEFT JOIN (SELECT account_id AS account, currency, wallet, available FROM balances WHERE family_id = $1) AS held USING (account, currency, wallet)
		), saved AS (
			INSERT INTO balances (family_id, account_id, currency, wallet, available, reserved)
			SELECT DISTINCT ON (2, 3, 4) $1, account, currency, wallet, balance, 0 FROM sides ORDER BY 2, 3, 4, n DESC
			ON CONFLICT (family_id, account_id, currency, wallet) DO UPDATE SET available = excluded.available
		)
		INSERT INTO events (family_id, seq, time, actor_account, actor_key, action, type, currency, amount,
		                    from_account, from_wallet, from_available, from_reserved, to_account, to_wallet, to_available, to_reserved)
		SELECT $1, n, f.time, 0, 0, 'test', CASE WHEN f.is_move THEN 'move' ELSE 'transfer' END, f.currency, f.amount,
		       f.account, f.wallet, f.balance, 0, t.account, t.wallet, t.balance, 0
		FROM sides AS f JOIN sides AS t USING (n) WHERE f.sign < 0 AND t.sign > 0 ORDER BY n`,
		l.Super.ID, count, []core.AccountID{l.Subs[0].ID, l.Subs[1].ID, core.Venue, l.Super.ID, l.Subs[2].ID})
	require.NoError(l.t, err)
}

// addUp answers a question with a query on sides, which has a row for each side of each entry.
func (l *randomLog) addUp(query string, args ...any) []string {
	rows, _ := l.conn.Query(l.t.Context(), `
		WITH sides AS (
			SELECT seq, time, currency, side.*, from_account <> to_account AS is_line
			FROM events, LATERAL (VALUES (from_account, from_wallet, -amount), (to_account, to_wallet, amount)) AS side (account, wallet, change)
			WHERE amount IS NOT NULL
		) `+query, args...)
	found, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(l.t, err)
	return found
}

func asLines[T any](rows []T, describe func(T) []any) []string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		line := fmt.Sprintln(describe(row)...)
		lines[i] = line[:len(line)-1]
	}
	return lines
}

// comparePast checks the balances and the books at the end of some seqs, and one account's statement for them.
func (l *randomLog) comparePast(account core.AccountID, first, last int64) {
	var from, till core.Time
	require.NoError(l.t, l.conn.QueryRow(l.t.Context(),
		`SELECT min(time), max(time) FROM events WHERE family_id = $1 AND seq IN ($2, $3)`, l.Super.ID, first, last).Scan(&from.Time, &till.Time))
	label := fmt.Sprint("account ", account, " from seq ", first, " to ", last)

	wantBalances := l.addUp(`
		SELECT concat_ws(' ', account, currency, wallet, sum(change)) FROM sides WHERE seq <= $1 AND account <> 0
		GROUP BY account, currency, wallet ORDER BY account, currency, wallet`, last)
	wantSummary := l.addUp(`
		SELECT concat_ws(' ', currency, opening, credits, debits, closing) FROM (
			SELECT currency, coalesce(sum(change) FILTER (WHERE time < $2), 0) AS opening, sum(change) AS closing,
			       coalesce(sum(change) FILTER (WHERE time >= $2 AND change > 0), 0) AS credits,
			       coalesce(sum(-change) FILTER (WHERE time >= $2 AND change < 0), 0) AS debits
			FROM sides WHERE account = $1 AND is_line AND time <= $3 GROUP BY currency) AS totals
		WHERE (opening, credits, debits) <> (0, 0, 0) ORDER BY currency`, account, from.Time, till.Time)
	wantLines := l.addUp(`
		SELECT concat_ws(' ', seq, change, balance)
		FROM (SELECT *, sum(change) OVER (PARTITION BY currency ORDER BY seq) AS balance FROM sides WHERE account = $1 AND is_line) AS running
		WHERE time BETWEEN $2 AND $3 ORDER BY seq LIMIT 5`, account, from.Time, till.Time)
	l.read(func(r *store.Reader) error {
		balances, err := r.PastBalances(nil, "", last)
		require.NoError(l.t, err)
		require.Equal(l.t, wantBalances, asLines(balances, func(b core.BalanceRow) []any { return []any{b.AccountID, b.Currency, b.Wallet, b.Available} }), label)

		summary, err := r.StatementSummary(account, "", store.Page{From: from, Till: till})
		require.NoError(l.t, err)
		require.Equal(l.t, wantSummary, asLines(summary, func(s core.StatementTotals) []any {
			return []any{s.Currency, s.Opening, s.Credits, s.Debits, s.Closing}
		}), label)

		lines, err := r.StatementLines(account, "", store.Page{From: from, Till: till, Limit: 5})
		require.NoError(l.t, err)
		require.Equal(l.t, wantLines, asLines(lines, func(s core.StatementLine) []any { return []any{s.TransactionID.Seq, s.Amount, s.Balance} }), label)
		return nil
	})

	books, err := l.ledger.Books(l.t.Context(), &core.Request{Access: core.Access{Role: core.ForAnyone}}, till)
	require.NoError(l.t, err)
	require.Equal(l.t, l.addUp(`
		SELECT concat_ws(' ', currency, -sum(change) FILTER (WHERE wallet = 'custody'), coalesce(sum(change) FILTER (WHERE wallet = 'fees'), 0))
		FROM sides WHERE account = 0 AND time <= $1 GROUP BY currency ORDER BY currency`, till.Time),
		asLines(books, func(b core.VenueBook) []any { return []any{b.Currency, b.Custody, b.Fees} }), label)
}

func TestThePastIsWhatTheJournalAddsUpToHoweverMuchIsSummarized(t *testing.T) {
	const span = 65_536
	l := newRandomLog(t)
	busy, payee, super, rare := l.Subs[0].ID, l.Subs[1].ID, l.Super.ID, l.Subs[2].ID

	unlock := l.lockMarks()
	l.post(3000)
	l.comparePast(busy, 1, 2000)
	unlock()

	// Now there are two whole spans, a part of the third, and a tail.
	l.post(2*span + 3000)
	l.awaitSummaries()
	defer l.lockMarks()()
	l.post(2000)
	head := l.head()
	l.comparePast(rare, 1, span-1)
	l.comparePast(payee, 300, span)
	l.comparePast(busy, span-700, 2*span+700)
	l.comparePast(super, 900, 2*span+5000)
	l.comparePast(rare, 5000, head-1)
	l.comparePast(super, span+40_000, span+50_000)
}
