package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// queueQuery queues a query and hands its rows, one by one, to use.
func queueQuery[T any](stmts *pgx.Batch, scan pgx.RowToFunc[T], use func(T), sql string, args ...any) {
	stmts.Queue(sql, args...).Query(func(rows pgx.Rows) error {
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

// amongSeqs is a WHERE clause for the rows of a table that match another, which names their family, and whose seq is in
// an array. It looks each one up. For "family_id = $1 AND seq = ANY(…)", Postgres would read the whole of a family
// that is newer than its statistics.
func amongSeqs(table, where, seqs string) string {
	return `WHERE ctid = ANY(ARRAY(` + lookup(seqs, `wanted`, `SELECT ctid FROM `+table+` `+where+` AND seq = n.wanted`) + `))`
}

func byMember(query string) string {
	return lookup(`$1::bigint[], $2::bigint[]`, `family, account`, query)
}

// The conditions for the queries of byMember.
const (
	ofFamily = `WHERE family_id = n.family `
	ofMember = ofFamily + `AND account_id = n.account `
)

func memberArrays(set core.Set[core.Member]) []any {
	families, accounts := make([]int64, 0, len(set)), make([]int64, 0, len(set))
	for m := range set {
		families, accounts = append(families, int64(m.Family)), append(accounts, int64(m.Account))
	}
	return []any{families, accounts}
}

func idArray[T ~int64](set core.Set[T]) []int64 { return int64s(slices.Collect(maps.Keys(set))) }

func uuid(d core.Digest) pgtype.UUID { return pgtype.UUID{Bytes: d, Valid: true} }

// convert copies a slice element by element, keeping nil as nil.
func convert[A, B any](from []A, each func(A) B) []B {
	if from == nil {
		return nil
	}
	to := make([]B, len(from))
	for i, element := range from {
		to[i] = each(element)
	}
	return to
}

func int64s[T ~int64](ids []T) []int64 { return convert(ids, func(id T) int64 { return int64(id) }) }

// clause builds a WHERE clause. Every value goes in as a parameter.
type clause struct {
	conditions []string
	args       []any
}

// inFamily starts a clause on the reader's family, which is $1, and on the accounts in view.
func (r *Reader) inFamily(column string, view core.View) *clause {
	c := new(clause)
	c.and(`family_id = ?`, r.At.Family)
	if view != nil {
		c.and(column+` = ANY(?)`, int64s(view))
	}
	return c
}

func (c *clause) param(value any) string {
	c.args = append(c.args, value)
	return "$" + strconv.Itoa(len(c.args))
}

// and adds a condition, in which ? stands for the value.
func (c *clause) and(condition string, value any) {
	c.conditions = append(c.conditions, strings.ReplaceAll(condition, "?", c.param(value)))
}

// andIf is and for a filter that was given.
func andIf[T comparable](c *clause, condition string, value T) {
	var zero T
	if value != zero {
		c.and(condition, value)
	}
}

// andOneOf confines a column to some values, unless they are nil.
func andOneOf[T ~string](c *clause, column string, values []T) {
	if len(values) == 1 {
		c.and(column+` = ?`, string(values[0])) // Postgres does not read an index in order for ANY.
	} else if values != nil {
		c.and(column+` = ANY(?)`, texts(values))
	}
}

func (c *clause) String() string {
	if len(c.conditions) == 0 {
		return ""
	}
	return `WHERE ` + strings.Join(c.conditions, ` AND `)
}

// one reads a single row outside any transaction. It returns the zero value if there is none.
func one[T any](ctx context.Context, s *Store, scan pgx.RowToFunc[T], sql string, args ...any) (value T, err error) {
	err = s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, sql, args...) // Collecting reports the error.
		if value, err = pgx.CollectOneRow(rows, scan); errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		return err
	})
	return value, err
}

// many reads a few rows outside any transaction.
func many[T any](ctx context.Context, s *Store, scan pgx.RowToFunc[T], sql string, args ...any) (values []T, err error) {
	err = s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, sql, args...) // Collecting reports the error.
		values, err = pgx.CollectRows(rows, scan)
		return err
	})
	return values, err
}
