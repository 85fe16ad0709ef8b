package store

import (
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// A row is what one spender used in one minute. A batch only adds to rows, so it need not have read them.
var spendingRecord = record{
	table: "spendings", checks: []check{ifTable("spendings", checkUnsettledSpendings)}, save: saveSpendings,
	load:    func(stmts *pgx.Batch, book *core.Book) { loadSpendings(stmts, book, book.Needs.Spendings) },
	expired: `(time < now() - interval '2 days' OR amount = 0)`,
}

func loadSpendings(stmts *pgx.Batch, book *core.Book, spenders core.Set[core.Spender]) {
	queueUsed(stmts, slices.Collect(maps.Keys(spenders)), func(by core.Spender, used decimal.Decimal) {
		book.Spendings.Load(by, core.Spending{Known: true, Before: used})
	})
}

// queueUsed adds up the last 24 hours of each spender, which are 1,441 rows at most.
func queueUsed(stmts *pgx.Batch, spenders []core.Spender, use func(core.Spender, decimal.Decimal)) {
	if len(spenders) == 0 {
		return
	}
	type sum struct {
		core.Spender
		used decimal.Decimal
	}
	queueQuery(stmts, func(row pgx.CollectableRow) (s sum, err error) {
		err = row.Scan((*int64)(&s.Family), (*int64)(&s.Key), intoAmount(&s.used))
		return s, err
	}, func(s sum) { use(s.Spender, s.used) }, lookup(`$1::bigint[], $2::bigint[]`, `family, key`, `
		SELECT n.family, n.key, coalesce(sum(amount), 0)::text FROM spendings
		WHERE family_id = n.family AND key_id = n.key AND time > now() - $3::interval`),
		convert(spenders, func(s core.Spender) int64 { return int64(s.Family) }),
		convert(spenders, func(s core.Spender) int64 { return int64(s.Key) }), core.Day)
}

func saveSpendings(stmts *pgx.Batch, book *core.Book) {
	var (
		families, keys     []int64
		settled, unsettled []string
	)
	for by, s := range book.Spendings.Changed() {
		families, keys = append(families, int64(by.Family)), append(keys, int64(by.Key))
		settled, unsettled = append(settled, s.Settled.String()), append(unsettled, s.Unsettled.String())
	}
	if families == nil {
		return
	}
	stmts.Queue(`
		INSERT INTO spendings (family_id, key_id, time, amount)
		SELECT family, key, time, amount
		FROM unnest($1::bigint[], $2::bigint[], $3::text[], $4::text[]) AS n (family, key, settled, unsettled),
		     LATERAL (VALUES ($5::timestamptz, settled::numeric), ('infinity', unsettled::numeric)) AS added (time, amount)
		WHERE amount <> 0
		ON CONFLICT (family_id, key_id, time) DO UPDATE SET amount = spendings.amount + excluded.amount`,
		families, keys, settled, unsettled, book.Now.Truncate(time.Minute).Add(time.Minute))
}

// KeyRecords describes some keys, with what each that has a limit has used of it.
func (r *Reader) KeyRecords(keys []core.Key) ([]core.KeyRecord, error) {
	var (
		records  = make([]core.KeyRecord, len(keys))
		limited  = map[core.KeyID]*core.KeyRecord{}
		spenders []core.Spender
		stmts    pgx.Batch
	)
	for i := range keys {
		records[i] = keys[i].Record()
		if records[i].DailyLimit != nil {
			limited[keys[i].ID], spenders = &records[i], append(spenders, core.Spender{Family: keys[i].Family, Key: keys[i].ID})
		}
	}
	if spenders == nil {
		return records, nil
	}
	queueUsed(&stmts, spenders, func(by core.Spender, used decimal.Decimal) { limited[by.Key].DailyUsed = &used })
	return records, r.conn.SendBatch(r.ctx, &stmts).Close()
}

// KeyLimit returns the daily limit that leaves the caller's key the least, or nil if it has none. A key that cannot
// spend is not told, since what has been used shows what the other keys under that limit do.
func (r *Reader) KeyLimit() (tightest *core.WithdrawalUse, err error) {
	key := &r.Caller.Key
	spends := slices.Contains(key.Scopes, core.ScopeTransfer) || slices.Contains(key.Scopes, core.ScopeWithdraw)
	if len(key.Limits) == 0 || !spends {
		return nil, nil //nolint:nilnil // Most keys have no limit.
	}
	var stmts pgx.Batch
	spenders := convert(slices.Sorted(maps.Keys(key.Limits)), func(id core.KeyID) core.Spender { return core.Spender{Family: key.Family, Key: id} })
	queueUsed(&stmts, spenders, func(by core.Spender, used decimal.Decimal) {
		limit := key.Limits[by.Key]
		remaining := decimal.Max(limit.Sub(used), decimal.Zero)
		if tightest == nil || remaining.LessThan(tightest.Remaining) {
			tightest = &core.WithdrawalUse{Limit: limit, Used: used, Remaining: remaining}
		}
	})
	err = r.conn.SendBatch(r.ctx, &stmts).Close()
	return tightest, err
}
