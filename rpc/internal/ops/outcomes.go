package ops

import (
	"example.com/subledger/core"
	"example.com/subledger/store"
)

type outcomesQuery struct {
	ClientTransferIDs []string `param:"clientTransferIds,required,max=1000,verbatim"`
}

func getOutcomes(r *store.Reader, q *outcomesQuery) ([]core.KeyOutcome, error) {
	return r.Outcomes(q.ClientTransferIDs)
}
