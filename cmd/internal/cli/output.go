package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"example.com/subledger/rpc/client"
)

// output is where a command's results go, and its remarks, which a script does not read.
type output struct {
	results, remarks io.Writer
	json             bool
}

// printable escapes control characters, so that a user's text cannot break a line or send commands to the terminal.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if commandsTerminal(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func (o output) remark(format string, args ...any) {
	fmt.Fprintln(o.remarks, printable(fmt.Sprintf(format, args...)))
}

func (o output) encode(value any) error {
	encoder := json.NewEncoder(o.results)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// say prints a value as JSON, or else a sentence about it.
func (o output) say(value any, format string, args ...any) error {
	if o.json {
		return o.encode(value)
	}
	_, err := fmt.Fprintln(o.results, printable(fmt.Sprintf(format, args...)))
	return err
}

// sayPaid is say for money that has moved. If standard output is broken it uses standard error, because
// an error would make the payment look as if it had failed.
func (o output) sayPaid(value any, format string, args ...any) error {
	if o.say(value, format, args...) != nil {
		o.remark(format, args...)
	}
	return nil
}

// refusal prints a refusal as JSON under --json. main prints it as text in any case.
func (o output) refusal(err error) {
	if refusal, ok := errors.AsType[*client.Error](err); ok && o.json {
		_ = o.encode(struct {
			Error *client.Error `json:"error"`
		}{refusal})
	}
}

func writeTable(to io.Writer, heading string, rows [][]string) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.ReplaceAll(heading, "|", "\t"))
	for _, row := range rows {
		for i := range row {
			row[i] = printable(row[i])
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// list prints rows as JSON, or else as a table whose headings are separated by |.
func list[T any](o output, rows []T, ifEmpty, heading string, cells func(T) []string) error {
	switch {
	case o.json:
		return o.encode(append([]T{}, rows...))
	case len(rows) == 0:
		o.remark("%s", ifEmpty)
		return nil
	}
	table := make([][]string, len(rows))
	for i, row := range rows {
		table[i] = cells(row)
	}
	return writeTable(o.results, heading, table)
}

func idText(id int64) string {
	if id == 0 {
		return "venue"
	}
	return strconv.FormatInt(id, 10)
}

func idsText(ids []int64) string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = idText(id)
	}
	return strings.Join(texts, ",")
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func timeText(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05Z") }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
