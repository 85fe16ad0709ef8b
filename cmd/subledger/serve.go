package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// serverFlags is what serve and dev share.
type serverFlags struct {
	node.Config
	logs                     *logFlags
	proxies, webhookNetworks []string
}

func newServerFlags(flags *pflag.FlagSet) *serverFlags {
	f := &serverFlags{Config: node.Defaults(), logs: newLogFlags(flags)}
	f.Version = buildVersion()
	api := &f.API
	flags.StringVar(&f.Listen, "listen", f.Listen, "the address of the API")
	flags.StringVar(&f.TLSCert, "tls-cert", "", "a PEM file with the certificate and its chain, to serve HTTPS; a renewed one is picked up")
	flags.StringVar(&f.TLSKey, "tls-key", "", "a PEM file with the certificate's private key")
	flags.StringVar(&f.MetricsListen, "metrics-listen", "", "an address for Prometheus's /metrics; keep it private")
	flags.StringVar(&f.PublicURL, "public-url", "", "how users reach the API, for links in mail and as the console's origin (default: the listening address)")
	flags.IntVar(&api.RateLimit, "rate-limit", api.RateLimit, "calls a second for each key on this node; 0 lifts the limit")
	flags.IntVar(&api.MaxConnections, "max-connections", api.MaxConnections, "the most WebSockets on this node")
	flags.IntVar(&api.MaxBacklogBytes, "max-backlog-bytes", api.MaxBacklogBytes, "how far a subscriber may fall behind before it is told to resume")
	flags.DurationVar(&api.LoginTimeout, "login-timeout", api.LoginTimeout, "how long a WebSocket may stay open without a login")
	flags.StringSliceVar(&f.proxies, "trusted-proxies", nil, "addresses or CIDR ranges whose X-Forwarded-For is believed")
	flags.StringSliceVar(&api.AllowedOrigins, "allowed-origins", nil, "other web origins whose pages may call, such as https://desk.example.com")
	flags.StringSliceVar(&f.webhookNetworks, "webhook-networks", nil, "CIDR ranges that webhooks may reach besides public addresses, even over HTTP")
	flags.BoolVar(&api.V3WrapLists, "v3-wrap-lists", false, `wrap the lists of /api/3/sub-account and its /acl in {"result": …}, as some SDKs expect`)
	flags.StringVar(&f.ProfileListen, "profile-listen", "", "an address for Go's /debug/pprof; keep it private")
	return f
}

// resolve checks the flags, and fills in the settings that follow from them.
func (f *serverFlags) resolve() error {
	api := &f.API
	api.Log = f.logs.logger()
	if (f.TLSCert == "") != (f.TLSKey == "") {
		return errors.New("--tls-cert and --tls-key go together; give both, or neither")
	}
	if api.RateLimit < 0 {
		return errors.New("--rate-limit cannot be negative; 0 lifts the limit")
	}
	if api.MaxConnections < 1 || api.MaxBacklogBytes < 1 || api.LoginTimeout <= 0 {
		return errors.New("--max-connections, --max-backlog-bytes and --login-timeout must be above 0")
	}
	if f.PublicURL != "" && !strings.HasPrefix(f.PublicURL, "http://") && !strings.HasPrefix(f.PublicURL, "https://") {
		return errors.New("--public-url must start with https:// or http://")
	}
	for i, origin := range api.AllowedOrigins {
		api.AllowedOrigins[i] = strings.ToLower(strings.TrimSuffix(strings.TrimSpace(origin), "/"))
	}
	var errProxies, errWebhooks error
	api.TrustedProxies, errProxies = parseNetworks("--trusted-proxies", f.proxies)
	api.WebhookNetworks, errWebhooks = parseNetworks("--webhook-networks", f.webhookNetworks)
	return errors.Join(errProxies, errWebhooks)
}

func parseNetworks(flag string, texts []string) (networks []core.Network, err error) {
	for _, text := range texts {
		var network core.Network
		if err := network.UnmarshalText([]byte(strings.TrimSpace(text))); err != nil {
			return nil, fmt.Errorf("%s: %q %w", flag, text, err)
		}
		networks = append(networks, network)
	}
	return networks, nil
}

