package clients_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

// If it were taken for a row of an earlier file, --skip-paid would leave the row unpaid.
func TestATransferUnderAMadeUpKeyIsNoRowOfASpreadsheet(t *testing.T) {
	t.Parallel()
	v := newVenue(t)
	file := "to,amount,currency\n"
	for sub, language := range []string{"Go", "JavaScript", "Python"} {
		v.connect(drivers[language], demo.Super.DemoKey, noSilence, v.node.URL()).transfer(pay(sub, "5"))
		file += string(demo.Subs[sub].Email) + ",5,USDT\n"
	}
	cmd := rig.Command(v.ctx, binary, "transfer", "--file", "-", "--skip-paid", "--yes", "--url", v.node.URL())
	cmd.Env = append(cmd.Environ(), "SUBLEDGER_KEY="+demo.Super.Key.String(), "SUBLEDGER_SECRET="+demo.Super.Secret)
	cmd.Stdin = strings.NewReader(file)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, []string{"10", "10", "10"}, []string{v.available(0), v.available(1), v.available(2)})
	assert.Equal(t, 3, strings.Count(string(output), "which no file made"), "%s", output)
}
