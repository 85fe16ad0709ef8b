package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
)

// accountsOrSubcommand is for a command that takes accounts and has subcommands too. A word is a misspelt subcommand.
func accountsOrSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && !strings.ContainsAny(args[0], "0123456789@, ") && args[0] != "" && !strings.EqualFold(args[0], "super") {
		return cmdline.UnknownCommand(cmd, args[0])
	}
	return nil
}

// withList adds the subcommand list, which does what the command does alone.
func withList(cmd *cobra.Command, short string) *cobra.Command {
	list := &cobra.Command{
		Use: "list" + strings.TrimPrefix(cmd.Use, cmd.Name()), Short: short, RunE: cmd.RunE, ValidArgsFunction: cmd.ValidArgsFunction,
	}
	if cmd.Args != nil {
		list.Args = cobra.ArbitraryArgs
	}
	cmd.AddCommand(cmdline.Reads(list))
	return cmdline.Reads(cmd)
}

// needs checks the number of arguments. Its error says what they should be.
func needs(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s", cmd.Name(), what)
		}
		return nil
	}
}
