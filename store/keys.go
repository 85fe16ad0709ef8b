package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// API keys and sign-ins. Revoking one deletes its row.
var keyRecord = record{
	table: "keys", checks: keyChecks, load: loadKeys, save: saveKeys,
	encrypted: []encryptedColumn{
		{name: "material", kind: core.SealedKey, owner: "id", only: `kind <> '` + string(core.KindEd25519) + `'`},
	},
	expired: isSignIn + ` AND expires_at < now() - interval '7 days'`,
}

var keyTable = newTable("keys", "id", func(k *core.Key) []column {
	return []column{
		intColumn("id", &k.ID),
		intColumn("family_id", &k.Family).immutable(),
		intColumn("account_id", &k.Account).immutable(),
		textColumn("kind", &k.Kind),
		textColumn("label", &k.Label),
		wordsColumn("scopes", &k.Scopes),
		intsColumn("account_ids", &k.AccountIDs),
		allowListColumn("ips", &k.IPs),
		timeColumn("expires_at", &k.ExpiresAt),
		bytesColumn("material", &k.Material).immutable(),
		intColumn("made_by", &k.MadeBy),
		timeColumn("created_at", &k.CreatedAt),
		intColumn("seq", &k.Seq).immutable(),
		intColumn("narrowed", &k.Narrowed),
		intColumn("holder_id", &k.Holder).immutable(),
		jsonColumn("limits", &k.Limits),
	}
})

const isSignIn = `kind = '` + string(core.KindSignIn) + `'`

var (
	keyByID      = keyTable.selectAll + `WHERE id = $1`
	keysByID     = keyTable.selectAll + `WHERE id = ANY($1)`
	keysByMember = byMember(keyTable.selectAll + ofMember)
	keyTrees     = withKeysBelow(`SELECT * FROM keys WHERE id = ANY($1)`)
	keysAbove    = `
		WITH RECURSIVE chain AS (
			SELECT * FROM keys WHERE id = ANY($1)
			UNION ALL
			SELECT maker.* FROM chain, LATERAL (SELECT * FROM keys WHERE id = chain.made_by OFFSET 0) AS maker
		)
		SELECT ` + keyTable.selectList + ` FROM chain`
	// The expired keys of the account $2 of the family $1, if it has more than $3 keys.
	expiredKeyTrees = withKeysBelow(`
		SELECT * FROM (SELECT * FROM keys WHERE family_id = $1 AND account_id = $2 OFFSET 0) AS own
		WHERE expires_at <= clock_timestamp() + interval '1 minute' AND NOT ` + isSignIn + `
		  AND (SELECT count(*) FROM keys WHERE family_id = $1 AND account_id = $2) > $3`)
	// The $2 keys of the family $1 that expired first, of those that an API key made and that have made none.
	expiredMadeKeys = keyTable.selectAll + `
		WHERE family_id = $1 AND made_by <> 0 AND expires_at <= clock_timestamp()
		  AND NOT EXISTS (SELECT FROM keys AS made WHERE made.made_by = keys.id)
		ORDER BY expires_at LIMIT $2`

	staffKeys = keyTable.selectAll + `WHERE family_id = ANY($1) AND holder_id <> 0`
	holders   = accountTable.selectAll + `WHERE id = ANY(ARRAY(SELECT holder_id FROM keys WHERE family_id = ANY($1) AND holder_id <> 0))`

	liveSignIns = itemSearch[core.Key]{
		table: keyTable, indexed: "true", filter: isSignIn + ` AND expires_at > created_at + cleanup.seconds * interval '1 second'`,
	}
)

// withKeysBelow is SQL for some keys, the keys that they made, and so on.
func withKeysBelow(roots string) string {
	return `
		WITH RECURSIVE tree AS (
			` + roots + `
			UNION
			SELECT made.* FROM tree, LATERAL (SELECT * FROM keys WHERE made_by = tree.id OFFSET 0) AS made
		)
		SELECT ` + keyTable.selectList + ` FROM tree`
}

// A family's lock does not cover the operator's keys, so they are locked themselves: changing one waits for the
// writes that it has under way. Postgres lets a new sharer of a row pass a waiting writer, so a busy key's row would
// never be free. The advisory lock has a fair queue. The row lock is the one that the first release's nodes know.
const (
	shareOperatorKeys = `
		SELECT FROM (SELECT id, pg_advisory_xact_lock_shared(id) FROM unnest($1::bigint[]) AS id OFFSET 0) AS queued,
		LATERAL (SELECT FROM keys WHERE id = queued.id FOR KEY SHARE) AS shared`
	lockOperatorKeys = `
		SELECT FROM (SELECT id, pg_advisory_xact_lock(id) FROM unnest($1::bigint[]) AS id OFFSET 0) AS queued,
		LATERAL (SELECT FROM keys WHERE id = queued.id FOR UPDATE) AS locked`
)

