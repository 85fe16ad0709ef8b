package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// savedSignIn is a sign-in as a file for --credentials.
type savedSignIn struct {
	URL   string `json:"url"`
	Email string `json:"email"`
	client.Session
}

func (a *app) signIn() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sign-in EMAIL",
		Short: "Sign in with a password, as the owner or as staff",
		Long: "Sign in with a password, and save the token as a file for --credentials. The policy, trusted addresses and staff keys\n" +
			"need the super account's sign-in. Staff sign in as themselves, and then add --use-key to any command.\n\n" +
			"At a terminal it asks for the password and the 2FA code. A script gives the password as the first line of standard\n" +
			"input, and the code as --otp. A code works once, so a command that needs one afterwards needs the next.",
		Example: "  subledger sign-in owner@example.com --output owner.json\n  subledger policy set --delay 2d --credentials owner.json\n" +
			"  subledger sign-out --credentials owner.json",
		Args: needs(1, 1, "one email, and never the password"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	path := cmd.Flags().StringP("output", "o", "", "the file to save it in, which only you can read (default: print it)")
	cmd.RunE = a.unconnected(func(ctx context.Context, s *session) (err error) {
		if _, err := os.Stat(*path); err != nil && *path == a.credentialsPath { // SUBLEDGER_CREDENTIALS names the file to be made.
			a.credentialsPath = ""
		}
		if s.login, err = a.findNodes(cmd); err != nil {
			return err
		}
		s.login.email = s.args[0]
		if a.as != "" || a.useKey != "" {
			s.remark("--as and --use-key have no effect on sign-in. Give --use-key to the commands that follow it.")
		}
		toFile := *path != "" && *path != stdinPath
		if toFile && !isFreeForSignIn(*path) {
			return usage("--output: %s exists, and is not an earlier sign-in; name another file", *path)
		}
		if s.dryRun {
			report := params{"dryRun": true, "method": "signIn", "params": params{"email": s.login.email}, "notes": []string{}}
			return s.say(report, "A dry run: this would sign %s in at %s. Nothing was changed.", s.login.email, strings.Join(s.login.URLs, ","))
		}
		if toFile {
			return s.signInToFile(ctx, *path)
		}
		saved, err := s.signIn(ctx)
		if err != nil {
			return err
		}
		s.remark("Signed in until %s. Keep the token as secret as a password.", timeText(saved.ExpiresAt))
		return s.say(saved, "%s=%s", tokenVariable, saved.Token)
	})
	return cmdline.Writes(a.takesCode(cmd))
}

// isFreeForSignIn reports whether a file may be written. Another might hold the only copy of an API key's secret.
func isFreeForSignIn(path string) bool {
	existing, err := os.Lstat(path)
	if err != nil {
		return true // Creating it will name any other cause.
	}
	if !existing.Mode().IsRegular() {
		return false
	}
	file, err := readCredentials(path, nil)
	return existing.Size() == 0 || err == nil && file.Token != "" && file.Secret == "" && file.Super == nil
}

func (s *session) signIn(ctx context.Context) (savedSignIn, error) {
	saved := savedSignIn{URL: strings.Join(s.login.URLs, ","), Email: s.login.email}
	password, err := s.readPassword(ctx)
	if err != nil {
		return saved, err
	}
	err = s.withCode(ctx, "sign in", func(otp string) (err error) {
		saved.Session, err = client.SignIn(ctx, s.login.Config, saved.Email, password, otp)
		return explainDial(err)
	})
	return saved, err
}

// signInToFile creates the file first, so that a wrong path costs no code.
func (s *session) signInToFile(ctx context.Context, path string) error {
	var saved savedSignIn
	err := exportToFile(path, 0o600, func(file io.Writer) (err error) {
		if saved, err = s.signIn(ctx); err != nil {
			return err
		}
		return output{results: file}.encode(saved)
	})
	if err != nil {
		return err
	}
	return s.say(params{"accountId": saved.AccountID, "superAccountId": saved.SuperAccountID, "expiresAt": saved.ExpiresAt},
		"Signed in as %d until %s. To use it, add --credentials %s.", saved.AccountID, timeText(saved.ExpiresAt), path)
}

func (a *app) signOut() *cobra.Command {
	return cmdline.Writes(&cobra.Command{
		Use:         "sign-out",
		Short:       "End a sign-in, and its use of staff keys",
		Example:     "  subledger sign-out --credentials owner.json",
		Annotations: map[string]string{aboutSignIn: "true"},
		RunE: a.connected(func(ctx context.Context, s *session) error {
			if s.dryRun {
				return s.preview(ctx, "signOut", params{}, "end the sign-in of "+s.login.source)
			}
			if err := s.SignOut(ctx); err != nil {
				return err
			}
			return s.say(params{"accountId": s.Identity().AccountID}, "Signed out. The token of %s no longer works.", s.login.source)
		}),
	})
}

// aboutSignIn is the annotation of a command that --use-key does not apply to.
const aboutSignIn = "subledger_about_sign_in"

// useKey replaces the session's sign-in with a staff key that it holds. name is the key, or its label.
func (s *session) useKey(ctx context.Context, name string) error {
	if !s.login.isSignIn() {
		return usage("--use-key needs the holder's own sign-in, and the credentials of %s are not one; see subledger sign-in --help", s.login.source)
	}
	held, err := s.HeldKeys(ctx)
	if err != nil {
		return err
	}
	var (
		found []client.Key
		all   []string
	)
	for _, key := range held {
		if strings.EqualFold(key.Key, name) || key.Label == name {
			found = append(found, key)
		}
		all = append(all, fmt.Sprintf("%s %q", key.Key, key.Label))
	}
	if len(found) != 1 {
		return usage("--use-key %q must name one of the staff keys that account %d holds, which are: %s",
			name, s.Identity().AccountID, cmp.Or(strings.Join(all, ", "), "none"))
	}
	used, err := s.UseKey(ctx, found[0].Key)
	if err != nil {
		return err
	}
	s.login.Token, s.login.staffKey = used.Token, &found[0]
	staff, err := client.Dial(ctx, s.login.Config)
	if err != nil {
		return err
	}
	s.Close()
	s.Client = staff
	return nil
}

// adviseOnSignIn adds to a refusal which command gets the authority that it asks for.
func (s *session) adviseOnSignIn(err error) error {
	refusal, refused := errors.AsType[*client.Error](err)
	switch {
	case !refused || refusal.Reason != client.ErrMissingScope:
		return err
	case s.login.isSignIn() && !s.isSuper():
		return fmt.Errorf("%w; to act with a staff key, add --use-key", err)
	case strings.Contains(refusal.Description, "password sign-in"):
		return fmt.Errorf("%w; see subledger sign-in --help", err)
	}
	return err
}
