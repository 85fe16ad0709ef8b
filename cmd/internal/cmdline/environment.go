package cmdline

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const variablePrefix = "SUBLEDGER_"

func variableOf(flag string) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// ApplyEnvironment sets each flag that was not typed from its variable. An empty variable counts as unset.
func ApplyEnvironment(cmd *cobra.Command) (err error) {
	flags := cmd.Flags()
	for _, flag := range allFlags(flags) {
		irrelevant := flag.Name == "help" || flag.Name == "version" || flag.Name == dryRunFlag && effectOf(cmd) == reads
		if flag.Changed || irrelevant {
			continue
		}
		text, errFile := variableText(flag)
		err = errors.Join(err, errFile)
		if text == "" {
			continue
		}
		mark(flags, variableMark, []string{flag.Name})
		if invalid, failed := errors.AsType[*pflag.InvalidValueError](flags.Set(flag.Name, text)); failed {
			err = errors.Join(err, fmt.Errorf("%w; correct it, or unset it", explainValue(invalid)))
		}
	}
	return err
}

// variableText also reads a secret from its file.
func variableText(flag *pflag.Flag) (string, error) {
	if !has(flag, secretMark) {
		return os.Getenv(variableOf(flag.Name)), nil
	}
	text, _, err := SecretVariable(variableOf(flag.Name))
	return text, err
}

// variableUsed is the name of the variable that set a flag.
func variableUsed(flag *pflag.Flag) string {
	name := variableOf(flag.Name)
	if has(flag, secretMark) && os.Getenv(name) == "" {
		return name + fileSuffix
	}
	return name
}

// Source is how a flag got its value, for a message: "--data-dir" or "SUBLEDGER_DATA_DIR".
func Source(flag *pflag.Flag) string {
	if FromVariable(flag) {
		return variableUsed(flag)
	}
	return "--" + flag.Name
}

// FromVariable reports whether a flag was set by its variable.
func FromVariable(flag *pflag.Flag) bool { return has(flag, variableMark) }

// removal says how to do without a flag.
func removal(flag *pflag.Flag) string {
	if FromVariable(flag) {
		return "unset " + Source(flag)
	}
	return "leave out " + Source(flag)
}

func appliedVariables(cmd *cobra.Command) (applied []string) {
	for _, flag := range allFlags(cmd.Flags()) {
		if !FromVariable(flag) || !flag.Changed || has(flag, routineMark) {
			continue
		}
		name := variableUsed(flag)
		if !has(flag, secretMark) {
			name += "=" + quoteIfNeeded(os.Getenv(name))
		}
		applied = append(applied, name)
	}
	return applied
}

// unknownVariables warns of variables that no command reads. A misspelt SUBLEDGER_DRY_RUN is an error,
// because a warning would come too late.
func unknownVariables(cmd *cobra.Command, others []string) (warnings []string, err error) {
	known := slices.Clone(others)
	for _, each := range Tree(cmd.Root()) {
		for _, flag := range allFlags(each.LocalFlags()) {
			known = append(known, variableOf(flag.Name))
			if has(flag, secretMark) {
				known = append(known, variableOf(flag.Name)+fileSuffix)
			}
		}
	}
	for _, entry := range slices.Sorted(slices.Values(os.Environ())) {
		name, text, _ := strings.Cut(entry, "=")
		if text == "" || !strings.HasPrefix(strings.ToUpper(name), variablePrefix) || slices.Contains(known, name) {
			continue
		}
		meant := Closest(name, known)
		if meant == variableOf(dryRunFlag) && effectOf(cmd) != reads && !DryRun(cmd) {
			err = fmt.Errorf("%s looks like a misspelling of %s, so nothing ran; correct it, or unset it", quoteIfNeeded(name), meant)
			continue
		}
		warning := quoteIfNeeded(name) + " is not a variable of subledger, and has no effect."
		if meant != "" {
			warning += " Did you mean " + meant + "?"
		}
		warnings = append(warnings, warning)
	}
	return warnings, err
}
