package cmdline

import (
	"fmt"

	"github.com/spf13/cobra"
)

const dryRunFlag = "dry-run"

// The annotation that says what a command does to the ledger, and its values.
const (
	effectMark = "subledger_effect"
	reads      = "reads"
	writes     = "writes"
)

// Reads declares that a command changes nothing.
func Reads(cmd *cobra.Command) *cobra.Command { return declare(cmd, reads) }

// Writes declares that a command changes something, except when DryRun is true.
func Writes(cmd *cobra.Command) *cobra.Command { return declare(cmd, writes) }

func declare(cmd *cobra.Command, effect string) *cobra.Command {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[effectMark] = effect
	return cmd
}

func effectOf(cmd *cobra.Command) string { return cmd.Annotations[effectMark] }

// DryRun reports whether a command must change nothing.
func DryRun(cmd *cobra.Command) bool {
	flag := cmd.Flags().Lookup(dryRunFlag)
	return flag != nil && flag.Value.String() == "true"
}

// checkDryRun stops a command whose author declared neither Reads nor Writes, since it might write.
func checkDryRun(cmd *cobra.Command) error {
	if DryRun(cmd) && effectOf(cmd) == "" {
		return fmt.Errorf("%s has no dry run, so it did not run; %s", title(cmd), removal(cmd.Flags().Lookup(dryRunFlag)))
	}
	return nil
}
