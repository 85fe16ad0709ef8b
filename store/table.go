package store

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// table maps a Go type to a table. One list of columns gives the SQL, the scanning and the saving, so they
// cannot disagree. The tables that every transfer writes have faster code of their own.
type table[R any] struct {
	name    string
	columns func(*R) []column

	// selectList and selectAll read rows in the form that scanner takes. selectAll ends before WHERE.
	selectList, selectAll string
	upsert                string
}

// newTable describes a table. key lists its primary key, and is empty if rows are only ever inserted.
func newTable[R any](name, key string, columns func(*R) []column) *table[R] {
	var names, reads, values, updates []string
	for i, c := range columns(new(R)) {
		names = append(names, c.name)
		values = append(values, fmt.Sprintf("unnest($%d::text[])::%s", i+1, c.sqlType))
		if c.target != nil {
			reads = append(reads, cmp.Or(c.read, c.name))
		}
		if !c.insertOnly && !slices.Contains(strings.Split(key, ", "), c.name) {
			updates = append(updates, c.name+" = excluded."+c.name)
		}
	}
	t := &table[R]{name: name, columns: columns, selectList: strings.Join(reads, ", ")}
	t.selectAll = `SELECT ` + t.selectList + ` FROM ` + name + ` `
	t.upsert = `INSERT INTO ` + name + ` (` + strings.Join(names, ", ") + `) SELECT ` + strings.Join(values, ", ")
	if key != "" {
		t.upsert += ` ON CONFLICT (` + key + `) DO UPDATE SET ` + strings.Join(updates, ", ")
	}
	return t
}

// scanner returns a function that reads the rows of one query. Any further columns go into extra.
func (t *table[R]) scanner(extra ...any) pgx.RowToFunc[R] {
	var (
		current, zero R
		targets       []any
	)
	for _, c := range t.columns(&current) {
		if c.target != nil {
			targets = append(targets, c.target)
		}
	}
	targets = append(targets, extra...)
	return func(row pgx.CollectableRow) (R, error) {
		current = zero
		err := row.Scan(targets...)
		return current, err
	}
}

// save queues one statement that inserts or updates all the rows. No two may have the same key.
func (t *table[R]) save(stmts *pgx.Batch, rows iter.Seq[R]) {
	var (
		current *R
		columns []column
		arrays  [][]pgtype.Text
	)
	for row := range rows {
		if current == nil {
			current = new(R)
			columns = t.columns(current)
			arrays = make([][]pgtype.Text, len(columns))
		}
		*current = row
		for i := range columns {
			text, notNull := columns[i].text()
			arrays[i] = append(arrays[i], pgtype.Text{String: text, Valid: notNull})
		}
	}
	if current != nil {
		stmts.Queue(t.upsert, convert(arrays, func(a []pgtype.Text) any { return pgtype.FlatArray[pgtype.Text](a) })...)
	}
}

// rowsOf turns what core.Rows.Changed yields into a table's rows.
func rowsOf[K, V, R any](changed iter.Seq2[K, V], row func(K, V) R) iter.Seq[R] {
	return func(yield func(R) bool) {
		for key, value := range changed {
			if !yield(row(key, value)) {
				return
			}
		}
	}
}

// valuesOf is rowsOf for a record that is its own row.
func valuesOf[K, V any](changed iter.Seq2[K, V]) iter.Seq[V] {
	return rowsOf(changed, func(_ K, value V) V { return value })
}
