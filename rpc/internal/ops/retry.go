package ops

// Retry says whether a client may send a call again when it does not know if the first attempt ran.
// The specifications publish it, and the clients' tables are generated from it.
type Retry string

const (
	// RetryReadOnly is for a call that changes nothing.
	RetryReadOnly Retry = "readOnly"
	// RetryIdempotent is for a write whose second run changes nothing more, and which is safe even if the
	// first attempt arrives late. A late freeze is safe. A late activation could undo a freeze, so it is not.
	RetryIdempotent Retry = "idempotent"
	// RetryWithKey is for a write that runs once for each idempotency key.
	RetryWithKey Retry = "withKey"
	// RetryNever is for any other write.
	RetryNever Retry = "never"
)

// defaultRetry is the rule of an operation whose row does not say idempotent.
func (b *behaviour) defaultRetry() Retry {
	switch {
	case !b.Writes || b.run == nil: // What the session does itself changes nothing in the ledger.
		return RetryReadOnly
	case b.Params.Has(keyParam):
		return RetryWithKey
	default:
		return RetryNever
	}
}

func (o *Operation) idempotent() *Operation {
	o.Retry = RetryIdempotent
	return o
}
