// The guard on releases lays this file over the subledger command, which then describes itself and exits.
// Its arguments are the error reasons to describe.

package main

import (
	"encoding/json"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/rpc"
)

func init() {
	os.Clearenv()
	root, commands := rootCommand(new(bool)), map[string]any{}
	root.InitDefaultVersionFlag()
	root.InitDefaultCompletionCmd()
	probeCommand(root, root.Name(), commands)
	cobra.CheckErr(json.NewEncoder(os.Stdout).Encode(map[string]any{
		"Commands": commands, "Reasons": rpc.ProbeReasons(os.Args[1:]), "V3": rpc.ProbeV3(),
	}))
	os.Exit(0)
}

func probeCommand(cmd *cobra.Command, path string, commands map[string]any) {
	cobra.CheckErr(cmd.ParseFlags(nil)) // Which brings in the flags of its parents.
	flags := map[string]any{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		flags[flag.Name] = map[string]any{
			"Shorthand": flag.Shorthand, "Type": flag.Value.Type(), "Default": flag.DefValue, "Implied": flag.NoOptDefVal,
			"Required": len(flag.Annotations[cobra.BashCompOneRequiredFlag]) > 0, "Variable": probeVariable(cmd, flag),
		}
	})
	var counts []int
	for count := range 5 {
		if cmd.Runnable() && cmd.ValidateArgs(slices.Repeat([]string{"1"}, count)) == nil {
			counts = append(counts, count)
		}
	}
	commands[path] = map[string]any{"Flags": flags, "ArgumentCounts": counts}
	for _, child := range cmd.Commands() {
		for _, name := range append([]string{child.Name()}, child.Aliases...) {
			probeCommand(child, path+" "+name, commands)
		}
	}
}

// probeVariable returns the documented name of a flag's variable, if setting that does reach the flag.
func probeVariable(cmd *cobra.Command, flag *pflag.Flag) string {
	if !cmd.Runnable() {
		return ""
	}
	name := "SUBLEDGER_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
	cobra.CheckErr(os.Setenv(name, "1"))
	defer os.Clearenv()
	value, spy := flag.Value, &probeSpy{Value: flag.Value}
	flag.Value = spy
	defer func() { flag.Value, flag.Changed = value, false }()

	nearest := cmd
	for nearest.PersistentPreRunE == nil && nearest.HasParent() {
		nearest = nearest.Parent()
	}
	_ = nearest.PersistentPreRunE(cmd, nil) // It may well miss a required flag.
	if !spy.set {
		return ""
	}
	return name
}

type probeSpy struct {
	pflag.Value
	set bool
}

func (s *probeSpy) Set(string) error {
	s.set = true
	return nil
}
