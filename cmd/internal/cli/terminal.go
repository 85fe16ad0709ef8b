package cli

import (
	"fmt"
	"io"
	"os"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// isTerminal takes an input or an output.
func isTerminal(stream any) bool {
	if _, guarded := stream.(*terminalWriter); guarded {
		return true
	}
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// commandsTerminal reports whether a character could move the cursor, reorder a line, or begin a command.
func commandsTerminal(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
}

// guardTerminal keeps a user's text in CSV or JSON from sending commands to a terminal. Any other output gets the exact bytes.
func guardTerminal(to io.Writer) io.Writer {
	if isTerminal(to) {
		return &terminalWriter{to: to}
	}
	return to
}

// terminalWriter writes control characters as JSON's escapes, but for the line feed.
type terminalWriter struct {
	to      io.Writer
	partial []byte // The start of a character that the last write cut in two.
}

func (w *terminalWriter) Write(data []byte) (int, error) {
	var shown []byte
	for w.partial = append(w.partial, data...); utf8.FullRune(w.partial); {
		r, size := utf8.DecodeRune(w.partial)
		if r != '\n' && commandsTerminal(r) {
			shown = fmt.Appendf(shown, `\u%04x`, r)
		} else {
			shown = utf8.AppendRune(shown, r)
		}
		w.partial = w.partial[size:]
	}
	if _, err := w.to.Write(shown); err != nil {
		return 0, err
	}
	return len(data), nil
}
