package e2e_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/store"
)

func (v *venue) verify(options store.VerifyOptions) store.Report {
	v.t.Helper()
	report, err := store.VerifyWith(v.t.Context(), v.url(), options)
	require.NoError(v.t, err)
	return report
}

func (v *venue) faults() string { return strings.Join(v.verify(store.VerifyOptions{}).Faults, "\n") }

// tamperer edits a ledger behind its back.
type tamperer struct {
	*venue
	conn    *pgx.Conn
	options store.VerifyOptions
}

// newTamperer has a sound ledger with every kind of row, no node, and no constraint or trigger in its way.
func newTamperer(v *venue) tamperer {
	v.writeEveryKindOfRow()
	v.nodes[0].stop()
	require.Empty(v.t, v.faults())
	x := tamperer{venue: v, conn: v.connect()}
	x.exec(`SET session_replication_role = replica`)
	for _, drop := range x.list(`
		SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname)
		FROM pg_constraint WHERE contype = 'c' AND connamespace = 'public'::regnamespace`) {
		x.exec(drop)
	}
	return x
}

func (x tamperer) exec(sql string) {
	x.t.Helper()
	_, err := x.conn.Exec(x.t.Context(), x.fill(sql))
	require.NoError(x.t, err, sql)
}

func (x tamperer) list(sql string, args ...any) []string {
	rows, _ := x.conn.Query(x.t.Context(), sql, args...) // Collecting reports the error.
	list, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(x.t, err)
	return list
}

// faultsAfter returns what verify finds after an edit of one table, and then puts the table back.
func (x tamperer) faultsAfter(table, edit string) string {
	x.t.Helper()
	x.exec(`CREATE TEMPORARY TABLE saved AS TABLE ` + table + `; ` + edit)
	defer x.exec(`DELETE FROM ` + table + `; INSERT INTO ` + table + ` TABLE saved; DROP TABLE saved`)
	return strings.Join(x.verify(x.options).Faults, "\n")
}

