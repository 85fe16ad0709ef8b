package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"
)

// brokenExportLine ends an export to standard output that broke off, since the shell may have sent that to
// a file. A person sees it as the last row, and its stray quote makes a strict CSV reader fail.
const brokenExportLine = "\n\"ERROR: this export broke off here, and is incomplete. Do not use it.\n"

// exportFlags is --csv and --output.
type exportFlags struct {
	csv  bool
	path string
}

func (e *exportFlags) define(flags *pflag.FlagSet) {
	flags.BoolVar(&e.csv, "csv", false, "export them all as CSV")
	flags.StringVarP(&e.path, "output", "o", "", "with --csv: the file to write, which appears only once it is whole (default: standard output)")
}

func (e *exportFlags) check() error {
	if e.path != "" && !e.csv {
		return usage("--output goes with --csv; add --csv, or leave it out")
	}
	return nil
}

// export is writeOutput for CSV.
func (s *session) export(path string, write func(io.Writer) error) error {
	if s.json {
		s.remark("The export is CSV. --json applies only to a refusal.")
	}
	return s.writeOutput(path, write)
}

// writeOutput writes to a file, or to standard output if path is empty or "-". What it leaves after a
// failure never looks whole.
func (s *session) writeOutput(path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return exportToStream(s.results, write)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	existing, err := os.Stat(path)
	if err != nil {
		return exportToFile(path, 0o600, write)
	}
	if existing.Mode().IsRegular() {
		return exportToFile(path, existing.Mode().Perm(), write)
	}
	stream, err := os.OpenFile(path, os.O_WRONLY, 0) // A pipe or a device must not be replaced.
	if err != nil {
		return usage("--output: %w", fileError("write", path, err))
	}
	defer stream.Close()
	return exportToStream(guardTerminal(stream), write)
}

func exportToStream(to io.Writer, write func(io.Writer) error) error {
	out := &watchedWriter{Writer: to}
	err := write(out)
	if err != nil && out.began {
		_, _ = io.WriteString(to, brokenExportLine) // The exit code tells of the failure in any case.
	}
	return err
}

type watchedWriter struct {
	io.Writer
	began bool
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	w.began = true
	return w.Writer.Write(data)
}

// exportToFile writes under a temporary name, and renames the file once it is whole.
func exportToFile(path string, mode os.FileMode, write func(io.Writer) error) error {
	partial, err := os.CreateTemp(filepath.Dir(path), ".subledger-*.partial")
	if err != nil {
		return usage("--output: %w", fileError("write", path, err))
	}
	defer os.Remove(partial.Name()) // After the rename there is nothing to remove.
	defer partial.Close()
	if err := write(partial); err != nil {
		return fmt.Errorf("%w; %s was not written", err, path)
	}
	if err := cmp.Or(partial.Chmod(mode), partial.Sync(), partial.Close()); err != nil {
		return fileError("write", path, err)
	}
	return os.Rename(partial.Name(), path)
}