func loadKeys(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(k core.Key) { book.Keys.Load(k.ID, k) }
	book.Keys.Expect(len(needs.Keys))
	load := func(sql string, args ...any) { queueQuery(stmts, keyTable.scanner(), use, sql, args...) }
	if len(needs.Keys) > 0 {
		load(keysByID, idArray(needs.Keys))
	}
	if len(needs.OperatorKeys) > 0 {
		stmts.Queue(shareOperatorKeys, idArray(needs.OperatorKeys))
		load(keysByID, idArray(needs.OperatorKeys))
	}
	if len(needs.KeyRings) > 0 {
		load(keysByMember, memberArrays(needs.KeyRings)...)
	}
	if len(needs.KeyTrees) > 0 {
		load(keyTrees, idArray(needs.KeyTrees))
		load(keysAbove, idArray(needs.KeyTrees))
	}
	if len(needs.Staff) > 0 {
		load(staffKeys, idArray(needs.Staff))
		queueQuery(stmts, accountTable.scanner(), func(a core.Account) { book.Accounts.Load(a.ID, a) }, holders, idArray(needs.Staff))
	}
	newKeys := map[core.AccountID]int{}
	for owner, room := range needs.KeyRoom {
		load(expiredKeyTrees, owner.Family, owner.Account, room)
		newKeys[owner.Family]++
	}
	if len(newKeys) > 0 {
		book.ExpiredKeys = core.Set[core.KeyID]{}
	}
	for family, count := range newKeys {
		queueQuery(stmts, keyTable.scanner(), func(k core.Key) {
			use(k)
			book.ExpiredKeys[k.ID] = struct{}{}
		}, expiredMadeKeys, family, count)
		queueQuery(stmts, pgx.RowTo[int], func(n int) { book.MadeKeys.Load(family, n) },
			`SELECT count(*) FROM keys WHERE family_id = $1 AND made_by <> 0`, family)
	}
	liveSignIns.queue(stmts, book, core.ShortenSignIns, use)
}

func saveKeys(stmts *pgx.Batch, book *core.Book) {
	var (
		kept               []core.Key
		revoked, operators []int64
	)
	for id, k := range book.Keys.Changed() {
		if k.Family == core.Venue {
			operators = append(operators, int64(id))
		}
		if k.Revoked {
			revoked = append(revoked, int64(id))
		} else {
			kept = append(kept, k)
		}
	}
	if operators != nil {
		stmts.Queue(lockOperatorKeys, operators)
	}
	if revoked != nil {
		stmts.Queue(`DELETE FROM keys WHERE id = ANY($1)`, revoked)
	}
	keyTable.save(stmts, slices.Values(kept))
}

// Key returns a key, to prove its secret against. An unknown key has no ID.
func (s *Store) Key(ctx context.Context, id core.KeyID) (core.Key, error) {
	key, err := s.keys.ask(ctx, id)
	return key, s.explain(err)
}

func (s *Store) findKeys(ctx context.Context, ids []core.KeyID) ([]core.Key, error) {
	found := make(map[core.KeyID]core.Key, len(ids))
	err := s.useOrRetry(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		var stmts pgx.Batch
		queueQuery(&stmts, keyTable.scanner(), func(k core.Key) { found[k.ID] = k }, keysByID, int64s(ids))
		return conn.SendBatch(ctx, &stmts).Close()
	})
	return convert(ids, func(id core.KeyID) core.Key { return found[id] }), err
}

// Keys returns the API keys of the accounts in view, oldest first.
func (r *Reader) Keys(view core.View) ([]core.Key, error) {
	where := r.inFamily("account_id", view)
	where.and(`kind <> ?`, core.KindSignIn)
	return list(r, keyTable.scanner(), keyTable.selectAll+where.String()+` ORDER BY created_at, id`, where.args...)
}

// HeldKeys returns the staff keys that the caller holds, oldest first.
func (r *Reader) HeldKeys() ([]core.Key, error) {
	return list(r, keyTable.scanner(), keyTable.selectAll+`WHERE family_id = $1 AND holder_id <> 0 AND holder_id = $2 ORDER BY created_at, id`,
		r.At.Family, r.Caller.Account.ID)
}
