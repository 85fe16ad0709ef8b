package store

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Finding is the result of one of Diagnose's checks.
type Finding struct {
	Subject string
	Text    string
	Advice  string // What to do. It is empty if all is well.
	Fatal   bool   // A node cannot run, or a crash could lose an acknowledged write.
}

// diagnosis is one run of Diagnose.
type diagnosis struct {
	db       *database
	conn     *pgx.Conn
	schema   schemaState
	subject  string
	findings []Finding
}

func (d *diagnosis) pass(text string) { d.warn(text, "") }

func (d *diagnosis) warn(text, advice string) {
	d.findings = append(d.findings, Finding{Subject: d.subject, Text: text, Advice: advice})
}

func (d *diagnosis) fail(text, advice string) {
	d.findings = append(d.findings, Finding{Subject: d.subject, Text: text, Advice: advice, Fatal: true})
}

// failWith is for one of our errors that says what to do after a semicolon.
func (d *diagnosis) failWith(err error) {
	text, advice, _ := strings.Cut(err.Error(), "; ")
	d.fail(text, advice)
}

// Diagnose checks whether a database is fit for a node. It changes no data. usable is false if the ledger's tables
// cannot be read, so that Inspect would only repeat a finding.
func Diagnose(ctx context.Context, url string) (findings []Finding, usable bool) {
	const timeout = time.Minute
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	d := &diagnosis{subject: "connection"}
	if !d.connect(ctx, url) {
		return d.findings, false
	}
	defer d.conn.Close(ctx)
	d.checkTransport()
	d.subject = "version"
	if !d.checkVersion() {
		return d.findings, false
	}
	d.subject = "schema"
	usable = d.checkSchema(ctx)
	for _, c := range []struct {
		subject string
		check   func(context.Context) error
	}{
		{"privileges", d.checkPrivileges}, {"capacity", d.checkCapacity}, {"durability", d.checkDurability}, {"standby", d.checkStandby},
		{"clock", d.checkClock}, {"snapshots", d.checkSnapshots}, {"withdrawals", d.checkHold},
	} {
		d.subject = c.subject
		if err := c.check(ctx); err != nil {
			d.warn("it could not be checked: "+err.Error(), "run this again, or check it by hand")
		}
	}
	return d.findings, usable
}

func (d *diagnosis) connect(ctx context.Context, url string) bool {
	var err error
	if d.db, err = parseURL(url); err != nil {
		d.fail(err.Error(), "correct --database-url")
		return false
	}
	d.conn, err = d.db.connectAs(ctx, "subledger doctor")
	switch state := sqlState(err); {
	case err == nil:
		return true
	case errors.Is(err, errPooler):
		d.subject = "pooler"
		d.failWith(err)
	case errors.Is(err, pgconn.ErrReadOnlyConnection):
		d.fail(err.Error(), "list the primary in --database-url; if this is the primary, turn default_transaction_read_only off")
	case state == undefinedDatabase:
		d.fail(err.Error(), "correct the database's name in --database-url, or create it with createdb")
	case causeOf(err) == causeDenied:
		d.fail(err.Error(), "check the role and the password in --database-url, the role's CONNECT privilege, and pg_hba.conf")
	case causeOf(err) == causeResources:
		d.fail(err.Error(), "raise max_connections or the role's connection limit, or end idle sessions")
	default:
		d.fail(err.Error(), "check that Postgres runs, and the host, the port and sslmode in --database-url")
	}
	return false
}

func (d *diagnosis) checkTransport() {
	config, socket := d.db.config.ConnConfig, d.conn.PgConn().Conn()
	_, encrypted := socket.(*tls.Conn)
	switch {
	case socket.RemoteAddr().Network() == "unix":
		d.pass("a Unix socket")
	case !encrypted:
		d.warn("no TLS, so the network can read and change the ledger's traffic", "turn on ssl in Postgres, and add sslmode=verify-full to --database-url")
	case config.TLSConfig == nil || config.TLSConfig.InsecureSkipVerify && config.TLSConfig.VerifyPeerCertificate == nil:
		d.warn("TLS, but the server's certificate is not checked", "add sslmode=verify-full to --database-url")
	default:
		d.pass("TLS")
	}
	if config.Password == "" && (config.TLSConfig == nil || len(config.TLSConfig.Certificates) == 0) {
		d.warn("no password", "unless pg_hba.conf uses peer authentication, give the role a password and require scram-sha-256")
	}
	d.subject = "pooler"
	d.pass("none")
}