func TestVerifySaysWhereATableDiffersFromTheLog(t *testing.T) {
	x := newTamperer(newVenue(t, 1))
	const (
		missing  = "the log has it, but the table %s does not"
		invented = "the table %s has it, but the log does not"
	)
	set := func(assignments string) string { return "UPDATE %s SET " + assignments }
	remove := func(condition string) string { return "DELETE FROM %s WHERE " + condition }
	// copyRow invents a row that is like another.
	copyRow := func(condition, assignments string) string {
		return `CREATE TEMPORARY TABLE copy AS SELECT * FROM %s WHERE ` + condition + ` LIMIT 1;
			UPDATE copy SET ` + assignments + `; INSERT INTO %s TABLE copy; DROP TABLE copy`
	}
	const newestTally = "time = (SELECT max(time) FROM tallies)"

	for _, c := range []struct{ table, edit, says string }{
		{"withdrawals", set("address = 'TThief' WHERE amount = 50"), `family SUPER, withdrawal \d+: address is "TThief", but the log gives "TAddress1"$`},
		{"withdrawals", set("amount = 11 WHERE amount = 10"), `amount is "11", but the log gives "10"`},
		{"withdrawals", set("amount = 11 WHERE amount = 10"), `withdrawal entries from SUPER main reserved to 0 custody come to 10 USDT, but .* gives 11`},
		{"withdrawals", set("status = 'pending' WHERE status = 'processing'"), `status is "pending", but the log gives "processing"`},
		{"withdrawals", set(`network = E'a\nb\x1b' WHERE amount = 10`), `network is "a\\nb\\u001b"`},
		{"withdrawals", remove("status = 'failed'"), missing},
		{"withdrawals", copyRow("status = 'cancelled'", "seq = 1"), invented},

		{"orders", set("price = 1 WHERE reference = 'sell'"), `family SUPER, order \d+: price is "1", but the log gives "1900"$`},
		{"orders", set("reserved = 0.5 WHERE reference = 'sell'"), `is reserved, but its orders and withdrawals hold 0.5`},
		{"orders", set("cost_carry = 0.01 WHERE reference = 'sell'"), `carries over 0.01 of cost`},
		{"orders", remove("reference = 'cancelled'"), missing},
		{"orders", copyRow("reference = 'cancelled'", "seq = 1, reference = 'new'"), invented},

		{"trades", remove("reference = 'f1'"), `family SUPER, trade \d+: ` + missing},
		{"trades", remove("reference = 'f1'"), `1 of it is filled, but its trades come to 0`},
		{"trades", set("fee = 0 WHERE reference = 'f2'"), `fee entries from SUB1 trading to 0 fees come to 1.95 USDT, but .* gives 0`},
		{"trades", copyRow("true", "seq = 1"), invented},

		{"accounts", set("frozen = false WHERE id = SUB2"), `family SUPER, account SUB2: frozen is "false", but the log gives "true"$`},
		{"accounts", set("disabled = false WHERE id = SUB2"), `disabled is "false", but the log gives "true"`},
		{"accounts", set("frozen = true WHERE id = SUB1"), `account SUB1: it is frozen or disabled, yet has an open order`},
		{"accounts", set("withdraw_enabled = true WHERE id = SUB1"), `withdraw_enabled is "true"`},
		{"accounts", set("otp_secret = NULL WHERE id = SUPER"), `account SUPER: has_otp_secret is "false"`},
		{"accounts", set("otp_pending = otp_secret WHERE id = SUPER"), `account SUPER: has_otp_pending is "true"`},
		{"accounts", set("password_hash = 'known' WHERE NOT confirmed"), `has_password is "true"`},
		{"accounts", set("folded_email = 'thief@example.com' WHERE id = SUPER"), `account SUPER: folded_email is "thief@example.com"`},
		{"accounts", remove("NOT confirmed"), missing},
		{"accounts", copyRow("id = SUB0", "id = 7, folded_email = 'new'"), `account 7: ` + invented},

		{"families", set("verification_level = 9 WHERE id = SUPER"), `family SUPER: verification_level is "9", but the log gives "1"$`},
		{"families", set("ips = NULL"), `family SUPER: allow_list is "{}"`},
		{"families", set("fees = NULL"), `family SUPER: fees is null`},
		{"families", set("seq = seq + 1 WHERE id = SUPER"), `family SUPER: its seq is`},
		{"families", remove("disabled"), missing},
		{"families", "INSERT INTO families (id) VALUES (7)", `family 7: ` + invented},

		{"keys", set("scopes = '{read,withdraw}' WHERE label = 'employee'"), `key [0-9a-f]{16} of account SUPER: scopes is "{read,withdraw}"`},
		{"keys", set("expires_at = NULL WHERE kind = 'signIn'"), `expires_at is null`},
		{"keys", set("expires_at = now() WHERE label = 'employee'"), `expires_at is`},
		{"keys", set(`material = '\x01' WHERE kind = 'ed25519'`), `public_key is "01"`},
		{"keys", remove("label = 'employee'"), missing},
		{"keys", copyRow("kind = 'signIn'", "id = 7"), `key 0000000000000007 of account \d+: ` + invented},
		{"keys", copyRow("true", `id = (SELECT ('x' || (record ->> 'key'))::bit(64)::bigint FROM events WHERE action = 'revokeApiKey')`), invented},

		{"deposit_addresses", set("address = 'TOld'"), `account SUB0, deposit address for USDT on the network "tron": address is "TOld"`},
		{"deposit_addresses", remove("true"), missing},
		{"deposit_addresses", copyRow("true", "account_id = SUB1"), invented},

		{"families", set(`policy = policy || '{"delaySeconds": 0}'`), `family \d+: policy is`},
		{"families", set("policy = NULL"), missing},
		{"trusted_addresses", set("address = 'TThief' WHERE address = 'TCold'"), `trusted address \d+: address is "TThief", but the log gives "TCold"$`},
		{"trusted_addresses", set("active_at = created_at"), `active_at is`},
		{"trusted_addresses", copyRow("true", "seq = 1"), invented},
		{"withdrawals", set("approval = NULL WHERE status = 'pending'"), `approval is null`},
		{"keys", set("limits = NULL WHERE label = 'limited'"), `daily_limit is null`},
		{"keys", set("limits = NULL WHERE label = 'below'"), `its limits are not its own and those of the key that made it`},
		{"spendings", set("amount = 1 WHERE amount = 62 AND time = 'infinity'"), `in unsettled withdrawals: amount is "1", but the log gives "62"`},

		{"catalog", set(`value = jsonb_set(value, '{rate}', '"1"') WHERE name = 'BTC'`), `the catalogue, currency "BTC": value is`},
		{"catalog", remove("kind = 'level'"), missing},
		{"catalog", copyRow("kind = 'level'", "name = '2', seq = 999"), invented},

		{"tallies", set("unsettled = 0 WHERE " + newestTally), `family SUPER: its totals say 10 withdrawn and 0 unsettled, but its withdrawals give 10 and 90`},
		{"tallies", set("withdrawn = 9 WHERE withdrawn = 0"), `family SUPER, totals of .*: the log never gives 9 withdrawn`},
		{"tallies", set("traded = 1000000 WHERE " + newestTally), `they say 1000000 traded, which its trades do not give`},
		{"tallies", remove("traded > 0"), `they say 0 traded, which`},
		{"tallies", copyRow(newestTally, "time = time - interval '2 days'"), `they fall from 10 withdrawn and 4000 traded to 0 and 0`},

		{"outcomes", remove("terms LIKE '%SUB2%'"), `account SUPER, outcome of the clientTransferId "single" at seq \d+: ` + missing},
		{"outcomes", set("first_seq = 0, last_seq = 0 WHERE terms LIKE 'moveFunds%'"), `"move" at seq \d+: ` + missing},
		{"outcomes", set(`detail = '"0"' WHERE terms LIKE 'withdraw%'`), `"payout" at seq \d+: detail is`},
		{"outcomes", set(`digest = gen_random_uuid() WHERE terms = E'transfer\nSUPER\nSUB0\n1\nUSDT'`), `its digest is not that of the clientTransferId "cafe`},
		{"outcomes", copyRow("family_id <> 0 AND last_seq > 0", "digest = gen_random_uuid(), first_seq = 1, last_seq = 1"), invented},
		{"outcomes", remove("terms LIKE 'deposit%100.5%'"), `family SUPER, outcome of the deposit with the reference "tx1": ` + missing},
		{"outcomes", remove("terms LIKE 'order%2100'"), `the order with the reference "cancelled": ` + missing},
		{"outcomes", set("detail = '{}' WHERE terms LIKE 'fill%buy%'"), `the fill with the reference "f1": detail is "{}"`},
		{"outcomes", remove("terms LIKE 'adjust%credit%'"), `the adjust with the reference "tx1": ` + missing},
		{"outcomes", set(`detail = '"2"' WHERE terms LIKE 'moveFunds%upTo%'`), `"less" at seq \d+: terms is`},
		{"outcomes", copyRow("family_id = 0", "digest = gen_random_uuid()"), invented},

		{"balances", set("available = 6 WHERE available = 5"), `family SUPER, account SUB2, main wallet, USDT: the balance is 6 available`},
		{"balances", set("available = 6 WHERE available = 5"), `family SUPER, USDT: the balances sum to 1`},
		{"balances", set("available = 5.0000001 WHERE available = 5"), `finer than the currency`},

		{"events", set("to_available = 4 WHERE client_transfer_id = 'single'"), `account SUB2, main wallet, USDT is recorded as 4`},
		{"events", set("client_transfer_id = 'single' WHERE client_transfer_id = 'one'"), `outcome of the clientTransferId "single" at seq \d+: .*last_seq is`},
		{"events", set("memo = 'rent' WHERE client_transfer_id = 'memos'"), `"memos" at seq \d+: terms is`},
		{"events", remove("type = 'acl'"), `family SUPER: its seq is`},
		{"events", set(`record = '{"id": "x"}' WHERE type = 'order'`), `a stored value cannot be read`},
	} {
		named := strings.NewReplacer("table %s", "table "+c.table, "UPDATE %s", "UPDATE "+c.table, "FROM %s", "FROM "+c.table, "INTO %s", "INTO "+c.table)
		assert.Regexp(t, "(?m)"+x.fill(named.Replace(c.says)), x.faultsAfter(c.table, named.Replace(c.edit)), "%s: %s", c.table, c.edit)
	}
}

