package core_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestOnlyARefusalHasAReasonOfItsOwn(t *testing.T) {
	err := fmt.Errorf("wrapped: %w", core.Invalid("amount", "is %s", "negative"))
	assert.EqualError(t, err, "wrapped: invalid_parameter: amount: is negative")
	assert.Equal(t, core.InvalidParameter, core.ReasonOf(err))
	assert.Equal(t, core.Internal, core.ReasonOf(errors.New("a bug")))
	assert.Empty(t, core.ReasonOf(nil))
}

func TestAUsersTextIsEscapedAndCutInAnError(t *testing.T) {
	assert.Equal(t, `"a\nb"`, core.Quote("a\nb"))
	assert.Equal(t, `"`+strings.Repeat("x", 48)+`"…`, core.Quote(strings.Repeat("x", 49)))
	assert.Equal(t, `"x`+strings.Repeat("é", 23)+`"…`, core.Quote("x"+strings.Repeat("é", 24)), "no letter is cut in half")
}
