package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// check looks for one kind of fault, and describes up to maxFaults of them in a sentence each.
//
// It selects from the relations of a step, and joins only on equality, which Postgres can hash. A backup is verified
// before any node has migrated it, so a check reads a column that a later migration added through laterColumn.
type check struct {
	run       func(ctx context.Context, s *step) ([]string, error)
	everyStep bool
}

// everyStep marks checks of the step_ or ended_ relations. Any other runs only in a family's last step, and must not
// read all of a busy family's history: it may read the events of a type that events_by_rare_type has.
func everyStep(checks ...check) []check {
	return convert(checks, func(c check) check { return check{run: c.run, everyStep: true} })
}

// faultsOf is the check that a query of sentences finds nothing.
func faultsOf(sql string) check {
	return check{run: func(ctx context.Context, s *step) ([]string, error) { return s.faults(ctx, sql, nil) }}
}

// ifTable runs a check only if the database has a table that the first schema lacks.
func ifTable(table string, c check) check {
	return check{everyStep: c.everyStep, run: func(ctx context.Context, s *step) ([]string, error) {
		var exists bool
		if err := s.tx.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, table).Scan(&exists); err != nil || !exists {
			return nil, err
		}
		return c.run(ctx, s)
	}}
}

// computedInGo checks a stored value that Postgres could compute differently, as with the rules of Unicode.
// The query gives a sentence for the fault, the function's input, and the stored value.
func computedInGo(compute func(string) string, sql string) check {
	return check{run: func(ctx context.Context, s *step) (faults []string, err error) {
		var fault, input, stored string
		_, err = pgx.ForEachRow(s.query(ctx, sql, nil), []any{&fault, &input, &stored}, func() error {
			if len(faults) < maxFaults && compute(input) != stored {
				faults = append(faults, fault)
			}
			return nil
		})
		return faults, err
	}}
}

// rebuild compares a table with the rows that the log gives. It finds edited, deleted and invented rows.
type rebuild struct {
	table string
	// stored and logged are queries that each give the key and the columns. stored is the table by default.
	stored, logged string
	key, columns   string
	// place is SQL that says where a row is, from its key.
	place string
	// tolerated holds, for some columns, a condition on stored and logged under which they may differ.
	tolerated map[string]string
	// mayBeMissing is a condition on logged under which the table need not have the row.
	mayBeMissing string
}

func (r rebuild) check() check { return faultsOf(r.sql()) }

func (r rebuild) sql() string {
	var conditions, sentences []string
	for _, column := range splitNames(r.columns) {
		differs := fmt.Sprintf(`stored.%[1]s IS DISTINCT FROM logged.%[1]s`, column)
		if condition, found := r.tolerated[column]; found {
			differs += ` AND (` + condition + `) IS NOT TRUE`
		}
		conditions = append(conditions, differs)
		sentences = append(sentences, fmt.Sprintf(`CASE WHEN %s THEN format('%s is %%s, but the log gives %%s', %s, %s) END`,
			differs, column, quoted("stored."+column), quoted("logged."+column)))
	}
	if r.stored == "" {
		r.stored = `SELECT * FROM ` + r.table
	}
	if r.mayBeMissing == "" {
		r.mayBeMissing = "false"
	}
	return `
		SELECT ` + r.place + ` || ': ' || CASE
			WHEN stored.found IS NULL THEN 'the log has it, but the table ` + r.table + ` does not'
			WHEN logged.found IS NULL THEN 'the table ` + r.table + ` has it, but the log does not'
			ELSE concat_ws('; ', ` + strings.Join(sentences, ", ") + `) END
		FROM (SELECT *, true AS found FROM (` + r.stored + `) AS rows) AS stored
		FULL JOIN (SELECT *, true AS found FROM (` + r.logged + `) AS rows) AS logged USING (` + r.key + `)
		WHERE CASE WHEN stored.found IS NULL THEN (` + r.mayBeMissing + `) IS NOT TRUE
		           ELSE logged.found IS NULL OR ` + strings.Join(conditions, " OR ") + ` END`
}

// neverChange checks that all the events of one record agree on some fields. An event shows the row as it was
// stored, so without this an edit would pass as soon as the record's next event had copied it into the log.
func neverChange(events, eventType, idField, fields string) check {
	var definitions, sentences []string
	for _, field := range splitNames(fields) {
		column := `r."` + field + `"`
		definitions = append(definitions, `"`+field+`" text`)
		low, high := `min(coalesce(`+column+`, '') COLLATE "C")`, `max(coalesce(`+column+`, '') COLLATE "C")`
		sentences = append(sentences, fmt.Sprintf(`CASE WHEN %s <> %s THEN format('%s as both %%s and %%s', %s, %s) END`,
			low, high, field, quoted(low), quoted(high)))
	}
	return faultsOf(`
		SELECT format('family %s, ` + eventType + ` of seq %s: its events give %s', family_id, first, changes)
		FROM (SELECT family_id, min(seq) AS first, concat_ws('; ', ` + strings.Join(sentences, ", ") + `) AS changes
		      FROM ` + changesIn(events, eventType, `"`+idField+`" text, `+strings.Join(definitions, ", ")) + `
		      GROUP BY family_id, r."` + idField + `" COLLATE "C") AS records
		WHERE changes <> ''`)
}

// changes is SQL for a FROM list: the events of one type of record, each with some of the record's fields as r.
func changes(eventType, fields string) string { return changesIn("events", eventType, fields) }

// changesIn is changes among some events.
func changesIn(events, eventType, fields string) string {
	return `(SELECT family_id, seq, time, to_account, actor_account, shared, revokes, record
	         FROM ` + events + ` WHERE type = '` + eventType + `' AND record IS NOT NULL) AS e,
	        json_to_record(` + wholeRecordSQL(eventType, readableRecord) + `) AS r (` + fields + `)`
}

// recordField is SQL for one field of an event's record, as text. The record may be in the short form of a type.
func recordField(eventType, name string) string {
	return fmt.Sprintf(`CASE WHEN starts_with(record::text, '[') THEN (%[1]s) ->> %[2]d ELSE (%[1]s) ->> '%[3]s' END`,
		readableRecord, slices.Index(shortFields[eventType], name), name)
}

// readableRecord spells out the two line separators that Go escapes, since a database in the encoding SQL_ASCII
// cannot read such an escape. It first puts escaped backslashes out of the way.
const readableRecord = `CASE WHEN strpos(record::text, '\u202') = 0 THEN record
	ELSE replace(replace(replace(record::text, '\\', '\u005c'), '\u2028', '` + "\u2028" + `'), '\u2029', '` + "\u2029" + `')::json END`

// laterColumn is SQL for a column that the first schema lacks. There it is null. It is slow, so a query that uses
// it more than once selects it in a subquery with OFFSET 0.
func laterColumn(table, column, sqlType string) string {
	return `(to_jsonb(` + table + `) ->> '` + column + `')::` + sqlType
}

// seqOf is SQL for the seq within the text of a core.RecordID, and recordID for the whole text.
func seqOf(id string) string { return `left(` + id + `, -1 - right(` + id + `, 1)::integer)::bigint` }

func recordID(seq string) string { return `concat(` + seq + `, family_id, length(family_id::text))` }

// quoted is SQL that shows a value on one line, whatever a user put in it.
func quoted(value string) string {
	return `coalesce(to_json((` + value + `)::text)::text, 'null')`
}

func splitNames(list string) []string {
	return slices.Collect(strings.FieldsSeq(strings.ReplaceAll(list, ",", " ")))
}
