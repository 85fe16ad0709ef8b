package e2e_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

// doctor runs the command with these variables, and expects findings, each a verdict and a part of its text.
func (v *venue) doctor(ok bool, variables []string, findings ...string) string {
	v.t.Helper()
	cmd := v.command("doctor")
	cmd.Env = append(append(cmd.Env, "SUBLEDGER_DATABASE_URL="+v.url(), "SUBLEDGER_REDIS_URL="+redis.URL()), variables...)
	report := v.finish(ok, cmd)
	for _, finding := range findings {
		verdict, text, _ := strings.Cut(finding, " ")
		assert.Regexp(v.t, `(?m)^  `+verdict+` .*`+regexp.QuoteMeta(text), report)
	}
	assert.Len(v.t, regexp.MustCompile(`(?m)^  (warn|FAIL) .*\n +To do: \S`).FindAllString(report, -1),
		len(regexp.MustCompile(`(?m)^  (warn|FAIL) `).FindAllString(report, -1)), "each finding says what to do:\n%s", report)
	assert.NotContains(v.t, report, "hunter2")
	return report
}

func TestDoctorFailsOnlyIfANodeCannotRunOrCouldLoseAWrite(t *testing.T) {
	t.Parallel()
	dir := mustHave(os.MkdirTemp(scratch, "doctor-"))
	server := mustHave(launch.NewPostgres(t.Context(), filepath.Join(dir, "primary"), "shared_buffers=16MB"))
	t.Cleanup(server.Close)
	require.NoError(t, server.Create(t.Context(), "initdb", "--username=subledger", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"))
	require.NoError(t, server.Start(t.Context()))
	v := emptyVenueOn(t, server)
	set := func(setting, value string) { require.NoError(t, rig.Reload(t.Context(), server, setting, value)) }
	require.NoError(t, rig.InstallClock(t.Context(), v.url()))
	role := v.newRole("node")
	asNode := []string{"SUBLEDGER_DATABASE_URL=" + v.urlAs(role)}

	overTCP := []string{
		"SUBLEDGER_DATABASE_URL=postgres://subledger@" + v.link(server.Socket()).Address() + "/" + v.database,
		"SUBLEDGER_REDIS_URL=redis://" + v.link(redis.Socket()).Address(),
	}
	report := v.doctor(true, overTCP, "warn is a superuser", "warn no TLS, so the network can read and change", "warn no TLS, so the network can read and forge",
		"warn none, so losing this server", "warn none, so invitations", "ok no ledger yet", "ok fsync and full_page_writes are on", "ok can publish")
	assert.Equal(t, 2, strings.Count(report, "no password"))
	v.doctor(false, asNode, "FAIL may not create one")
	assert.Empty(t, v.dump())

	v.run(true, "migrate", "--database-url", v.url(), "--node-role", role)
	v.run(true, "operator-key", "--database-url", v.urlAs(role))
	mailServer, before := v.quirkyMailServer(quirk{}), v.dump()
	v.doctor(true, append(asNode, "SUBLEDGER_SMTP_URL="+mailServer.url),
		"ok cannot rewrite the journal", "ok it takes mail from", "ok the database accepts it", "ok no old one is open", "ok within 2s")
	assert.Equal(t, before, v.dump())
	assert.Zero(t, mailServer.arrived.Load())

	// A node runs beside all of these.
	set("synchronous_commit", "off")
	conn, holder := v.sessionRunning("report", "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
	v.sql("DO $$ BEGIN FOR i IN 0..10001 LOOP PERFORM pg_current_xact_id(); COMMIT; END LOOP; END $$")
	v.run(true, "restored", "--database-url", v.url())
	v.sql("REVOKE EXECUTE ON FUNCTION pg_control_system FROM PUBLIC; ALTER TABLE events DISABLE TRIGGER append_only; ALTER ROLE %s CONNECTION LIMIT 5", role)
	require.NoError(t, rig.ShiftClock(t.Context(), v.url(), -time.Hour))
	mailServer.quirk.Store(&quirk{at: "MAIL", reply: "550 not \x1b[2Jfrom you"})
	report = v.doctor(true, append(asNode, "SUBLEDGER_SMTP_URL="+mailServer.url, "SUBLEDGER_REDIS_URL=redis://:hunter2@"+v.freeAddress()),
		"warn synchronous_commit is off", "warn "+holder, "warn withdrawals are held", "warn cannot detect a move to another cluster",
		"warn append_only ON events is switched off", "warn connections are free", "warn behind this machine's",
		"warn Redis cannot be reached", "warn refuses the sender")
	assert.NotContains(t, report, "\x1b")
	require.NoError(t, conn.Close(t.Context()))
	require.NoError(t, rig.ShiftClock(t.Context(), v.url(), 0))
	v.sql("ALTER TABLE events ENABLE TRIGGER append_only")

	for variable, finding := range map[string]string{
		"SUBLEDGER_MASTER_KEY=":                        "is not set",
		"SUBLEDGER_MASTER_KEY=" + newMasterKey:         "is not the one that this database's secrets are under",
		"SUBLEDGER_REDIS_URL=http://:hunter2@h":        "read the Redis URL",
		"SUBLEDGER_SMTP_URL=mail:hunter2":              "the SMTP URL must look like",
		"SUBLEDGER_TLS_CERT=alone.pem":                 "go together",
		"SUBLEDGER_METRICS_LISTEN=9090":                "--metrics-listen",
		"SUBLEDGER_DATABASE_URL=" + server.URL("gone"): "does not exist",
		"SUBLEDGER_DATABASE_URL=" + v.urlAs("nobody"):  "does not exist",

		"SUBLEDGER_DATABASE_URL=postgres://u:hunter2@" + v.freeAddress() + "/ledger": "connection refused",
		"SUBLEDGER_SMTP_URL=smtp://" + v.freeAddress() + "/hunter2@h":                "percent-encoded",
	} {
		v.doctor(false, []string{variable}, "FAIL "+finding)
	}

	v.sql("ALTER TABLE signatures SET UNLOGGED")
	v.doctor(false, nil, "FAIL unlogged: signatures")
	v.sql("ALTER TABLE signatures SET LOGGED")
	set("full_page_writes", "off")
	set("fsync", "off")
	v.doctor(false, nil, "FAIL fsync is off", "FAIL full_page_writes is off")
}

func TestDoctorTriesTheStandby(t *testing.T) {
	r := newReplicated(t, 1)
	asNode := []string{"SUBLEDGER_DATABASE_URL=" + r.plainURL()}
	eventually(t, "the standby confirms", func() bool {
		return strings.Contains(r.doctor(false, asNode, "FAIL fsync is off", "warn owns the tables"), "one confirms commits")
	})
	r.doctor(false, []string{"SUBLEDGER_DATABASE_URL=" + r.standbys[0].URL(r.database)}, "FAIL read only")
	r.standbys[0].ToPrimary.Set(proxy.Fault{Down: true})
	r.doctor(false, asNode, "FAIL does not confirm commits")
	assert.Contains(t, r.run(false, "restored", "--database-url", r.plainURL()), "nothing was changed: the synchronous standby")
	r.regain(0)
}
