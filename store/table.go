package store

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// table maps a Go type to a table. One list of columns gives the SQL, the scanning and the saving, so they
// cannot disagree. The tables that every transfer writes have faster code of their own.
type table[R any] struct {
	name    string
	columns func(*R) []column

	// selectList and selectAll read rows in the form that scanner takes. selectAll ends before WHERE.
	selectList, selectAll  string
	insert, upsert, update string
	updated                []int // The columns that update takes: the key, and those that can change.
}

// newTable describes a table. key lists its primary key, and is empty if rows are only ever inserted.
func newTable[R any](name, key string, columns func(*R) []column) *table[R] {
	t := &table[R]{name: name, columns: columns}
	var names, reads, values, given, matches, changes []string
	for i, c := range columns(new(R)) {
		names = append(names, c.name)
		values = append(values, fmt.Sprintf("unnest($%d::text[])::%s", i+1, c.sqlType))
		if c.target != nil {
			reads = append(reads, cmp.Or(c.read, c.name))
		}
		switch {
		case slices.Contains(strings.Split(key, ", "), c.name):
			matches = append(matches, name+"."+c.name+" = excluded."+c.name)
		case !c.insertOnly:
			changes = append(changes, c.name+" = excluded."+c.name)
		default:
			continue
		}
		t.updated = append(t.updated, i)
		given = append(given, fmt.Sprintf("unnest($%d::text[])::%s AS %s", len(t.updated), c.sqlType, c.name))
	}
	t.selectList = strings.Join(reads, ", ")
	t.selectAll = `SELECT ` + t.selectList + ` FROM ` + name + ` `
	t.insert = `INSERT INTO ` + name + ` (` + strings.Join(names, ", ") + `) SELECT ` + strings.Join(values, ", ")
	t.upsert = t.insert
	if key != "" {
		t.upsert += ` ON CONFLICT (` + key + `) DO UPDATE SET ` + strings.Join(changes, ", ")
		t.update = `UPDATE ` + name + ` SET ` + strings.Join(changes, ", ") +
			` FROM (SELECT ` + strings.Join(given, ", ") + `) AS excluded WHERE ` + strings.Join(matches, " AND ")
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
func (t *table[R]) save(stmts *pgx.Batch, rows iter.Seq[R]) { t.queue(stmts, t.upsert, nil, rows) }

// saveApart is save for a busy table. Postgres is quicker when it is told which rows are new.
func (t *table[R]) saveApart(stmts *pgx.Batch, added, updated iter.Seq[R]) {
	t.queue(stmts, t.insert, nil, added)
	t.queue(stmts, t.update, t.updated, updated)
}

// queue gives a statement an array for each of some columns, or of all if only is nil.
func (t *table[R]) queue(stmts *pgx.Batch, sql string, only []int, rows iter.Seq[R]) {
	var (
		current *R
		columns []column
		arrays  []array
	)
	for row := range rows {
		if current == nil {
			current = new(R)
			columns = t.columns(current)
			if only != nil {
				all := columns
				columns = convert(only, func(i int) column { return all[i] })
			}
			arrays = make([]array, len(columns))
		}
		*current = row
		for i := range columns {
			arrays[i].addOrNull(columns[i].text())
		}
	}
	if current != nil {
		stmts.Queue(sql, asArgs(arrays)...)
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