func (d *diagnosis) checkVersion() bool {
	const oldest = 15
	version := d.conn.PgConn().ParameterStatus("server_version")
	var major int
	if _, err := fmt.Sscanf(version, "%d", &major); err == nil && major < oldest {
		d.fail("Postgres "+version, fmt.Sprintf("upgrade to Postgres %d or later", oldest))
		return false
	}
	d.pass("Postgres " + version)
	return true
}

func (d *diagnosis) checkSchema(ctx context.Context) (usable bool) {
	var err error
	if d.schema, err = readSchema(ctx, d.conn); err == nil {
		err = d.schema.check()
	}
	switch s := d.schema; {
	case err != nil:
		d.failWith(err)
	case s.version == 0:
		d.pass("no ledger yet; the first node creates it")
	case s.version < s.latest:
		d.pass(fmt.Sprintf("version %d; the first node migrates it to %d", s.version, s.latest))
	default:
		d.pass(fmt.Sprint("version ", s.version))
	}
	return err == nil
}

func (d *diagnosis) checkPrivileges(ctx context.Context) error {
	var (
		role             string
		mayEmit, standby bool
		disabled         []string
	)
	err := d.conn.QueryRow(ctx, `
		SELECT current_user, `+standbyIsSet+`,
		       (SELECT coalesce(bool_or(has_function_privilege(oid, 'EXECUTE')), false) FROM pg_proc
		        WHERE proname = 'pg_logical_emit_message' AND proargtypes[2] = 'text'::regtype),
		       ARRAY(SELECT tgname || ' ON ' || tgrelid::regclass FROM pg_trigger
		             WHERE tgname IN ('append_only', 'held_after_restore') AND tgenabled IN ('D', 'R') ORDER BY 1)`,
	).Scan(&role, &standby, &mayEmit, &disabled)
	if err != nil {
		return err
	}
	how, err := excessPower(ctx, d.conn, role)
	if err != nil {
		return err
	}
	if how == "" {
		d.pass("the role " + role + " cannot rewrite the journal")
	} else {
		d.warn("the role "+role+" "+how+", so it could rewrite the journal",
			"take that away, or give the nodes a role of their own with `subledger migrate --node-role`")
	}
	for _, trigger := range disabled {
		d.warn("the trigger "+trigger+" is switched off", "switch it on with ALTER TABLE … ENABLE TRIGGER, and run `subledger verify`")
	}
	if !mayEmit {
		report := d.warn
		if standby {
			report = d.fail
		}
		report("the role may not call pg_logical_emit_message, which a node needs beside a synchronous standby", "grant it EXECUTE on that function")
	}
	identity, err := findServerIdentity(ctx, d.conn)
	for _, part := range identity.denied {
		d.warn(part.problem(), identityAdvice)
	}
	return err
}

func (d *diagnosis) checkCapacity(ctx context.Context) error {
	var free int32
	err := d.conn.QueryRow(ctx, `
		SELECT least(
			current_setting('max_connections')::integer - current_setting('superuser_reserved_connections')::integer
				- (SELECT count(*) FROM pg_stat_activity WHERE datname IS NOT NULL AND usename IS NOT NULL),
			(SELECT rolconnlimit - (SELECT count(*) FROM pg_stat_activity WHERE usename = rolname)
			 FROM pg_roles WHERE rolname = session_user AND rolconnlimit >= 0)
		) + 1`).Scan(&free)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("%d connections are free, and a node uses up to %d", max(free, 0), mostConnections())
	if free < mostConnections() {
		d.warn(text, "raise max_connections, or the role's connection limit, before you start another node")
	} else {
		d.pass(text)
	}
	return nil
}

func (d *diagnosis) checkHold(ctx context.Context) error {
	if !d.schema.ready() {
		return nil
	}
	var held bool
	err := d.conn.QueryRow(ctx, `SELECT `+withdrawalsAreHeld).Scan(&held)
	if held {
		d.warn(holdNotice, holdAdvice)
	}
	return err
}
