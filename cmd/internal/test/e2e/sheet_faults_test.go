package e2e_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
)

func TestAnInterruptedSpreadsheetPaysNoOneTwice(t *testing.T) {
	for name, signal := range map[string]os.Signal{"killed": os.Kill, "interrupted": os.Interrupt} {
		t.Run(name, func(t *testing.T) {
			term := newVenue(t, 1).terminal()
			half := strings.Repeat("SUB0,1,a,\nSUB1,2,b,\n", 50)
			sheet := "to,amount,note,clientTransferId\n" + half + "SUB2,77,c,halfway\n" + half
			term.write("pay.csv", sheet)
			n, toPostgres, _ := term.addLinkedNode()
			toPostgres.Set(proxy.Fault{StallWithin: []byte("halfway")})

			var output lockedBuffer
			cmd := term.line("transfer --file pay.csv --currency USDT --yes --url " + term.nodes[n].URL)
			cmd.Stderr = &output
			require.NoError(t, cmd.Start())
			eventually(t, "it is stuck with calls on their way", func() bool { return toPostgres.Hits() > 0 })
			require.NoError(t, cmd.Process.Signal(signal))
			require.Error(t, cmd.Wait())
			toPostgres.Set(proxy.Fault{Down: true})
			if signal == os.Interrupt {
				assert.Equal(t, 5, cmd.ProcessState.ExitCode())
				assert.Contains(t, output.String(), "run this again for the rest")
			}
			term.pays(0, sheet, "", "Paid before, and left out", "Waiting for another run")
			assert.Equal(t, "100 200 77/0", term.received()+" "+term.usdt(term.Subs[2].ID))
		})
	}
}

func TestSheetsThatRunAtOncePayEachRowOnce(t *testing.T) {
	term := newVenue(t, 1).terminal()
	codes := func(lines ...string) []int {
		codes := together(len(lines), func(i int) int {
			cmd := term.line("transfer --yes --currency USDT --file " + lines[i])
			_ = cmd.Run()
			return cmd.ProcessState.ExitCode()
		})
		slices.Sort(codes)
		return codes
	}
	for name, row := range map[string]string{"same": "1,", "round": "2,", "january": "4,January", "february": "4,February", "x": "8,", "y": "16,"} {
		term.write(name+".csv", "to,amount,month\n"+strings.Repeat("SUB0,"+row+"\n", 100))
	}
	assert.Equal(t, []int{0, 0, 0}, codes("same.csv", "same.csv", "same.csv"))
	assert.Equal(t, []int{0, 1}, codes("round.csv --run March", "round.csv --run march"))
	assert.Equal(t, []int{0, 1}, codes("january.csv", "february.csv"))
	assert.Equal(t, []int{0, 0}, codes("x.csv", "y.csv"))
	assert.Equal(t, "3100 0", term.received())
}

// ask starts a sheet, and leaves it at its question until the function that it returns is called.
func (term *terminal) ask(sheet string) (agree func() (code int, seen string)) {
	term.write("asked.csv", sheet)
	var output lockedBuffer
	cmd := term.line("transfer --currency USDT --file asked.csv")
	cmd.Stdin, cmd.Stderr = nil, &output
	answers := mustHave(cmd.StdinPipe())
	require.NoError(term.t, cmd.Start())
	eventually(term.t, "it asks", func() bool { return strings.Contains(output.String(), "[y/N]") })
	return func() (int, string) {
		mustHave(io.WriteString(answers, "y\n"))
		_ = cmd.Wait()
		return cmd.ProcessState.ExitCode(), output.String()
	}
}

func TestWhatHappensWhileASheetWaitsForItsAnswerIsSeen(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const sheet = "to,amount\nSUB0,5\n"
	agree := term.ask(sheet)
	term.pays(0, sheet, "--run March", "Paid 1 row")
	code, seen := agree()
	assert.Equal(t, 1, code)
	assert.Contains(t, seen, `in the round "March"`)

	// The funds go, so the row is refused. Its file was begun, and must not take February's payment for its own.
	const january = "from,to,amount,month\nSUB0,SUB1,5,January\n"
	agree = term.ask(january)
	term.shows(0, "transfer 5 USDT --from SUB0 --to super")
	code, seen = agree()
	assert.Equal(t, 1, code)
	assert.Contains(t, seen, "0 paid, 1 refused")
	term.shows(0, "transfer 5 USDT --to SUB0")
	term.pays(1, strings.Replace(january, "January", "February", 1), "", "a different file with the same rows was begun")
	term.pays(0, january, "--json", `#2"`, `"paid": 1`)
	term.pays(1, january+"SUB1,SUB0,1,January\n", "", "SUB1 was already paid 5 USDT")
	assert.Equal(t, "0 5", term.received())
}

func TestASheetSurvivesLostReplies(t *testing.T) {
	term := newVenue(t, 1).terminal()
	n, toPostgres, _ := term.addLinkedNode()
	// The commit of a marker, and then that of a row.
	for i, call := range []string{"moveFunds\n", "transfer\n"} {
		toPostgres.Set(proxy.Fault{LoseReplyTo: []byte(call)})
		term.pays(0, fmt.Sprintf("to,amount\nSUB0,%d\n", i+1), "--url "+term.nodes[n].URL, "Paid 1 row")
		assert.Greater(t, toPostgres.Hits(), i)
	}
	assert.Equal(t, "3 0", term.received())
}

func TestASheetFindsItsRowsBehindALongHistory(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const sheet = "to,amount\nSUB0,5\n"
	term.pays(0, sheet, "--run March", "Paid 1 row")
	for range 2 {
		term.super().must("transferBatch", batchOf(1000, pay(term.Super.ID, term.Subs[0].ID, "1")))
	}
	term.pays(1, sheet, "", `in the round "March"`)
}
