package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// trade places and fills orders so that each call leaves some open, and ends those of the call before.
func (v *venue) trade(round int) {
	operator, buy, sell := v.operator(), fmt.Sprint("buy", round), fmt.Sprint("sell", round)
	if round == 0 {
		v.fundTrading(v.Subs[0].ID, "100000", "USDT")
		v.fundTrading(v.Subs[1].ID, "1000", "ETH")
	}
	operator.must("operator.openOrder", order(v.Subs[0].ID, buy, "buy", "2", "100"))
	operator.must("operator.openOrder", order(v.Subs[1].ID, sell, "sell", "2", "100"))
	operator.must("operator.reportFills", fills(fill(buy, buy, "1", "100", false), fill(sell, sell, "1", "100", true)))
	v.super().must("transferBatch", keyed(batchOf(3, pay(v.Super.ID, v.Subs[2].ID, "1")), fmt.Sprint("batch", round)))
	if round > 0 {
		operator.must("operator.reportFills", fills(fill("rest of "+buy, fmt.Sprint("buy", round-1), "1", "99", false)))
		operator.must("operator.cancelOrder", params{"reference": fmt.Sprint("sell", round-1)})
	}
}

func TestVerifyInShortStepsGivesTheSameVerdict(t *testing.T) {
	x := newTamperer(newVenue(t, 1))
	whole, transactions := x.verify(store.VerifyOptions{}), 0
	assert.Equal(t, whole, x.verify(store.VerifyOptions{BatchSize: 4, Progress: func(int64, int64) { transactions++ }}))
	assert.Greater(t, transactions, 10)

	// Each of these is checked in a step before the last, or with what the steps carry.
	x.options = store.VerifyOptions{Family: &x.Super.ID, BatchSize: 48}
	for _, c := range []struct{ table, edit, says string }{
		{"withdrawals", "UPDATE withdrawals SET address = 'TThief' WHERE amount = 10", `address is "TThief"`},
		{"withdrawals", "UPDATE withdrawals SET status = 'pending' WHERE amount = 40", `status is "pending", but the log gives "processing"`},
		{"trades", "UPDATE trades SET seq = 1 WHERE reference = 'f1'", "the table trades has it, but the log does not"},
		{"balances", "UPDATE balances SET available = 6 WHERE available = 5", "the balance is 6 available and 0 reserved, but the journal gives 5"},
		{"events", "UPDATE events SET to_available = 4 WHERE client_transfer_id = 'single'", "USDT is recorded as 4"},
		{"events", "DELETE FROM events WHERE type = 'acl'", "events from seq 1 to"},
		{"outcomes", "DELETE FROM outcomes WHERE terms LIKE 'deposit%100.5%'", `the reference "tx1": the log has it`},
		{"outcomes", "INSERT INTO outcomes VALUES (SUPER, gen_random_uuid(), SUPER, 1, 1, '', '')", "the table outcomes has it, but the log does not"},
		{"tallies", "UPDATE tallies SET traded = 1 WHERE withdrawn = 0", "they say 1 traded"},
	} {
		assert.Contains(t, x.faultsAfter(c.table, c.edit), c.says, c.edit)
	}
	assert.Empty(t, x.faultsAfter("balances", "UPDATE balances SET available = 1 WHERE family_id <> SUPER"), "another family")

	x.options = store.VerifyOptions{Family: new(core.Venue), BatchSize: 4}
	assert.Contains(t, x.faultsAfter("catalog", "DELETE FROM catalog WHERE seq = (SELECT min(seq) FROM catalog)"), "the table catalog does not")
	x.options = store.VerifyOptions{BatchSize: 256}
	assert.Contains(t, x.faultsAfter("balances", "INSERT INTO balances VALUES (7, 0, 'USDT', 'main', 1, 0)"), "family 7", "between the large families")
}

func TestVerifyHoldsNoSnapshotBetweenStepsAndEndsBesideAFasterWriter(t *testing.T) {
	v := newVenue(t, 1)
	withdrawal := v.withdraw(v.Super, "10").ID
	v.trade(0)
	v.trade(1)
	round, before := 1, v.head()
	report := v.verify(store.VerifyOptions{Family: &v.Super.ID, BatchSize: 24, Progress: func(int64, int64) {
		assert.Equal(t, 1, v.countRows(
			`pg_stat_activity WHERE datname = current_database() AND application_name = 'subledger verify' AND state = 'idle'`))
		if round++; round == 2 {
			v.settle(withdrawal, "success")
		}
		v.trade(round)
	}})
	assert.Empty(t, report.Faults)
	assert.Greater(t, report.Events, before)
}

