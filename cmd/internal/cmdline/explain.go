package cmdline

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// title is a command's name in a message, such as "keys create".
func title(cmd *cobra.Command) string {
	return strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name()+" ")
}

func quoteIfNeeded(text string) string {
	if quoted := strconv.Quote(text); quoted != `"`+text+`"` || strings.Contains(text, " ") {
		return quoted
	}
	return text
}

// Closest returns the choice that a text is most likely a misspelling of, or "" if none is near.
func Closest(text string, choices []string) string {
	var finder cobra.Command // It has the measure of distance that we need, but only for commands.
	for _, choice := range choices {
		finder.AddCommand(&cobra.Command{Use: choice, Run: func(*cobra.Command, []string) {}})
	}
	const lettersPerSlip, mostSlips = 2, 2
	for slips := range min(len(text)/lettersPerSlip, mostSlips) + 1 {
		finder.SuggestionsMinimumDistance = slips
		if near := finder.SuggestionsFor(text); len(near) > 0 && text != "" {
			return near[0]
		}
	}
	return ""
}

func noArgs(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.HasSubCommands():
		return UnknownCommand(cmd, args[0])
	}
	// The argument is not shown: it may be a URL with a password, whose flag was forgotten.
	return fmt.Errorf("%s takes no arguments, only flags; a value follows its flag, and one with spaces needs quotes", title(cmd))
}

func helpTopic(help *cobra.Command, args []string) error {
	cmd, rest, err := help.Root().Find(args)
	if err == nil && len(rest) > 0 && cmd.HasSubCommands() {
		return UnknownCommand(cmd, rest[0])
	}
	return err
}

// UnknownCommand is the error for a word that is not one of a command's subcommands.
func UnknownCommand(parent *cobra.Command, word string) error {
	var names []string
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			names = append(names, cmd.Name())
		}
	}
	if meant := Closest(word, names); meant != "" {
		return fmt.Errorf("%s has no command %.48q; did you mean %s?", title(parent), word, meant)
	}
	return fmt.Errorf("%s has no command %.48q; its commands are %s", title(parent), word, strings.Join(names, ", "))
}

// explainFlagError rewords an error of pflag.
func explainFlagError(cmd *cobra.Command, err error) error {
	if before := cmd.Flags().Args(); cmd.HasSubCommands() && len(before) > 0 {
		if err := cmd.ValidateArgs(before); err != nil { // The flag may belong to a subcommand that was misspelt.
			return err
		}
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if letters := unknown.GetSpecifiedShortnames(); letters != "" {
			return unknownShorthand(cmd, letters)
		}
		return unknownFlag(cmd, unknown.GetSpecifiedName())
	}
	if bare, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("--%s needs a value after it: %s", bare.GetFlag().Name, bare.GetFlag().Usage)
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if missing := checkMissingValues(cmd); missing != nil {
			return missing
		}
		return explainValue(invalid)
	}
	if _, ok := errors.AsType[*pflag.InvalidSyntaxError](err); ok {
		return errors.New("a flag is two dashes and then its name, such as --help")
	}
	return err
}

func explainValue(invalid *pflag.InvalidValueError) error {
	flag := invalid.GetFlag()
	if has(flag, secretMark) {
		return fmt.Errorf("%s: its value %w", Source(flag), invalid.Unwrap())
	}
	return fmt.Errorf("%s: %.48q %w", Source(flag), invalid.GetValue(), invalid.Unwrap())
}

func flagNames(cmd *cobra.Command) (names []string) {
	for _, flag := range allFlags(cmd.Flags()) {
		if flag.Name != "help" && !flag.Hidden {
			names = append(names, "--"+flag.Name)
		}
	}
	return names
}

func unknownFlag(cmd *cobra.Command, name string) error {
	problem := fmt.Sprintf("unknown flag %s for %s", quoteIfNeeded("--"+name), title(cmd))
	for _, below := range Tree(cmd)[1:] {
		if below.LocalFlags().Lookup(name) != nil {
			return fmt.Errorf("%s; put it after its command, as in %s --%s", problem, below.CommandPath(), name)
		}
	}
	if slices.Contains([]string{"key", "secret", "token", "master-key", "new-master-key"}, name) {
		return fmt.Errorf("%s; a flag would show in the list of processes, so set %s", problem, variableOf(name))
	}
	if name == "password" {
		return fmt.Errorf("%s; a flag would show in the list of processes, so sign-in asks for it, or reads it from standard input", problem)
	}
	names := flagNames(cmd)
	if meant := Closest("--"+name, names); meant != "" && len(name) > len("to") {
		return fmt.Errorf("%s; did you mean %s?", problem, meant)
	}
	return fmt.Errorf("%s; its flags are %s", problem, strings.Join(names, ", "))
}

// unknownShorthand explains a word with one dash. letters is the word from its first unknown letter on.
func unknownShorthand(cmd *cobra.Command, letters string) error {
	letters, _, _ = strings.Cut(letters, "=")
	if first := rune(letters[0]); unicode.IsDigit(first) || first == '.' {
		return fmt.Errorf("%s is negative; amounts and ids are above 0", quoteIfNeeded("-"+letters))
	}
	for _, flag := range allFlags(cmd.Flags()) {
		if flag.Name == letters || flag.Name == flag.Shorthand+letters {
			return fmt.Errorf("-%[1]s needs two dashes: --%[1]s", flag.Name)
		}
	}
	return fmt.Errorf("unknown flag %s for %s; its flags are %s", quoteIfNeeded("-"+letters[:1]), title(cmd), strings.Join(flagNames(cmd), ", "))
}
