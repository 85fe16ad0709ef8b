// Package cli is the commands that call a running Subledger. It must reach the ledger only through the
// Go client, as any other program would.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// Commands returns the client's commands.
func Commands() []*cobra.Command {
	a := new(app)
	commands := []*cobra.Command{
		a.whoami(), a.signIn(), a.signOut(), a.accounts(), a.balances(), a.transfer(), a.move(), a.withdraw(), a.freeze(), a.activate(), a.unfreeze(),
		a.acl(), a.keys(), a.policy(), a.trusted(), a.security(), a.history(), a.withdrawals(), a.statement(), a.audit(), a.watch(), a.call(),
	}
	for _, cmd := range commands {
		flags := cmd.PersistentFlags()
		flags.StringSliceVar(&a.urls, "url", nil, "a node, or several to fail over between (default: that of the credentials, or "+defaultURL+")")
		flags.DurationVar(&a.timeout, "timeout", 30*time.Second, "how long to retry a call")
		flags.BoolVar(&a.json, "json", false, "print JSON, for a script")
		flags.StringVar(&a.credentialsPath, "credentials", "", `a JSON file, or - for standard input: {"url", "key", "secret"}, or what demo prints`)
		flags.StringVar(&a.dataDir, "data-dir", "", "the folder of a subledger dev, for its credentials (default: .data here or above)")
		flags.StringVar(&a.as, "as", "", "whose demo key to use: super, operator, or a member's id or email (default: super)")
		flags.StringVar(&a.useKey, "use-key", "", "act with a staff key that the signed-in account holds, by its key or label")
		cmdline.Settings(flags)
		cmdline.Routine(flags, "url")
		cmdline.Secret(flags, "url")                              // A mistaken one may hold a password.
		cmd.MarkFlagsMutuallyExclusive("credentials", "data-dir") // Otherwise a variable could win over the flag that was typed.
		cmd.SetUsageTemplate(cmd.UsageTemplate() + helpFooter)
	}
	return commands
}

const helpFooter = `
Credentials, the first that is there:
  --credentials or --data-dir; SUBLEDGER_KEY with SUBLEDGER_SECRET, or SUBLEDGER_TOKEN; those of subledger dev.
  subledger sign-in makes them from a password.

Exit codes:
  0 done   1 refused   2 wrong usage   3 the key may not   4 no node took it   5 it may or may not have run
`

// app is the flags that all the commands share.
type app struct {
	urls                         []string
	credentialsPath, dataDir, as string
	useKey, otp                  string
	timeout                      time.Duration
	json                         bool
}

// session is one run of a command, once it is connected.
type session struct {
	*client.Client
	output
	args    []string
	input   io.Reader
	otp     string // Of --otp.
	login   login
	dryRun  bool             // The command must send no write.
	members []client.Account // Fetched when first needed.
	byEmail map[string]int64
	superID int64 // Of the family that the command is about. For an operator key, --family gives it.
}

// unconnected makes a cobra RunE of a function whose session has no client yet.
func (a *app) unconnected(run func(context.Context, *session) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		s := &session{
			output: output{results: guardTerminal(cmd.OutOrStdout()), remarks: cmd.ErrOrStderr(), json: a.json},
			args:   args, input: cmd.InOrStdin(), otp: a.otp, dryRun: cmdline.DryRun(cmd),
		}
		if err := cmp.Or(refuseEmpty(cmd.Flags()), checkOneStdinReader(cmd, args)); err != nil {
			return err
		}
		if a.timeout <= 0 {
			return usage("--timeout must be above 0")
		}
		err := run(cmd.Context(), s)
		if _, reported := errors.AsType[failure](err); !reported {
			s.refusal(err)
		}
		return err
	}
}

// connected makes a cobra RunE of a function that needs a client.
func (a *app) connected(run func(context.Context, *session) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		return a.unconnected(func(ctx context.Context, s *session) error {
			if err := a.dial(ctx, cmd, s); err != nil {
				return err
			}
			defer s.Close()
			s.superID = s.Identity().SuperAccountID
			return s.adviseOnSignIn(run(ctx, s))
		})(cmd, args)
	}
}

// refuseEmpty refuses a flag with an empty value, which is what an unset shell variable gives. Using the
// default instead could mean another payer or another API key.
func refuseEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		if text := strings.TrimSpace(flag.Value.String()); (text == "" || text == "[]") && flag.Name != "description" {
			err = usage("%s cannot be empty; give it a value, or leave it out", cmdline.Source(flag))
		}
	})
	return err
}

// dial connects a session.
func (a *app) dial(ctx context.Context, cmd *cobra.Command, s *session) (err error) {
	if s.login, err = a.findLogin(cmd, s.output); err != nil {
		return failure{err, ExitUsage}
	}

	// Someone who has forgotten to start the server should hear of it soon.
	const firstNodeTime = 5 * time.Second
	dialing, cancel := context.WithTimeout(ctx, min(a.timeout, firstNodeTime+time.Duration(len(s.login.URLs)-1)*s.login.Silence))
	defer cancel()
	s.Client, err = client.Dial(dialing, s.login.Config)
	if err != nil || a.useKey == "" {
		return explainDial(err)
	}
	if cmd.Annotations[aboutSignIn] != "" {
		s.remark("%s has no effect here, since this is about the sign-in itself.", cmdline.Source(cmd.Flags().Lookup("use-key")))
		return nil
	}
	if err = s.useKey(ctx, a.useKey); err != nil {
		s.Close()
	}
	return err
}

// explainDial takes the error of a command's first contact with a node.
func explainDial(err error) error {
	switch _, tried := errors.AsType[*client.Error](err); {
	case err != nil && !tried:
		return failure{err, ExitUsage}
	case errors.Is(err, client.ErrUnavailable):
		return fmt.Errorf("%w; start a node, as with subledger dev, or give its address with --url", err)
	}
	return err
}
