// Package cmdline reads the flags, arguments and variables of every command in one way: what is given is
// either used or named, and an error says what to do. It must not know what any command does.
package cmdline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Install prepares a complete tree of commands. It adds --dry-run, and replaces the messages of cobra,
// pflag and strconv. A command that sets no Args takes no arguments.
func Install(root *cobra.Command) {
	root.PersistentFlags().Bool(dryRunFlag, false, "check and show what would be done, but change nothing")
	root.SetFlagErrorFunc(explainFlagError)
	installBuiltIns(root)
	for _, cmd := range Tree(root) {
		if cmd.Args == nil {
			cmd.Args = noArgs
		}
		if !cmd.Runnable() { // Cobra would print the help, and exit with 0, whatever the arguments.
			Reads(cmd).RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
		cmd.LocalFlags().VisitAll(wrapValue)
	}
}

func installBuiltIns(root *cobra.Command) {
	own := Tree(root)
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range Tree(root) {
		if slices.Contains(own, cmd) {
			continue
		}
		Reads(cmd).Args = noArgs
		if cmd.Name() == "help" {
			cmd.Args = helpTopic
		}
	}
}

// Tree lists a command and all the commands below it.
func Tree(cmd *cobra.Command) []*cobra.Command {
	commands := []*cobra.Command{cmd}
	for _, child := range cmd.Commands() {
		commands = append(commands, Tree(child)...)
	}
	return commands
}

// Notes is what to tell the user before a command runs.
type Notes struct {
	Applied  []string // The variables that set a flag, with their values unless those are secret.
	Warnings []string // What was given, and has no effect.
}

// Resolve completes a parsed command's flags from the environment, and checks them. otherVariables are
// those that the program reads itself. The notes are valid even if there is an error.
func Resolve(cmd *cobra.Command, otherVariables ...string) (notes Notes, err error) {
	if cmd.Name() == cobra.ShellCompRequestCmd {
		return notes, nil
	}
	errEnvironment := ApplyEnvironment(cmd)
	unknown, errUnknown := unknownVariables(cmd, otherVariables)
	repeated, errRepeated := repeatedFlags(cmd)
	notes = Notes{Applied: appliedVariables(cmd), Warnings: slices.Concat(unknown, repeated)}
	if DryRun(cmd) && effectOf(cmd) == reads && cmd.HasParent() {
		notes.Warnings = append(notes.Warnings, fmt.Sprintf("%s changes nothing, so it runs as usual under --dry-run.", title(cmd)))
	}
	return notes, cmp.Or(errEnvironment, errUnknown, errRepeated, checkMissingValues(cmd), checkRequired(cmd), checkGroups(cmd), checkDryRun(cmd))
}

// The annotations that this package puts on a flag.
const (
	secretMark   = "subledger_secret"
	routineMark  = "subledger_routine"
	settingMark  = "subledger_setting"
	variableMark = "subledger_from_variable"
)

// Secret marks flags whose values are never printed, and can come from a file: see SecretVariable.
func Secret(flags *pflag.FlagSet, names ...string) { mark(flags, secretMark, names) }

// Routine marks flags whose variables are the usual way to connect, and so are not named on every run.
func Routine(flags *pflag.FlagSet, names ...string) { mark(flags, routineMark, names) }

// Settings marks all the flags defined so far as ones that a script may override by giving them again.
// That gets a warning. Any other flag that is given two values is refused.
func Settings(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) { mark(flags, settingMark, []string{flag.Name}) })
}

func mark(flags *pflag.FlagSet, annotation string, names []string) {
	for _, name := range names {
		cobra.CheckErr(flags.SetAnnotation(name, annotation, []string{"true"}))
	}
}

func has(flag *pflag.Flag, annotation string) bool { return len(flag.Annotations[annotation]) > 0 }

func allFlags(flags *pflag.FlagSet) (all []*pflag.Flag) {
	flags.VisitAll(func(flag *pflag.Flag) { all = append(all, flag) })
	return all
}
