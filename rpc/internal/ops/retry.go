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

// KeyHeader says what a REST route does with the Idempotency-Key header. A write whose rule is RetryNever has
// no default: its row must say once, singleUse or refusesKey.
type KeyHeader string

const (
	// HeaderNotNeeded is for a call that is harmless to repeat.
	HeaderNotNeeded KeyHeader = "notNeeded"
	// HeaderIsParam makes the header stand for the parameter clientTransferId.
	HeaderIsParam KeyHeader = "param"
	// HeaderHonoured stores the first result, for a repeat by the same API key.
	HeaderHonoured KeyHeader = "honoured"
	// HeaderRefused is for a write that would run again.
	HeaderRefused KeyHeader = "refused"
)

// KeyHeader returns the operation's rule for the header, or "" if its row has not chosen one.
func (o *Operation) KeyHeader() KeyHeader {
	switch o.Retry {
	case RetryReadOnly, RetryIdempotent:
		return HeaderNotNeeded
	case RetryWithKey:
		return HeaderIsParam
	default:
		return o.keyHeader
	}
}

// once honours the header. The result is stored for good, so it must hold no secret.
func (o *Operation) once() *Operation {
	o.keyHeader = HeaderHonoured
	return o
}

// singleUse is for a write that uses up what authorised it, such as a mailed link or a 2FA code. A repeat is
// refused, and changes nothing.
func (o *Operation) singleUse() *Operation {
	o.keyHeader = HeaderNotNeeded
	return o
}

// refusesKey is for a write that has no API key to store its result under, or whose result is a secret.
func (o *Operation) refusesKey() *Operation {
	o.keyHeader = HeaderRefused
	return o
}
