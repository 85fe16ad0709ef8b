package release_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

// machine is a home folder from which either build pays sheets through one node.
type machine struct {
	*cluster
	node *node
	home string
}

func (m machine) other() machine { return machine{m.cluster, m.node, m.t.TempDir()} }

type sheetResult struct {
	Rows []struct {
		ClientTransferID, Error string
		MemoRefused             bool
	}
}

// pay runs a sheet, which must exit with a code and move money so many times.
func (m machine) pay(b *build, code, transfers int, sheet string, flags ...string) (result sheetResult) {
	m.t.Helper()
	path := filepath.Join(m.home, "sheet.csv")
	sheet = strings.NewReplacer("SUB0", fmt.Sprint(m.Subs[0].ID), "SUB1", fmt.Sprint(m.Subs[1].ID)).Replace(sheet)
	require.NoError(m.t, os.WriteFile(path, []byte(sheet), 0o600))
	args := []string{"transfer", "--file", path, "--yes", "--json", "--currency=USDT", "--url", m.node.URL()}
	cmd := rig.Command(m.t.Context(), b.binary, append(args, flags...)...)
	cmd.Env = append(cmd.Env, "HOME="+m.home, "XDG_CACHE_HOME="+m.home, "SUBLEDGER_KEY="+m.Super.Key.String(), "SUBLEDGER_SECRET="+m.Super.Secret)
	before := m.node.head(m.super).Seq
	printed, _ := cmd.Output()
	require.Equal(m.t, code, cmd.ProcessState.ExitCode(), "%s: %s", b, printed)
	require.EqualValues(m.t, transfers, m.node.head(m.super).Seq-before, "%s: %s", b, printed)
	require.NoError(m.t, json.Unmarshal(printed, &result))
	return result
}

func TestBothBuildsKnowWhatTheOtherPaidFromASheet(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, _ := sideBySide(t, release)
		here := machine{c, released, t.TempDir()} // The current command line needs nothing new of a node.
		away := here.other()

		const sheet = "to,amount,clientTransferId\nSUB0,5.50,\nSUB0,5.5,own\nSUB0,5.5,\nSUB1,1e-3,\n"
		for _, round := range [][]string{nil, {"--run=März #1"}} {
			dry := append([]string{"--dry-run"}, round...)
			assert.Equal(t, here.pay(release, 0, 0, sheet, dry...), here.pay(current, 0, 0, sheet, dry...), "the keys")
			here.pay(release, 0, 4, sheet, round...)
			here.pay(current, 0, 0, sheet, round...)
			away.pay(current, 1, 0, sheet, round...)
			away.pay(current, 0, 0, sheet, append(round, "--skip-paid")...)
		}
		assert.Contains(t, away.pay(current, 1, 0, sheet, "--run=marz #1").Rows[0].Error, `in the round "März #1"`)

		away.pay(current, 0, 4, sheet, "--run=April")
		away.pay(release, 1, 0, sheet, "--run=April")
		away.pay(release, 0, 0, sheet, "--run=April", "--skip-paid")

		// Its own marker, in the home folder, cannot tell these two apart.
		here.pay(release, 0, 1, "to,amount,month\nSUB0,7,January\n")
		here.pay(current, 1, 0, "to,amount,month\nSUB0,7,February\n")

		// It did not know this column, and paid USDT.
		here.pay(release, 0, 1, "to,amount,Ccy\nSUB0,8,BTC\n")
		assert.Contains(t, here.pay(current, 1, 0, "to,amount,Ccy\nSUB0,8,BTC\n").Rows[0].Error, "already paid 8 USDT")
	})
}

func TestASheetThatTheReleaseBeganCanBeFinished(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, _ := sideBySide(t, release)
		c.Super.DemoKey = c.Subs[0].DemoKey // It may pay the super account, and no sibling yet.
		here := machine{c, released, t.TempDir()}
		sub := c.Subs[0].ID
		here.node.must(c.super, "transfer", params{"fromAccountId": c.Super.ID, "toAccountId": sub, "amount": "100", "currency": "USDT"})
		const first, second = "to,amount\nsuper,1\nSUB1,2\n", "to,amount\nsuper,3\nSUB1,4\n"
		here.pay(release, 1, 1, first)
		here.pay(release, 1, 1, second)

		here.node.must(c.super, "setAcl", params{"subAccountIds": []any{sub}, "isWithdrawEnabled": true, "description": ""})
		here.other().pay(current, 1, 0, first)
		here.other().pay(current, 0, 1, first, "--skip-paid")
		here.pay(current, 0, 1, second)
		here.other().pay(current, 0, 0, second)
	})
}

func TestASheetWithMemosIsPaidOnceDuringAnUpgradeAndAfterIt(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		old := machine{c, released, t.TempDir()}
		here := machine{c, upgraded, old.home}
		sheet := func(amount int) string { return fmt.Sprintf("to,amount,memo\nSUB0,%d,rent\nSUB1,%[1]d,\n", amount) }
		lastMemo := func() string {
			filter := params{"accountIds": []any{c.Subs[0].ID}, "sort": "desc"}
			return get[[]struct{ Memo string }](upgraded, c.super, "getTransactions", filter)[0].Memo
		}

		// The release paid no memos. Beside it, the current build pays the same rows under the same keys, through either node.
		old.pay(release, 0, 2, sheet(1))
		for i, through := range []machine{old, here} {
			keys := through.pay(release, 0, 0, sheet(2+i), "--dry-run")
			keys.Rows[0].MemoRefused = true
			assert.Equal(t, keys, through.pay(current, 0, 2, sheet(2+i)))
			assert.Empty(t, lastMemo())
		}

		released.stop()
		c.awaitAlone(upgraded)
		for amount := 1; amount <= 3; amount++ {
			here.pay(current, 0, 0, sheet(amount))
		}
		here.other().pay(current, 1, 0, sheet(1))
		here.other().pay(current, 0, 0, sheet(1), "--skip-paid")

		assert.False(t, here.pay(current, 0, 2, sheet(4)).Rows[0].MemoRefused)
		assert.Equal(t, "rent", lastMemo())
		here.pay(release, 0, 0, sheet(4), "--skip-paid")
	})
}
