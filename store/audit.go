package store

import (
	"encoding/json"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// AuditRecords describes some of the family's events, each with its author's key as the log had it then. So renaming
// or revoking a key does not change what it did.
func (r *Reader) AuditRecords(events []core.Event) ([]core.AuditRecord, error) {
	var (
		records = make([]core.AuditRecord, len(events))
		keys    = make([]string, len(events))
		seqs    = make([]int64, len(events))
	)
	for i := range events {
		records[i], keys[i], seqs[i] = events[i].Audit(), events[i].Author.Key.String(), events[i].Seq
	}
	rows, _ := r.conn.Query(r.ctx, `
		SELECT n.place, found.record FROM unnest($2::text[], $3::bigint[]) WITH ORDINALITY AS n (key, before, place), LATERAL (
			SELECT family_id, record FROM events
			WHERE type = 'key' AND substr(record::text, 9, 16) COLLATE "C" = n.key AND seq < n.before
			ORDER BY seq DESC LIMIT 1) AS found
		WHERE family_id = $1`, r.At.Family, keys, seqs) // ForEachRow reports the error.
	var (
		place  int
		stored []byte
	)
	_, err := pgx.ForEachRow(rows, []any{&place, &stored}, func() error {
		var key struct {
			Label  *string         `json:"label"`
			Holder *core.AccountID `json:"holderAccountId"`
			Kind   *core.KeyKind   `json:"kind"`
		}
		err := json.Unmarshal(stored, &key)
		record := &records[place-1]
		record.KeyLabel, record.HolderAccountID, record.KeyKind = key.Label, key.Holder, key.Kind
		return err
	})
	return records, err
}
