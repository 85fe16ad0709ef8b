// Package cli is the commands that call a running Subledger. It must reach the ledger only through the
// Go client, as any other program would.
package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/rpc/client"
)

// Commands returns the client's commands. fromEnvironment fills in the flags that were not given.
func Commands(fromEnvironment func(*pflag.FlagSet) error) []*cobra.Command {
	a := &app{fromEnvironment: fromEnvironment}
	commands := []*cobra.Command{
		a.accounts(), a.balances(), a.transfer(), a.move(), a.freeze(), a.activate(), a.acl(), a.keys(), a.history(), a.watch(), a.call(),
	}
	for _, cmd := range commands {
		flags := cmd.PersistentFlags()
		flags.StringSliceVar(&a.urls, "url", nil, "a node, or several to fail over between (default: that of the credentials, or "+defaultURL+")")
		flags.StringVar(&a.credentialsPath, "credentials", "", `a JSON file: {"url", "key", "secret"}, or what demo prints`)
		flags.StringVar(&a.dataDir, "data-dir", "", "the folder of a subledger dev, for its credentials (default: .data here or above)")
		flags.StringVar(&a.as, "as", "", "whose demo key to use: super, operator, or a member's id or email (default: super)")
		flags.DurationVar(&a.timeout, "timeout", 30*time.Second, "how long to retry a call")
		flags.BoolVar(&a.json, "json", false, "print JSON, for a script")
		cmd.MarkFlagsMutuallyExclusive("credentials", "data-dir") // Or one in the environment could outrank the one that was typed.
		cmd.SetUsageTemplate(cmd.UsageTemplate() + footnotes)
	}
	return commands
}

const footnotes = `
Credentials, the first that is there:
  --credentials or --data-dir; SUBLEDGER_KEY with SUBLEDGER_SECRET, or SUBLEDGER_TOKEN; those of subledger dev.

Exit codes:
  0 done   1 refused   2 wrong usage   3 the key may not   4 no node took it   5 it may or may not have run
`

// The exit codes.
const (
	exitRefused = 1 + iota
	ExitUsage
	exitNotAllowed
	exitUnavailable
	exitUnknown
)

// failure is an error with an exit code of its own.
type failure struct {
	error
	code int
}

func (f failure) Unwrap() error { return f.error }

func usage(format string, args ...any) error { return failure{fmt.Errorf(format, args...), ExitUsage} }

// ExitCode is what the process should exit with after a command's error.
func ExitCode(err error) int {
	if f, ok := errors.AsType[failure](err); ok {
		return f.code
	}
	refusal, ok := errors.AsType[*client.Error](err)
	switch {
	case !ok:
		return exitRefused
	case refusal.Reason == client.ErrOutcomeUnknown:
		return exitUnknown
	case refusal.Reason == client.ErrUnavailable || refusal.Reason == client.ErrRateLimited:
		return exitUnavailable
	case refusal.Code == 1002 || refusal.Code == 2001:
		return exitNotAllowed
	}
	return exitRefused
}

// app is the flags that all the commands share.
type app struct {
	urls                         []string
	credentialsPath, dataDir, as string
	timeout                      time.Duration
	json                         bool

	fromEnvironment func(*pflag.FlagSet) error
}

// session is one run of a command, once it is connected.
type session struct {
	*client.Client
	output
	urls, args []string
	members    []client.Account // Fetched when first needed.
	byEmail    map[string]int64
}

// connected makes a cobra RunE of a function that needs a client.
func (a *app) connected(run func(context.Context, *session) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		s := &session{output: output{cmd.OutOrStdout(), cmd.ErrOrStderr(), a.json}, args: args}
		if err := refuseEmpty(cmd.Flags()); err != nil {
			return err
		}
		err := a.dial(cmd.Context(), s)
		if err == nil {
			defer s.Close()
			err = run(cmd.Context(), s)
		}
		if _, reported := errors.AsType[failure](err); !reported {
			s.refusal(err)
		}
		return err
	}
}

// refuseEmpty stops a flag that an unset shell variable has left empty from falling back on its default,
// which could be another payer or another key.
func refuseEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		if text := strings.TrimSpace(flag.Value.String()); (text == "" || text == "[]") && flag.Name != "description" {
			err = usage("--%s cannot be empty; give it a value, or leave it out", flag.Name)
		}
	})
	return err
}

// dial connects a session.
func (a *app) dial(ctx context.Context, s *session) error {
	config, err := a.credentials()
	if err != nil {
		return failure{err, ExitUsage}
	}
	if a.timeout <= 0 {
		return usage("--timeout must be above 0")
	}
	s.urls, config.Patience, config.Silence = config.URLs, a.timeout, min(max(a.timeout/2, time.Second), 10*time.Second)

	// Someone who has forgotten to start the server should hear of it soon.
	const firstNodeTime = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, min(a.timeout, firstNodeTime+time.Duration(len(config.URLs)-1)*config.Silence))
	defer cancel()
	s.Client, err = client.Dial(ctx, config)
	switch _, tried := errors.AsType[*client.Error](err); {
	case err != nil && !tried:
		return failure{err, ExitUsage}
	case errors.Is(err, client.ErrUnavailable):
		return fmt.Errorf("%w; start a node, as with subledger dev, or give its address with --url", err)
	}
	return err
}