// notInTheLog lists what verify cannot compare with the log. The store's list of records gives the reasons for whole tables.
var notInTheLog = []string{
	"installation", "signatures", "outbox", "throttles", "webhooks", "webhook_senders", "schema_versions",
	"events", // It is the log.

	// No secret reaches the log. It shows only whether an account has one.
	"accounts.password_hash", "accounts.otp_secret", "accounts.otp_pending", "accounts.link_digest", "accounts.link_expires_at",
	// Using a 2FA code makes no event.
	"accounts.otp_used_steps", "accounts.otp_guesses", "accounts.otp_first_guess", "accounts.otp_key_guesses", "accounts.otp_first_key_guess",
	// It is by the real clock, which the log does not keep.
	"tallies.time", "spendings.time",
	// Only what it adds to the spendings is checked.
	"withdrawals.origin",
	// It is work that has no events yet.
	"families.cleanups", "families.review_at",
}

func TestVerifyNoticesAnEditOfAnyColumn(t *testing.T) {
	v := newVenue(t, 1)
	for range 2 { // Only a long log has summaries.
		v.super().must("transferBatch", batchOf(520, pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	eventually(t, "the log has summaries", func() bool { return v.countRows("summaries") > 0 })
	x := newTamperer(v)
	edits := map[string]string{
		"bigint": "%s + 100000", "integer": "%s + 1", "numeric": "%s + 100000", "text": "%s || 'x'", "boolean": "NOT %s",
		"timestamp with time zone": "%s + interval '1 second'", "uuid": "md5(%s::text)::uuid", "bytea": `%s || '\x00'`,
		"jsonb": `%s || '{"x": 1}'`, "ARRAY": "%s[:0]", "bit": "~%s",
	}
	for _, line := range x.list(`
		SELECT concat_ws(',', table_name, column_name, data_type) FROM information_schema.columns
		WHERE table_schema = 'public' AND table_name IN (SELECT tablename FROM pg_tables)`) {
		parts := strings.Split(line, ",")
		table, column, edit := parts[0], parts[1], edits[parts[2]]
		if !slices.Contains(notInTheLog, table) && !slices.Contains(notInTheLog, table+"."+column) {
			faults := x.faultsAfter(table, "UPDATE "+table+" SET "+column+" = "+fmt.Sprintf(edit, column))
			assert.NotEmpty(t, faults, "verify must check %s.%s, or notInTheLog must list it", table, column)
		}
	}
}

// The record's next event copies the edit into the log, so the row and its last event agree again.
func TestVerifyFindsAnEditThatWasActedOn(t *testing.T) {
	v := newVenue(t, 1)
	v.faulty = true
	v.withdraw(v.Super, "10")
	v.operator().must("operator.claimWithdrawals", nil)
	v.fundTrading(v.Super.ID, "1", "ETH")
	v.operator().must("operator.openOrder", order(v.Super.ID, "o", "sell", "1", "2000"))
	child := v.super().newKey(nil)
	v.sql("UPDATE withdrawals SET status = 'pending', address = 'TThief'; UPDATE orders SET price = 1; UPDATE keys SET made_by = 0")

	v.operator().must("operator.claimWithdrawals", nil)
	v.rest(v.addNode(), v.Operator).must("operator.reportFills", fills(fill("f", "o", "1", "1", true))) // The first node has the order cached.
	v.super().must("updateApiKey", params{"key": child.Key, "label": "new"})
	faults := v.faults()
	assert.Contains(t, faults, `its events give address as both "TAddress1" and "TThief"`)
	assert.Contains(t, faults, "its statuses in the log are pending, processing, processing")
	assert.Contains(t, faults, `its events give price as both "1" and "2000"`)
	assert.Contains(t, faults, "its events give createdByKey as both")
}

func TestVerifyRaisesNoFalseAlarm(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	for _, sql := range []string{"DROP DATABASE %s", "CREATE DATABASE %s TEMPLATE template0 ENCODING 'SQL_ASCII'"} {
		require.NoError(t, postgres.Exec(t.Context(), "postgres", fmt.Sprintf(sql, v.database)))
	}
	v.addNode()
	assert.Empty(t, v.faults(), "an empty ledger")
	v.DemoFamily = v.addFamily(3)

	v.sql("UPDATE families SET changed_at = changed_at + interval '1 day' WHERE id = %d", v.Super.ID)
	v.writeEveryKindOfRow()
	v.addFamily(0)
	assert.Empty(t, v.faults(), "a history whose times are ahead of the clock")

	v.operator().must("operator.setSymbol", params{"symbol": "ETHBTC", "baseCurrency": "ETH", "quoteCurrency": "BTC"})
	v.operator().must("operator.openOrder", with(order(v.Subs[1].ID, "cross", "sell", "2", "0.04"), params{"symbol": "ETHBTC"}))
	for _, rate := range []string{"60000", "40000"} {
		v.operator().must("operator.setRate", params{"currency": "BTC", "rate": rate})
		v.operator().must("operator.reportFills", fills(fill("at "+rate, "cross", "1", "0.04", true)))
	}
	assert.Empty(t, v.faults(), "trades at changing rates")

	v.setAccount(v.Super.ID, params{"status": "disable"})
	v.setAccount(v.Subs[0].ID, params{"status": "disable"})
	v.setAccount(v.Subs[2].ID, params{"status": "active"})
	assert.Empty(t, v.faults(), "members that change within a disabled family")
	v.setAccount(v.Super.ID, params{"status": "active"})

	v.nodes[0].stop()
	v.sql("DELETE FROM keys WHERE kind = 'signIn'")
	assert.Empty(t, v.faults(), "sign-ins that were swept")
}

func TestVerifyReadsABackupWithTheFirstSchema(t *testing.T) {
	v := newVenue(t, 1)
	v.fundTrading(v.Super.ID, "1", "ETH")
	v.operator().must("operator.openOrder", order(v.Super.ID, "o", "sell", "1", "2000"))
	v.super().must("withdraw", keyed(v.payout(v.Super, "1"), "key"))
	v.nodes[0].stop()
	v.sql(`
		ALTER TABLE families DROP cleanups, DROP policy, DROP review_at;
		ALTER TABLE accounts DROP otp_key_guesses, DROP otp_first_key_guess;
		ALTER TABLE keys DROP seq, DROP holder_id, DROP limits;
		ALTER TABLE events DROP memo;
		ALTER TABLE withdrawals DROP memo, DROP tx_hash, DROP failure_reason, DROP approval, DROP origin;
		ALTER TABLE orders DROP cost_carry, DROP fee_carry, DROP confirm_cancel, DROP cancel_requested;
		DROP TABLE summaries, summary_marks, trusted_addresses, spendings`)
	assert.Empty(t, v.faults())
}

func TestVerifySaysWhereTheLedgerIsBroken(t *testing.T) {
	v := newVenue(t, 1)
	v.super().must("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "5"), "k"))
	v.withdraw(v.Super, "1")
	verify := []string{"verify", "--database-url", v.url()}
	assert.Contains(t, v.run(true, verify...), "sound")

	for _, rewrite := range []string{"UPDATE events SET amount = 1", "DELETE FROM events", "TRUNCATE outcomes"} {
		require.ErrorContains(t, postgres.Exec(t.Context(), v.database, rewrite), "append-only")
	}
	for _, impossible := range []string{"-1", "'NaN'"} {
		require.ErrorContains(t, postgres.Exec(t.Context(), v.database, "UPDATE balances SET available = "+impossible), "never_below_zero")
	}

	v.faulty = true
	v.sql("UPDATE withdrawals SET address = 'TThief'")
	assert.Contains(t, v.run(false, verify...), `address is "TThief", but the log gives "TAddress1"`)
}
