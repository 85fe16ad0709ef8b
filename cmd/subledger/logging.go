package main

import (
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/subledger/cmd/internal/cmdline"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(text string) error {
	word := strings.ToLower(strings.TrimSpace(text))
	if !slices.Contains(c.allowed, word) {
		return fmt.Errorf("must be one of %s", strings.Join(c.allowed, ", "))
	}
	c.value = word
	return nil
}

type logFlags struct{ format, level choice }

func newLogFlags(flags *pflag.FlagSet) *logFlags {
	f := &logFlags{
		format: choice{"text", []string{"text", "json"}},
		level:  choice{"info", []string{"debug", "info", "warn", "error"}},
	}
	flags.Var(&f.format, "log-format", "the form of the log, which goes to standard error")
	flags.Var(&f.level, "log-level", "the least that is logged; debug logs every call")
	return f
}

func (f *logFlags) logger() *slog.Logger { return newLogger(f.format.value, f.level.value) }

func newLogger(format, leastLevel string) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(leastLevel)) // It knows each of the choices.
	options := &slog.HandlerOptions{Level: level}
	if format == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

// reportNotes tells the user what the environment changed. A command that has a log writes it there.
func reportNotes(cmd *cobra.Command, notes cmdline.Notes) {
	applied := strings.Join(notes.Applied, ", ")
	format, level := cmd.Flags().Lookup("log-format"), cmd.Flags().Lookup("log-level")
	if format == nil {
		if applied != "" {
			fmt.Fprintln(os.Stderr, "From the environment:", applied)
		}
		for _, warning := range notes.Warnings {
			fmt.Fprintln(os.Stderr, warning)
		}
		return
	}
	log := newLogger(format.Value.String(), level.Value.String())
	if applied != "" {
		log.Info("settings from the environment", "variables", applied)
	}
	for _, warning := range notes.Warnings {
		log.Warn(warning)
	}
}

// reportFailure says why a command failed. If the log is JSON then so is this line, for the log's collector.
func reportFailure(cmd *cobra.Command, err error) {
	if format := cmd.Flags().Lookup("log-format"); format != nil && format.Value.String() == "json" {
		slog.New(slog.NewJSONHandler(os.Stderr, nil)).Error(cmd.CommandPath()+" failed", "error", err)
		return
	}
	fmt.Fprintln(os.Stderr, "subledger:", err)
}
