package store

import (
	"fmt"
	"io"
	"log/slog"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestWhatAFailoverCausesIsNeverAnInternalError(t *testing.T) {
	s := &Store{outages: newOutages(slog.New(slog.DiscardHandler), nil)}
	for _, err := range []error{errNewEpoch, fmt.Errorf("%w: %w", errConnectionLost, io.EOF), &pgconn.PgError{Code: readOnlyTransaction}} {
		assert.True(t, worthRetrying(err), err)
		assert.Equal(t, core.Unavailable, core.ReasonOf(s.explain(err)), err)
	}
	assert.Equal(t, core.Internal, core.ReasonOf(s.explain(&pgconn.PgError{Code: uniqueViolation})))
}
