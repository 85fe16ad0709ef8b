package cmdline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Where cobra keeps the groups that MarkFlagsOneRequired and its siblings make. Each is names parted by spaces.
const (
	oneRequiredGroups = "cobra_annotation_one_required"
	exclusiveGroups   = "cobra_annotation_mutually_exclusive"
	togetherGroups    = "cobra_annotation_required_if_others_set"
)

// repeatedFlags finds the flags that take one value and were given several. pflag keeps the last.
func repeatedFlags(cmd *cobra.Command) (warnings []string, err error) {
	for _, flag := range allFlags(cmd.Flags()) {
		v, wrapped := flag.Value.(*value)
		switch {
		case !wrapped || v.isList() || len(slices.Compact(slices.Clone(v.given))) < 2:
		case has(flag, settingMark):
			warnings = append(warnings, fmt.Sprintf("--%s is given more than once, and only the last value is used.", flag.Name))
		default:
			err = fmt.Errorf("--%s is given more than once, with different values; it takes one", flag.Name)
		}
	}
	return warnings, err
}

// checkMissingValues refuses a flag that took the next flag as its value. With an empty shell variable,
// "--id $ID --dry-run" would otherwise pay, under the id "--dry-run".
func checkMissingValues(cmd *cobra.Command) error {
	for _, flag := range allFlags(cmd.Flags()) {
		v, wrapped := flag.Value.(*value)
		if !wrapped || FromVariable(flag) {
			continue
		}
		for _, text := range v.given {
			if next := flagIn(cmd, text); next != nil {
				return fmt.Errorf("--%s needs a value, but the flag --%s comes next; give it one, or leave it out", flag.Name, next.Name)
			}
		}
	}
	return nil
}

// flagIn returns the flag that a text such as --json or --as=super stands for, or nil.
func flagIn(cmd *cobra.Command, text string) *pflag.Flag {
	name, isLong := strings.CutPrefix(text, "--")
	if !isLong {
		return nil
	}
	name, _, _ = strings.Cut(name, "=")
	return cmd.Flags().Lookup(name)
}

func checkRequired(cmd *cobra.Command) (err error) {
	for _, flag := range allFlags(cmd.Flags()) {
		if has(flag, cobra.BashCompOneRequiredFlag) && !flag.Changed {
			what := strings.TrimSuffix(flag.Usage, " (required)")
			err = errors.Join(err, fmt.Errorf("%s needs --%s, or %s: %s", title(cmd), flag.Name, variableOf(flag.Name), what))
		}
	}
	return err
}

func checkGroups(cmd *cobra.Command) error {
	for _, flag := range allFlags(cmd.Flags()) {
		for _, group := range flag.Annotations[exclusiveGroups] {
			if given, _ := splitGroup(cmd, group); len(given) > 1 {
				return fmt.Errorf("%s and %s do not go together; %s, or %s", Source(given[0]), Source(given[1]), removal(given[0]), removal(given[1]))
			}
		}
		for _, group := range flag.Annotations[oneRequiredGroups] {
			if given, missing := splitGroup(cmd, group); len(given) == 0 {
				return fmt.Errorf("%s needs %s", title(cmd), strings.Join(missing, " or "))
			}
		}
		for _, group := range flag.Annotations[togetherGroups] {
			if given, missing := splitGroup(cmd, group); len(given) > 0 && len(missing) > 0 {
				return fmt.Errorf("%s also needs %s", Source(given[0]), strings.Join(missing, " and "))
			}
		}
	}
	return nil
}

func splitGroup(cmd *cobra.Command, group string) (given []*pflag.Flag, missing []string) {
	for name := range strings.FieldsSeq(group) {
		if cmd.Flags().Changed(name) {
			given = append(given, cmd.Flags().Lookup(name))
		} else {
			missing = append(missing, "--"+name)
		}
	}
	return given, missing
}
