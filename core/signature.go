package core

import (
	"errors"
	"time"
)

// Signature identifies one signed REST request.
type Signature struct {
	Digest    Digest
	ExpiresAt time.Time // The end of its window.
}

// SignatureKey names a signature within the family of the key that made it.
type SignatureKey struct {
	Family AccountID
	Digest Digest
}

// SpentSignature records that a signed write has run.
type SpentSignature struct {
	IdempotencyKey string
	Refusal        string // As JSON, if it was refused.
	ExpiresAt      time.Time
}

func (c *Call) signatureKey() SignatureKey { return SignatureKey{c.Family, c.Signature.Digest} }

// retryKey is the idempotency key that a repeat of the signature must have too.
func (c *Call) retryKey() string {
	if c.RequestKey != nil {
		return c.requestOutcomeKey().Digest.hex()
	}
	return c.idempotencyKey()
}

// checkSignature lets a repeated signature through only to its first outcome. The Idempotency-Key
// header is not signed, so changing it must not allow a second run. An operator's reference is in the signed body.
func (t *turn) checkSignature() error {
	if t.call.Signature == nil {
		return nil
	}
	// This node accepted the timestamp by its clock, and the record of a first run expires by Postgres's.
	if err := t.checkClock(); err != nil {
		return err
	}
	spent, seen := t.Signatures.Get(t.call.signatureKey())
	if !seen {
		return nil
	}
	same := spent.IdempotencyKey != "" && spent.IdempotencyKey == t.call.retryKey()
	switch t.call.Command.(type) {
	case *Deposit, *Adjust, *OpenOrder, *ReportFills:
		same = true
	}
	switch {
	case !same:
		return Refuse(ReplayedSignature, "this signed request has already run; to run another, sign it with a new timestamp")
	case spent.Refusal != "":
		return t.replayRefusal(spent.Refusal)
	}
	// Whoever has seen a signed request can send it again, and must not be given a secret for it.
	if command, ok := t.call.Command.(storesResult); ok && command.replaysSecret() {
		return Refuse(ReplayedSignature, "this signed request has already run; "+
			"to see the secret that it made again, sign it with a new timestamp, and keep the same Idempotency-Key")
	}
	return nil
}

func (t *turn) spendSignature(outcome error) {
	if t.call.Signature == nil || ReasonOf(outcome) == Internal {
		return
	}
	if _, seen := t.Signatures.Get(t.call.signatureKey()); seen {
		return
	}
	spent := SpentSignature{IdempotencyKey: t.call.retryKey(), ExpiresAt: t.call.Signature.ExpiresAt}
	if refusal, ok := errors.AsType[*Error](outcome); ok {
		spent.Refusal = mustJSON(refusal)
	}
	t.Signatures.put(t, t.call.signatureKey(), spent)
}