func TestVerifyWithACheckpointChecksWhatIsNew(t *testing.T) {
	v := newVenue(t, 1)
	small, checkpoint := v.addFamily(0).Super, new(store.Checkpoint)
	again := func() store.Report {
		stored := mustHave(json.Marshal(checkpoint))
		checkpoint = new(store.Checkpoint)
		require.NoError(t, json.Unmarshal(stored, checkpoint))
		return v.verify(store.VerifyOptions{Checkpoint: checkpoint, BatchSize: 256})
	}
	withdrawal := v.withdraw(v.Super, "10").ID
	v.trade(0)
	v.trade(1)
	assert.Equal(t, v.verify(store.VerifyOptions{}), again())
	assert.Equal(t, store.Report{SinceCheckpoint: true}, again())

	before := v.head()
	v.settle(withdrawal, "success")
	v.operator().must("operator.setRate", params{"currency": "BTC", "rate": "1"})
	v.trade(2)
	report := again()
	assert.Empty(t, report.Faults)
	assert.Equal(t, v.head()-before+int64(v.countRows("events WHERE family_id = 0")), report.Events, "the venue is small, so it is checked whole")
	assert.Equal(t, int64(1), report.Families)

	// An order that was open at the checkpoint is checked again, and a fault is reported until it is put right.
	v.fund(v.Subs[0].ID, "1")
	v.rest(0, small.DemoKey).must("moveFunds", params{"from": "main", "to": "trading", "amount": "1", "currency": "USDT"})
	v.sql("UPDATE orders SET price = 7 WHERE reference = 'sell2'; UPDATE accounts SET description = 'x' WHERE id = %d", small.ID)
	assert.Len(t, again().Faults, 2)
	assert.Len(t, again().Faults, 2)
	v.sql("UPDATE orders SET price = 100 WHERE reference = 'sell2'; UPDATE accounts SET description = '' WHERE id = %d", small.ID)
	assert.Empty(t, again().Faults)

	// After a restore, another event may have the checkpoint's seq.
	v.nodes[0].stop()
	v.sql(`SET session_replication_role = replica;
		UPDATE events SET time = time + interval '1 second' WHERE (family_id, seq) = (SELECT id, seq FROM families WHERE id = %[1]d);
		UPDATE families SET changed_at = changed_at + interval '1 second' WHERE id = %[1]d`, v.Super.ID)
	report = again()
	assert.Empty(t, report.Faults)
	assert.Equal(t, int64(1), report.Rewound)
	assert.Equal(t, int64(v.countRows(v.fill("events WHERE family_id = SUPER"))), report.Events)
}

func TestVerifyRunsOnAStandbyAndOnlyABrokenLedgerExitsWithOne(t *testing.T) {
	r := newReplicated(t, 1)
	standby, dir := r.standbys[0].URL(r.database), t.TempDir()
	verify := func(code int, url string, more ...string) string {
		return r.finishWith(code, r.command(append([]string{"verify", "--database-url", url}, more...)...))
	}
	replayed := func(sql string) {
		eventually(t, "the standby has it", func() bool {
			done, err := rig.QueryValue[bool](t.Context(), standby, sql)
			return err == nil && done
		})
	}
	replayed(fmt.Sprint(`SELECT count(*) = `, r.countRows("events"), ` FROM events`))
	checkpoint := filepath.Join(dir, "checkpoint.json")
	output := verify(0, standby, "--checkpoint", checkpoint, "--progress-every", "1ns")
	assert.Contains(t, output, "The ledger, as this standby has it, is sound. Families: 1,")
	assert.Regexp(t, `Checked \d+%`, output)
	assert.Contains(t, verify(0, standby, "--checkpoint", checkpoint), "sound in what is new since the checkpoint. Families: 0, events: 0")

	assert.Contains(t, verify(4, r.server.URL("missing")), `database "missing" does not exist`)
	assert.Contains(t, verify(4, r.server.URL("postgres")), "holds no ledger")
	assert.Contains(t, verify(4, "postgres://subledger@/ledger?host="+dir), "the ledger was not checked: connect to Postgres")
	assert.Contains(t, verify(4, r.url(), "--family", fmt.Sprint(r.Subs[0].ID)), "give the id of a super account")
	require.NoError(t, os.WriteFile(checkpoint, []byte(`{"other": "file"}`), 0o600))
	assert.Contains(t, verify(2, r.url(), "--checkpoint", checkpoint), "not a checkpoint")
	assert.JSONEq(t, `{"other": "file"}`, fileOf(t, checkpoint))
	assert.Contains(t, verify(2, r.url(), "--checkpoint", filepath.Join(dir, "no", "folder")), "no such file")

	r.faulty = true
	r.sql("UPDATE accounts SET withdraw_enabled = true WHERE id = %d", r.Subs[0].ID)
	replayed(r.fill(`SELECT withdraw_enabled FROM accounts WHERE id = SUB0`))
	assert.Contains(t, verify(1, standby, "--family", fmt.Sprint(r.Super.ID)), `withdraw_enabled is "true"`)
}
