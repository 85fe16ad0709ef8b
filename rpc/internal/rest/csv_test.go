package rest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNoPartOfATextBecomesAFormula(t *testing.T) {
	for text, want := range map[cell]string{
		"=1+1": "'=1+1", " -5": "' -5", "\tx": "'\tx",
		"x;=1+1;@A1": "x;'=1+1;'@A1", `x;"=1+1"`: `x;'"=1+1"`, "x\r\n+1\t-1": "x\r\n'+1\t'-1", "=1;=2": "'=1;'=2",
		"rent; -5% = 95": "rent; -5% = 95", "a;b\nc,=1": "a;b\nc,=1",
	} {
		assert.Equal(t, want, text.in("memo"))
	}
	assert.Equal(t, "-5", cell("-5").in("amount"))
}
