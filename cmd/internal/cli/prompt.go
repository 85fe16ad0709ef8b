package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/subledger/cmd/internal/cmdline"
	"example.com/subledger/rpc/client"
)

// takesCode gives a command the flag that withCode reads.
func (a *app) takesCode(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&a.otp, "otp", "", "a 2FA code that has not been used (default: at a terminal, ask if one is needed)")
	cmdline.Secret(cmd.Flags(), "otp")
	return cmd
}

// withCode makes a call that may need a 2FA code. Only the node knows whether it does, so it first goes with that of
// --otp, or with none. A call that is refused over its code has done nothing. action completes "To ...".
func (s *session) withCode(ctx context.Context, action string, call func(otp string) error) error {
	const mostPrompts = 3
	whose := "your 2FA code"
	if s.login.email != "" {
		whose = "the 2FA code of " + s.login.email
	}
	for otp, prompts := s.otp, 0; ; prompts++ {
		err := call(otp)
		refusal, refused := errors.AsType[*client.Error](err)
		switch {
		case !refused || refusal.Field != "otp" || s.otp != "" || prompts == mostPrompts:
			return err
		case !isTerminal(s.input):
			return fmt.Errorf("%w; give it with --otp", err)
		case otp != "":
			s.remark("%s", refusal.Description)
		}
		fmt.Fprintf(s.remarks, "To %s, enter %s: ", printable(action), printable(whose))
		otp = strings.TrimSpace(untilInterrupted(ctx, func() string { return readLine(s.input) }))
		if otp == "" {
			return errors.New("no code was entered, so nothing was done")
		}
	}
}

// readPassword asks without echo at a terminal, and otherwise takes the first line of standard input.
func (s *session) readPassword(ctx context.Context) (string, error) {
	read := func() string { return readLine(s.input) }
	if file, ok := s.input.(*os.File); ok && isTerminal(file) {
		fd := int(file.Fd())
		state, err := term.GetState(fd)
		if err != nil {
			return "", err
		}
		defer term.Restore(fd, state) //nolint:errcheck // It is for an interrupt, which would leave the echo off.
		defer s.remark("")
		fmt.Fprintf(s.remarks, "To sign in at %s, enter the password of %s: ", printable(strings.Join(s.login.URLs, ",")), printable(s.login.email))
		read = func() string {
			typed, _ := term.ReadPassword(fd) // An error leaves it empty.
			return string(typed)
		}
	}
	password := untilInterrupted(ctx, read)
	if password == "" {
		return "", usage("no password was given; type it at a terminal, or give it as the first line of standard input")
	}
	return password, nil
}

// readLine returns a line without its ending, and reads nothing beyond it.
func readLine(in io.Reader) string {
	const mostBytes = 2 << 10
	var line []byte
	for next := make([]byte, 1); len(line) < mostBytes; line = append(line, next[0]) {
		if _, err := io.ReadFull(in, next); err != nil || next[0] == '\n' {
			break
		}
	}
	return strings.TrimSuffix(string(line), "\r")
}

// untilInterrupted returns what is read, or nothing if ctx ends first.
func untilInterrupted(ctx context.Context, read func() string) string {
	typed := make(chan string, 1)
	go func() { typed <- read() }()
	select {
	case text := <-typed:
		return text
	case <-ctx.Done():
		return ""
	}
}