func checkAddress(ctx context.Context, flag, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.DefaultResolver.LookupPort(ctx, "tcp", port)
	}
	if err != nil {
		return fmt.Errorf("%s: %q is not an address with a port, such as 127.0.0.1:8083", flag, address)
	}
	return nil
}

// checkListeners checks the addresses and the certificate. It binds no port, since a node may be running there.
func (f *serverFlags) checkListeners(ctx context.Context) error {
	err := checkAddress(ctx, "--listen", f.Listen)
	if err == nil && f.MetricsListen != "" {
		err = checkAddress(ctx, "--metrics-listen", f.MetricsListen)
	}
	if err == nil && f.ProfileListen != "" {
		err = checkAddress(ctx, "--profile-listen", f.ProfileListen)
	}
	if err != nil || f.TLSCert == "" {
		return err
	}
	if _, err := tls.LoadX509KeyPair(f.TLSCert, f.TLSKey); err != nil {
		return fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	return nil
}

// serve runs a node until ctx ends. ready is called once it is up.
func (f *serverFlags) serve(ctx context.Context, ready func(*node.Node) error) error {
	n, err := node.Start(ctx, f.Config)
	if err != nil {
		return err
	}
	defer n.Stop()
	go tuneGC(ctx, n.Committed)
	if err := ready(n); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		f.API.Log.Info("shutting down")
		return nil
	case err := <-n.Failed():
		return err
	}
}

// serveFlags is what serve and doctor share.
type serveFlags struct {
	*serverFlags
	smtpURL, mailFrom string
}

func newServeFlags(cmd *cobra.Command) *serveFlags {
	f := &serveFlags{serverFlags: newServerFlags(cmd.Flags())}
	databaseFlag(cmd, &f.DatabaseURL)
	serverURLFlag(cmd, &f.RedisURL, "redis-url", "redis://host:6379, rediss://, unix://, redis+sentinel:// or redis+cluster://")
	cmd.Flags().StringVar(&f.smtpURL, "smtp-url", "", "the mail server, as smtp://user:password@host:587 or smtps://host")
	cmd.Flags().StringVar(&f.mailFrom, "mail-from", "subledger@localhost", "the sender of invitations and reset links")
	cmd.Flags().DurationVar(&f.DrainDelay, "drain-delay", time.Second, "how long to go on serving after SIGTERM has failed /readyz")
	cmdline.Secret(cmd.Flags(), "smtp-url")
	cmdline.Settings(cmd.Flags())
	return f
}

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a node against your own Postgres and Redis",
		Long: "Run a node. If its role owns the tables it migrates them first, safely when several nodes start together.\n" +
			"Otherwise run migrate before it. To check what a node depends on, run doctor.\n" +
			"It needs SUBLEDGER_MASTER_KEY: 64 hex digits, the same on every node. SUBLEDGER_MASTER_KEY_FILE can name a file instead.\n" +
			"During a rotation it also needs SUBLEDGER_NEW_MASTER_KEY: see rotate-key.\n" +
			"With --dry-run it checks the settings, the database and the master key, and exits without serving.",
	}
	f := newServeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := f.resolve(); err != nil {
			return err
		}
		if f.API.Vault, err = masterVault(); err != nil {
			return err
		}
		if f.smtpURL == "" && cmd.Flags().Changed("mail-from") {
			f.API.Log.Warn("--mail-from has no effect without --smtp-url")
		}
		if f.smtpURL == "" {
			f.API.Log.Warn("no --smtp-url is set, so invitations and reset links wait in the outbox for a node that has one")
		} else if f.Mail, err = mail.SMTP(f.smtpURL, f.mailFrom); err != nil {
			return err
		}
		if cmdline.DryRun(cmd) {
			found, err := store.Inspect(cmd.Context(), store.Config{URL: f.DatabaseURL, Vault: f.API.Vault})
			if err != nil {
				return err
			}
			return f.previewServer(cmd, afterMigration(found, "connect to Redis and serve on "+f.Listen)...)
		}
		return f.serve(cmd.Context(), func(n *node.Node) error {
			f.API.Log.Info("serving", "url", n.URL, "version", buildVersion(), "masterKeyIds", f.API.Vault.MasterKeyIDs())
			return nil
		})
	}
	return cmdline.Writes(cmd)
}
