package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/hub"
	"example.com/subledger/store"
)

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check Postgres, Redis, mail and the master key, and say what to do",
		Long: "Check all that a node depends on. It takes the flags and the variables of serve, SUBLEDGER_MASTER_KEY too,\n" +
			"so in a node's environment it needs none. It changes no data and sends no mail, and can run beside live nodes.\n" +
			"It exits with 1 only if a node cannot run, or if a crash could lose an acknowledged write.",
	}
	f := newServeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx, report := cmd.Context(), &checkup{out: cmd.OutOrStdout()}
		report.section("This node", f.diagnoseSettings(ctx))
		findings, usable := store.Diagnose(ctx, f.DatabaseURL)
		report.section("Postgres", findings)
		report.section("Redis", diagnoseRedis(ctx, f.RedisURL))
		report.section("Mail", diagnoseMail(ctx, f.smtpURL, f.mailFrom))
		report.section("Master key", []store.Finding{diagnoseMasterKey(ctx, f.DatabaseURL, usable)})
		return report.conclude()
	}
	return cmdline.Reads(cmd)
}

// checkup prints findings as they come, and counts them.
type checkup struct {
	out                io.Writer
	warnings, failures int
}

func (c *checkup) section(title string, findings []store.Finding) {
	fmt.Fprintln(c.out, title)
	for _, f := range findings {
		verdict := "ok"
		if f.Fatal {
			verdict = "FAIL"
			c.failures++
		} else if f.Advice != "" {
			verdict = "warn"
			c.warnings++
		}
		fmt.Fprintf(c.out, "  %-4s  %-11s  %s\n", verdict, f.Subject, oneLine(f.Text))
		if f.Advice != "" {
			fmt.Fprintf(c.out, "%21sTo do: %s\n", "", oneLine(f.Advice))
		}
	}
}

// oneLine keeps what a server said from moving the terminal's cursor.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }), " ")
}

func (c *checkup) conclude() error {
	if c.failures > 0 {
		return fmt.Errorf("a node cannot run here, or could lose acknowledged writes; failures: %d, warnings: %d", c.failures, c.warnings)
	}
	_, err := fmt.Fprintf(c.out, "\nA node can run here. Warnings: %d.\n", c.warnings)
	return err
}

func (f *serveFlags) diagnoseSettings(ctx context.Context) []store.Finding {
	if err := errors.Join(f.resolve(), f.checkListeners(ctx)); err != nil {
		return []store.Finding{{Subject: "settings", Text: err.Error(), Advice: "correct that flag, or its variable", Fatal: true}}
	}
	findings := []store.Finding{{Subject: "settings", Text: "valid"}}
	if f.TLSCert == "" && !strings.HasPrefix(f.PublicURL, "https://") {
		findings = append(findings, store.Finding{
			Subject: "API", Text: "no TLS, so the network can read passwords and API keys",
			Advice: "give --tls-cert and --tls-key, or serve HTTPS from a proxy and give its address as --public-url",
		})
	}
	return findings
}

func diagnoseRedis(ctx context.Context, address string) []store.Finding {
	found := store.Finding{Subject: "pub/sub", Text: "this user can publish and subscribe"}
	if err := hub.CheckRedis(ctx, address); errors.Is(err, hub.ErrRedisURL) {
		return []store.Finding{{Subject: "URL", Text: err.Error(), Advice: "correct --redis-url, with the password percent-encoded", Fatal: true}}
	} else if err != nil {
		found.Text, found.Advice = err.Error(), "check the server and --redis-url; until then nodes work, but pushes come a little late"
	}
	findings := []store.Finding{found}
	server, err := url.Parse(address)
	if err != nil || server.Scheme == "unix" {
		return findings
	}
	if !strings.HasPrefix(server.Scheme, "rediss") {
		findings = append(findings, store.Finding{
			Subject: "connection", Text: "no TLS, so the network can read and forge events", Advice: "turn on TLS in Redis, and write rediss in --redis-url",
		})
	}
	password, _ := server.User.Password()
	advice := "give Redis a password, and put it in --redis-url"
	if strings.HasSuffix(server.Scheme, "+sentinel") {
		password, advice = server.Query().Get("password"), advice+" as ?password=; the one before the @ is only for the Sentinels"
	}
	if password == "" {
		findings = append(findings, store.Finding{Subject: "connection", Text: "no password", Advice: advice})
	}
	return findings
}

func diagnoseMail(ctx context.Context, address, from string) []store.Finding {
	if address == "" {
		return []store.Finding{{Subject: "server", Text: "none, so invitations, reset links and notices are not sent", Advice: "set --smtp-url on a node"}}
	}
	if _, err := mail.SMTP(address, from); err != nil {
		return []store.Finding{{Subject: "settings", Text: err.Error(), Advice: "correct --smtp-url or --mail-from", Fatal: true}}
	}
	encrypted, err := mail.Check(ctx, address, from)
	if err != nil {
		return []store.Finding{{Subject: "server", Text: err.Error(), Advice: "check the mail server, --smtp-url and --mail-from"}}
	}
	findings := []store.Finding{{Subject: "server", Text: "it takes mail from " + from}}
	if !encrypted {
		findings = append(findings, store.Finding{
			Subject: "connection", Text: "no TLS, so the network can read reset links", Advice: "use smtps://, or a server that offers STARTTLS",
		})
	}
	return findings
}

func diagnoseMasterKey(ctx context.Context, databaseURL string, usable bool) store.Finding {
	vault, err := masterVault()
	var found store.Inspection
	if err == nil && usable {
		found, err = store.Inspect(ctx, store.Config{URL: databaseURL, Vault: vault})
	}
	switch {
	case err != nil:
		text, advice, has := strings.Cut(err.Error(), "; ")
		if !has {
			advice = "give every node the same 64 hex digits"
		}
		return store.Finding{Subject: "key", Text: text, Advice: advice, Fatal: true}
	case !usable:
		return store.Finding{Subject: "key", Text: "it could not be compared with the database's", Advice: "put Postgres right, and run this again"}
	case found.SchemaVersion == 0:
		return store.Finding{Subject: "key", Text: "the first node binds the database to it"}
	}
	return store.Finding{Subject: "key", Text: "the database accepts it"}
}
