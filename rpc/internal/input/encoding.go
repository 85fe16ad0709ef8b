package input

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"example.com/subledger/core"
)

// DetectEncoding returns data as UTF-8, if it has a byte-order mark or the zero bytes of UTF-16. It reports
// whether it found either, since they outrank a declared charset.
func DetectEncoding(data []byte) (text []byte, detected bool, err error) {
	if rest, found := bytes.CutPrefix(data, []byte("\xef\xbb\xbf")); found {
		return rest, true, nil
	}
	if len(data) < 2 {
		return data, false, nil
	}
	var order binary.ByteOrder
	switch first, second := data[0], data[1]; {
	case first == 0xff && second == 0xfe:
		order, data = binary.LittleEndian, data[2:]
	case first == 0xfe && second == 0xff:
		order, data = binary.BigEndian, data[2:]
	case first != 0 && second == 0:
		order = binary.LittleEndian
	case first == 0 && second != 0:
		order = binary.BigEndian
	default:
		return data, false, nil
	}
	text, err = fromUTF16(data, order)
	return text, true, err
}

// fromUTF16 refuses broken text, which the decoders of x/text would silently alter.
func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	text := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		r, size := rune(order.Uint16(data)), 2
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			r, size = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))), 4
			if r == utf8.RuneError {
				break
			}
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	if len(data) > 0 {
		return nil, core.Invalid("body", "looks like UTF-16, but is cut short or has half a surrogate pair; send UTF-8")
	}
	return text, nil
}

// fromCharset decodes text in a declared charset. ASCII is the same in all of them, so it passes even
// if the declaration is wrong.
func fromCharset(text, charset string) (string, error) {
	charset = strings.ToLower(charset)
	if charset == "" || strings.HasPrefix(charset, "utf") || !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return text, nil
	}
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		return "", core.Invalid("Content-Type", `the charset %s is not known; send UTF-8, with "charset=utf-8"`, core.Quote(charset))
	}
	decoded, err := encoding.NewDecoder().String(text)
	if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
		return "", core.Invalid("body", `is not valid in its declared charset, %s; send UTF-8, with "charset=utf-8"`, core.Quote(charset))
	}
	return decoded, nil
}
