package core

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"golang.org/x/text/unicode/norm"
)

// Digest is a short hash, which an index holds in place of a text of any length.
type Digest [16]byte

// KeyDigest hashes an idempotency key. Two spellings of one accented letter are one key,
// since a file that is saved again, or passes through a Mac, may change from one to the other.
func KeyDigest(key string) Digest { return DigestOf(norm.NFC.String(key)) }

// DigestOf hashes a text exactly as it is.
func DigestOf(text string) Digest {
	sum := sha256.Sum256([]byte(text))
	return Digest(sum[:len(Digest{})])
}

func (d Digest) hex() string { return hex.EncodeToString(d[:]) }

// OutcomeKey names an idempotency key of one calling account. The operator's references belong to
// the Venue, since they are unique in the whole installation.
type OutcomeKey struct {
	Member
	Digest Digest
}

// Outcome is the one answer that a key has, forever.
type Outcome struct {
	Terms    string // The method and its parameters in canonical form, one to a line.
	FirstSeq int64  // The events that the call made. Both are 0 for a refusal, and for a RequestKey.
	LastSeq  int64
	Detail   string // JSON: the refusal, or what a replay cannot derive from the seqs.
}

// KeyOutcome is an outcome as its caller may look it up. It shows no account and no amount.
type KeyOutcome struct {
	ClientTransferID string    `json:"clientTransferId"`
	ID               *RecordID `json:"id"` // Of the transaction or withdrawal that it made, or the first of a batch.
	Time             Time      `json:"time" form:"nullable"`
	Refusal          *Reason   `json:"refusal"`
}

// Describe shows the outcome of a key. at is the time of its events, if it has any.
func (o *Outcome) Describe(key string, family AccountID, at Time) (KeyOutcome, error) {
	if o.LastSeq > 0 {
		return KeyOutcome{ClientTransferID: key, ID: &RecordID{family, o.FirstSeq}, Time: at}, nil
	}
	var refusal Error
	err := json.Unmarshal([]byte(o.Detail), &refusal)
	return KeyOutcome{ClientTransferID: key, Refusal: &refusal.Reason}, err
}

// Idempotent is embedded by the commands that take an idempotency key.
type Idempotent struct {
	ClientTransferID string `param:"clientTransferId,max=128,verbatim"`
}

func (c *Idempotent) idempotencyKey() string { return c.ClientTransferID }

type keyed interface{ idempotencyKey() string }

func (c *Call) idempotencyKey() string {
	if command, ok := c.Command.(keyed); ok {
		return command.idempotencyKey()
	}
	return ""
}

// SafeToRepeat reports whether a caller that does not know the call's outcome can send it again.
// It cannot when the call moves money and has no key.
func (c *Call) SafeToRepeat() bool {
	_, takesKey := c.Command.(keyed)
	return !takesKey || c.idempotencyKey() != ""
}

// once runs a money command at most once for the call's idempotency key, and otherwise returns what
// the first call got. do may return a detail to keep with the outcome.
func (t *turn) once(s fingerprint, do func() (detail any, err error)) (Outcome, error) {
	hasKey, key := t.call.idempotencyKey() != "", t.call.outcomeKey
	if first, seen := t.Outcomes.Get(key); hasKey && seen {
		return first, t.replay(first, s)
	}

	outcome, err := t.attempt(t.call.Family, do)
	if !hasKey {
		return outcome, err
	}
	outcome.Terms = s.String()
	if err == nil {
		t.Outcomes.put(t, key, outcome)
	} else if refusal, ok := errors.AsType[*Error](err); ok && refusal.isFinal {
		refusal.RefusedAt = Time{t.Now}
		outcome.Detail = mustJSON(refusal)
		if batch, ok := t.call.Command.(*TransferBatch); ok && batch.isLong() && !t.OldNodes {
			outcome.Terms = s.hashed()
		}
		t.keepOnRefusal = append(t.keepOnRefusal, func() { t.Outcomes.put(t, key, outcome) })
	}
	return outcome, err
}

func referenceKey(kind, reference string) OutcomeKey {
	return OutcomeKey{Digest: DigestOf(kind + "\n" + reference)}
}

// onceByReference is once for the operator's reports. A refusal does not use the reference up.
// It returns the result of do, or the first one and true.
func onceByReference[R any](t *turn, reference string, s fingerprint, do func() (R, error)) (result R, replayed bool, err error) {
	key := referenceKey(s.values[0], reference)
	if first, seen := t.Outcomes.Get(key); seen {
		if err := s.checkAgainst(first.Terms, "reference", nil); err != nil {
			return result, false, err
		}
		err := json.Unmarshal([]byte(first.Detail), &result)
		return result, true, err
	}
	if result, err = do(); err == nil {
		last := t.Events[len(t.Events)-1].Seq
		t.Outcomes.put(t, key, Outcome{Terms: s.String(), FirstSeq: last, LastSeq: last, Detail: mustJSON(result)})
	}
	return result, false, err
}

func (t *turn) attempt(family AccountID, do func() (any, error)) (Outcome, error) {
	before := t.head(family)
	detail, err := do()
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{FirstSeq: before + 1, LastSeq: t.head(family)}
	if detail != nil {
		outcome.Detail = mustJSON(detail)
	}
	return outcome, nil
}

func (t *turn) replay(first Outcome, s fingerprint) error {
	if err := s.checkAgainst(first.Terms, "clientTransferId", t.caller.Key.AccountIDs); err != nil {
		return err
	}
	t.replayed = true
	if first.LastSeq > 0 {
		return nil
	}
	return t.replayStored(first.Detail, true)
}

// replayRefusal repeats the refusal that a signed request got.
func (t *turn) replayRefusal(stored string) error { return t.replayStored(stored, false) }

func (t *turn) replayStored(stored string, isOutcome bool) error {
	refusal := new(Error)
	if err := json.Unmarshal([]byte(stored), refusal); err != nil {
		return fmt.Errorf("read a stored refusal: %w", err)
	}
	const outcomeAdvice = "this clientTransferId was refused %s, and the figures are from then; to try again, use a new clientTransferId"
	switch {
	case !refusal.RefusedAt.IsZero():
		refusal.Advice = fmt.Sprintf(outcomeAdvice, "at "+refusal.RefusedAt.String())
	case isOutcome:
		refusal.Advice = fmt.Sprintf(outcomeAdvice, "earlier")
	default:
		refusal.Advice = "this signed request was refused earlier, and was not tried again; to try again, sign it with a new timestamp"
	}
	t.replayed = true
	return refusal
}

func mustJSON(value any) string {
	data, err := Encode(value)
	if err != nil {
		panic(err)
	}
	return string(data)
}
