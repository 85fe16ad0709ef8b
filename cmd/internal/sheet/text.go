package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// decode returns a file as UTF-8 with line feeds.
func decode(data []byte) (string, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	zero := bytes.IndexByte(data, 0)
	var from encoding.Encoding
	switch {
	case zero >= 0 && utf8.Valid(data) && bytes.Count(data, []byte{0}) < len(data)/10: // Too few for UTF-16.
		return "", fmt.Errorf("line %d has a NUL character; delete it, or save the file again as CSV UTF-8", 1+bytes.Count(data[:zero], []byte("\n")))
	case starts("\xfe\xff"):
		from = unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)
	case starts("\xff\xfe") || zero >= 0 && zero%2 == 1:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zero >= 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data) || starts("\xef\xbb\xbf"):
		from = unicode.UTF8BOM
	default:
		from = charmap.Windows1252
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) || bytes.IndexByte(decoded, 0) >= 0 {
		return "", errors.New("it is not whole text in UTF-8, UTF-16 or Windows-1252; save it again as CSV UTF-8")
	}
	const endOfFile = "\x1a" // DOS tools still write it.
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(norm.NFC.String(string(decoded)))
	return strings.TrimSuffix(text, endOfFile), nil
}

// tidy takes off a cell the spaces, and the marks that keep a spreadsheet from reading it as a number.
func tidy(cell string) string {
	cell = strings.TrimSpace(strings.Trim(cell, "\ufeff\u200b\u200e\u200f"))
	if inner, found := strings.CutPrefix(cell, `="`); found && strings.HasSuffix(inner, `"`) {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	return strings.TrimPrefix(cell, "'")
}
