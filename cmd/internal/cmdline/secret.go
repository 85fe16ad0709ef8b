package cmdline

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// fileSuffix ends the name of a variable that has a secret's path in place of the secret, as Docker's images have it.
const fileSuffix = "_FILE"

// SecretVariable returns a variable's value, or the content of the file that NAME_FILE names. source is the one of the
// two variables that was used.
func SecretVariable(name string) (value, source string, err error) {
	value, source = os.Getenv(name), name+fileSuffix
	path := os.Getenv(source)
	switch {
	case path == "":
		return value, name, nil
	case value != "":
		return "", source, fmt.Errorf("%s and %s are both set; unset one", name, source)
	}
	if value, err = readSecret(path); err != nil {
		return "", source, fmt.Errorf("%s: %w", source, err)
	}
	return value, source, nil
}

// readSecret keeps the path out of its errors, since the secret itself may have been put there by mistake.
func readSecret(path string) (string, error) {
	const mostBytes = 16 << 10
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("the file that it names cannot be opened: %w", errors.Unwrap(err))
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, mostBytes+1))
	text := strings.TrimSpace(string(content))
	switch {
	case err != nil:
		return "", fmt.Errorf("the file that it names cannot be read: %w", errors.Unwrap(err))
	case text == "":
		return "", errors.New("the file that it names is empty")
	case len(content) > mostBytes || strings.ContainsAny(text, "\r\n"):
		return "", fmt.Errorf("the file that it names must hold only the value, on one line of at most %d bytes", mostBytes)
	}
	return text, nil
}
