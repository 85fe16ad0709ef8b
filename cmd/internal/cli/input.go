package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"example.com/subledger/cmd/internal/cmdline"
)

// stdinPath stands for standard input wherever a file is read.
const stdinPath = "-"

func inputName(path string) string {
	if path == stdinPath {
		return "standard input"
	}
	return path
}

// readInput reads a whole file, or standard input.
func readInput(path string, stdin io.Reader, mostBytes int) ([]byte, error) {
	from := stdin
	if path != stdinPath {
		file, err := os.Open(path)
		if err != nil {
			return nil, fileError("read", path, err)
		}
		defer file.Close()
		from = file
	}
	data, err := io.ReadAll(io.LimitReader(from, int64(mostBytes)+1))
	if err != nil {
		return nil, fileError("read", inputName(path), err)
	}
	if len(data) > mostBytes {
		return nil, fmt.Errorf("%s is larger than the limit of %d bytes", inputName(path), mostBytes)
	}
	return data, nil
}

// fileError names the file as the user did, and leaves out the system call.
func fileError(verb, name string, err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot %s %s: %w", verb, name, err)
}

// checkOneStdinReader refuses a command in which two things would read standard input, as the second would get nothing.
func checkOneStdinReader(cmd *cobra.Command, args []string) error {
	var readers []string
	for _, name := range []string{"credentials", "public-key", "file"} {
		if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.String() == stdinPath {
			readers = append(readers, cmdline.Source(flag))
		}
	}
	if slices.Contains(args, stdinPath) {
		readers = append(readers, "the argument -")
	}
	if len(readers) > 1 {
		return usage("%s and %s cannot both read standard input; put one of them in a file", readers[0], readers[1])
	}
	return nil
}
