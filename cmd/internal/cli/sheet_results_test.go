package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestADryRunSparesARecordOfPayments(t *testing.T) {
	for state, spared := range map[string]bool{"paid": true, "paidBefore": true, "inDoubt": true, "due": false, "failed": false} {
		path := filepath.Join(t.TempDir(), "results.csv")
		earlier := resultsHeader + "2," + state + ",1001,1002,5,USDT,,,,\n"
		require.NoError(t, os.WriteFile(path, []byte(earlier), 0o600))
		results, refusal := createResults(path, nil, true)
		results.close()
		now, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, spared, refusal != nil, state)
		assert.Equal(t, spared, string(now) == earlier, state)
	}
}

func TestNoPartOfAResultBecomesAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "x;=1+1\n@A1": "x;'=1+1\n'@A1", "\tx": "'\tx", "too long; shorten it": "too long; shorten it",
	} {
		assert.Equal(t, want, notFormula(text))
	}
}
