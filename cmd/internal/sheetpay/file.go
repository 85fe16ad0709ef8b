package sheetpay

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"example.com/subledger/cmd/internal/sheet"
)

// fileID says what makes two files the same in a round: the same rows with the same other text, in any order and form.
// Memos are no part of it. They are compared with the journal.
type fileID struct {
	marker     string
	rowsMarker string // Shared by the files that differ only in their other text.

	bare         bool // It has no other text.
	begunLocally bool // The first release began a file with just these rows on this machine.
}

func identify(table *sheet.Sheet, payments []*Payment, caller int64) fileID {
	id := fileID{bare: len(table.Context) == 0}
	var names, rows, whole []string
	for i, p := range payments {
		other := table.Rows[i].Other
		id.bare = id.bare && len(other) == 0
		// A derived name is left out, since equal rows swap theirs when they are sorted.
		row := fmt.Sprintf("%d %d %s %s %q", p.From, p.To, p.Amount, p.Currency, p.OwnKey)
		names, rows, whole = append(names, p.name), append(rows, row), append(whole, fmt.Sprintf("%s %q", row, other))
	}
	for _, text := range table.Context {
		whole = append(whole, fmt.Sprintf("%q", strings.Fields(text)))
	}
	id.marker, id.rowsMarker = markerName("file", digest(whole)), markerName("rows", digest(rows))
	id.begunLocally = hasLocalMarker(caller, names)
	return id
}

// inRound is the id of the same file in a round.
func (id fileID) inRound(round string) fileID {
	if round != "" {
		id.marker, id.rowsMarker = id.marker+"@"+norm.NFC.String(round), id.rowsMarker+"@"+norm.NFC.String(round)
	}
	return id
}

func digest(lines []string) string {
	slices.Sort(lines)
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(strings.Join(lines, "\n"))))
}

// hasLocalMarker looks for the empty file that the first release left in the user's cache. It knows nothing of a file's other text.
func hasLocalMarker(caller int64, names []string) bool {
	cache, err := os.UserCacheDir()
	if err != nil {
		return false
	}
	slices.Sort(names)
	_, err = os.Stat(filepath.Join(cache, "subledger", "files", fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%d %q", caller, names)))))
	return err == nil
}
