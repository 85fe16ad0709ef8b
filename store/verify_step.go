package store

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// familySet is the families from first to last, or those of them that only lists.
type familySet struct {
	first, last core.AccountID
	only        []core.AccountID
}

var everyFamily = familySet{first: math.MinInt64, last: math.MaxInt64}

func oneFamily(id core.AccountID) familySet { return familySet{first: id, last: id} }

// has is SQL for whether a family's id is in the set.
func (f familySet) has(id string) string {
	switch {
	case f.only != nil:
		return id + ` = ANY('{` + strings.Join(convert(f.only, func(id core.AccountID) string { return fmt.Sprint(int64(id)) }), ",") + `}'::bigint[])`
	case f.first == f.last: // An index can then serve a range of seqs too.
		return fmt.Sprintf(`%s = '%d'::bigint`, id, f.first)
	default:
		return fmt.Sprintf(`%s BETWEEN '%d'::bigint AND '%d'::bigint`, id, f.first, f.last)
	}
}

func (f familySet) String() string {
	switch {
	case f.first == f.last:
		return fmt.Sprintf("family %d", f.first)
	case f.last == everyFamily.last:
		return fmt.Sprintf("a family from %d on", max(f.first, 0))
	default:
		return fmt.Sprintf("a family from %d to %d", max(f.first, 0), f.last)
	}
}

// step is what one transaction checks: some small families whole, or a stretch of one large family's log.
//
// Events never change, so the steps of a family need no common snapshot. What does change is compared with the log in
// the family's last step, which reads the rest of the log in the same snapshot.
type step struct {
	tx       pgx.Tx
	families familySet
	// The stretch is the seqs above after, up to upTo. In the last step it has no end.
	after, upTo int64
	last        bool

	opening *carried // What the log up to after gives.
	rates   rateHistory
	// An order or a withdrawal is checked with all its events, in the step in which it ends. So deferred are the seqs
	// of the stretch that are left to a later step, and resumed are those that earlier steps left to this one.
	deferred, resumed []int64
}

// relation is SQL for one of the names that a check can select from.
//
//   - A family's table, such as events or orders, has only the rows of the step's families.
//   - step_events, and so on, has only the rows that the stretch made.
//   - ended_events, and so on, is the same, less what is deferred and with what is resumed.
//   - venue has one row, if the venue is one of the step's families.
func (s *step) relation(name string) string {
	ofFamilies := func(table string) string {
		return `SELECT * FROM ` + table + ` WHERE ` + s.families.has("family_id")
	}
	if table, found := strings.CutPrefix(name, "step_"); found {
		return ofFamilies(table) + ` AND ` + s.inStretch("seq")
	}
	if table, found := strings.CutPrefix(name, "ended_"); found {
		sql := ofFamilies(table) + ` AND ` + s.inStretch("seq")
		if len(s.deferred) > 0 {
			sql += ` AND seq <> ALL(@deferred::bigint[])`
		}
		if len(s.resumed) > 0 {
			sql += ` UNION ALL ` + ofFamilies(table) + ` AND seq = ANY(ARRAY(SELECT unnest(@resumed::bigint[])))`
		}
		return sql
	}
	switch name {
	case "venue":
		return `SELECT 0::bigint AS id WHERE ` + s.families.has("0")
	case "families":
		return `SELECT * FROM families WHERE ` + s.families.has("id")
	default:
		return ofFamilies(name)
	}
}

// familyTables are the tables that a step narrows to its families. A new one that has checks belongs here.
var familyTables = []string{
	"families", "accounts", "keys", "balances", "events", "deposit_addresses", "trusted_addresses", "withdrawals", "orders", "trades",
	"tallies", "spendings", "summaries", "summary_marks",
}

// relationsIn lists the step's relations that a query names, each after FROM or JOIN and one space.
func relationsIn(sql string) (names []string) {
	for _, keyword := range []string{"FROM ", "JOIN "} {
		for _, rest := range strings.Split(sql, keyword)[1:] {
			name := rest[:len(rest)-len(strings.TrimLeft(rest, "abcdefghijklmnopqrstuvwxyz_"))]
			table := strings.TrimPrefix(strings.TrimPrefix(name, "step_"), "ended_")
			if (name == "venue" || slices.Contains(familyTables, table)) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// inStretch is SQL for whether a seq is in the stretch. The first step also has any row with a seq below 1.
func (s *step) inStretch(seq string) string {
	condition := `true`
	if s.after > 0 {
		condition = fmt.Sprintf(`%s > %d`, seq, s.after)
	}
	if !s.last {
		condition += fmt.Sprintf(` AND %s <= %d`, seq, s.upTo)
	}
	return condition
}

// query runs SQL on the step's relations. It can use the step's values as named arguments, and more.
func (s *step) query(ctx context.Context, sql string, more pgx.NamedArgs) pgx.Rows {
	with := convert(relationsIn(sql), func(name string) string { return name + ` AS NOT MATERIALIZED (` + s.relation(name) + `)` })
	if len(with) > 0 {
		sql = `WITH ` + strings.Join(with, ", ") + ` SELECT * FROM (` + sql + `) AS query`
	}
	args := pgx.NamedArgs{
		"after": s.after, "upTo": s.upTo, "last": s.last, "deferred": s.deferred, "resumed": s.resumed,
		"balances": jsonRows(s.opening.Balances), "traded": jsonRows(s.opening.Traded), "rates": jsonRows(s.rates.Ranges),
	}
	maps.Copy(args, more)
	rows, _ := s.tx.Query(ctx, sql, args) // Reading the rows reports the error.
	return rows
}

// faults runs a query of sentences.
func (s *step) faults(ctx context.Context, sql string, more pgx.NamedArgs) ([]string, error) {
	return pgx.CollectRows(s.query(ctx, fmt.Sprint(sql, ` LIMIT `, maxFaults), more), pgx.RowTo[string])
}

// jsonRows is the text of a JSON array, which may be missing.
func jsonRows(rows []byte) string {
	if len(rows) == 0 || rows[0] != '[' {
		return "[]"
	}
	return string(rows)
}
