package e2e_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// startSlowCommit sends 5 USDT to the first sub-account, and returns while that transfer commits.
func (v *venue) startSlowCommit() chan reply {
	v.sql(`
		CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.5); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON events INITIALLY DEFERRED FOR EACH ROW WHEN (new.memo = 'slow') EXECUTE FUNCTION slow()`)
	paid := make(chan reply, 1)
	go func() {
		paid <- v.super().send("transfer", with(pay(v.Super.ID, v.Subs[0].ID, "5"), params{"memo": "slow"}))
	}()
	eventually(v.t, "the transfer has its time, and is committing", func() bool {
		return len(paid) > 0 || v.countRows("pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'") > 0
	})
	return paid
}

// Postgres hides from one role when another's transaction began. Nodes have two roles while they move to one of their own.
func TestAPeriodWaitsForTheCommitOfAnotherRole(t *testing.T) {
	v := newVenue(t, 1)
	role := v.newRole("reader")
	v.sql("GRANT pg_read_all_data, pg_write_all_data TO %[1]s; GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO %[1]s", role)
	reader := v.rest(v.addNode(v.asRole(role)), v.Subs[0].DemoKey)
	paid := v.startSlowCommit()

	balances := reader.send("getBalances", params{"at": time.Now().Truncate(time.Millisecond)})
	require.NoError(t, receive(t, paid).Err())
	v.answers(`[{"accountId":SUB0,"wallet":"main","currency":"USDT","available":"5","reserved":"0"}]`, balances)
}
