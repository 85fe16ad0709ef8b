package store

import (
	"encoding/json"
	"errors"
	"maps"
	"time"
)

// Checkpoint is how far an earlier run of Verify got. The zero value is the start of the ledger.
type Checkpoint struct{ state checkpointState }

const checkpointVersion = 1

type checkpointState struct {
	Version  int                  `json:"verifyCheckpoint"`
	Rates    rateHistory          `json:"rates"`
	Families map[int64]familyMark `json:"families"`
}

// logPosition is an event. Its time tells it from another that took its seq after a restore.
type logPosition struct {
	Seq  int64     `json:"seq"`
	Time time.Time `json:"time"`
}

// familyMark is how far a family has been checked. A small one carries nothing, and is checked whole when it changes.
type familyMark struct {
	logPosition
	Carried *carried `json:"carried,omitempty"`
}

// MarshalJSON writes the checkpoint. It holds balances, so it is as private as the ledger.
func (c *Checkpoint) MarshalJSON() ([]byte, error) { return json.Marshal(c.clone()) }

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Checkpoint) UnmarshalJSON(text []byte) error {
	var state checkpointState
	if json.Unmarshal(text, &state) != nil || state.Version != checkpointVersion {
		return errors.New("it is not a checkpoint of this version of verify")
	}
	c.state = state
	return nil
}

func (c *Checkpoint) clone() checkpointState {
	state := checkpointState{Version: checkpointVersion, Families: map[int64]familyMark{}}
	if c != nil {
		state.Rates = c.state.Rates
		maps.Copy(state.Families, c.state.Families)
	}
	return state
}
