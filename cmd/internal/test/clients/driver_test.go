package clients_test

import (
	"encoding/json"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// request is one step that a scenario asks of a client. A driver starts each at once, so steps can overlap.
//
//	connect      with URLs, Key, Secret and SilenceMs
//	call         Method, with Params
//	cancel       the call whose id is Target
//	next         Count events of the client's one stream, which the first of these starts
//	disconnects  why that stream has lost connections so far
//	mirror       the client's one mirror, once it has reached Seq: its accounts, and the USDT of Account
type request struct {
	ID        int            `json:"id"`
	Step      string         `json:"step"`
	URLs      []string       `json:"urls,omitempty"`
	Key       string         `json:"key,omitempty"`
	Secret    string         `json:"secret,omitempty"`
	SilenceMs int            `json:"silenceMs,omitempty"`
	Method    string         `json:"method,omitempty"`
	Params    wire.Params    `json:"params,omitempty"`
	Target    int            `json:"target,omitempty"`
	Count     int            `json:"count,omitempty"`
	Seq       int64          `json:"seq,omitempty"`
	Account   core.AccountID `json:"account,omitempty"`
}

type answer struct {
	ID      int      `json:"id"`
	Failure *failure `json:"failure"`

	Receipt     receipt  `json:"receipt"`
	Events      []event  `json:"events"`
	Disconnects []string `json:"disconnects"`
	Mirror      mirrored `json:"mirror"`
}

type failure struct {
	Type             string `json:"type"` // RefusedError, UnavailableError or OutcomeUnknownError.
	Reason           string `json:"reason"`
	ClientTransferID string `json:"clientTransferId"`
	Text             string `json:"text"`
}

type receipt struct {
	TransactionID string `json:"transactionId"`
	Replayed      bool   `json:"replayed"`
}

type event struct {
	Method        string `json:"method"`
	Epoch         string `json:"epoch"`
	Seq           int64  `json:"seq"`
	Accounts      int    `json:"accounts"` // Of a snapshot.
	TransactionID string `json:"transactionId"`
}

type mirrored struct {
	Accounts  int    `json:"accounts"`
	Available string `json:"available"`
}

// driver runs a client in some language. It passes each request's answer to reply, from any goroutine.
type driver func(v *venue, reply func(answer)) (send func(request))

var drivers = map[string]driver{
	"Go": goDriver, "JavaScript": processDriver("node", "drivers/driver.js"), "Python": processDriver("python", "drivers/driver.py"),
}

// forEachClient runs a scenario once for each language, each time on a venue of its own.
func forEachClient(t *testing.T, scenario func(t *testing.T, language driver)) {
	t.Parallel()
	for name, language := range drivers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(t, language)
		})
	}
}

// processDriver talks to a program in lines of JSON. When its input ends, it must close its client and exit quietly.
func processDriver(program, script string) driver {
	return func(v *venue, reply func(answer)) func(request) {
		complaints, err := os.CreateTemp(v.t.TempDir(), "stderr")
		require.NoError(v.t, err)
		cmd := installed.Command(v.outliving(), program, script)
		cmd.Stderr = complaints
		input, err := cmd.StdinPipe()
		require.NoError(v.t, err)
		output, err := cmd.StdoutPipe()
		require.NoError(v.t, err)
		require.NoError(v.t, cmd.Start())
		var reading sync.WaitGroup
		reading.Go(func() {
			for lines := json.NewDecoder(output); ; {
				var a answer
				if lines.Decode(&a) != nil {
					return
				}
				reply(a)
			}
		})
		v.t.Cleanup(func() {
			assert.NoError(v.t, input.Close())
			reading.Wait()
			assert.NoError(v.t, cmd.Wait())
			said, err := os.ReadFile(complaints.Name())
			assert.NoError(v.t, err)
			assert.Empty(v.t, string(said))
			assert.NoError(v.t, complaints.Close())
		})
		return func(r request) { require.NoError(v.t, json.NewEncoder(input).Encode(r)) } //nolint:gosec // The driver needs the secret.
	}
}

// bot is a connected client. Only the test's goroutine may use it.
type bot struct {
	*venue
	send    func(request)
	lastID  int
	answers sync.Map // A channel for each id.
}

// noSilence is longer than any test, for those that are not about silence.
const noSilence = 600_000

func (v *venue) connect(language driver, key core.DemoKey, silenceMs int, urls ...string) *bot {
	b := &bot{venue: v}
	b.send = language(v, func(a answer) { b.mailbox(a.ID) <- a })
	b.must(request{Step: "connect", URLs: urls, Key: key.Key.String(), Secret: key.Secret, SilenceMs: silenceMs})
	return b
}

func (b *bot) mailbox(id int) chan answer {
	stored, _ := b.answers.LoadOrStore(id, make(chan answer, 1))
	mailbox, _ := stored.(chan answer)
	return mailbox
}

func (b *bot) start(r request) (id int) {
	b.lastID++
	r.ID = b.lastID
	b.send(r)
	return r.ID
}

func (b *bot) startCall(method string, params wire.Params) (id int) {
	return b.start(request{Step: "call", Method: method, Params: params})
}

func (b *bot) finish(id int) answer {
	b.t.Helper()
	select {
	case a := <-b.mailbox(id):
		return a
	case <-b.ctx.Done():
		require.FailNow(b.t, "the client did not answer")
		panic("unreachable")
	}
}

func (b *bot) succeeded(id int) answer {
	b.t.Helper()
	a := b.finish(id)
	require.Nil(b.t, a.Failure)
	return a
}

func (b *bot) failed(id int, errorType, reason string) *failure {
	b.t.Helper()
	f := b.finish(id).Failure
	require.NotNil(b.t, f)
	require.Equal(b.t, []string{errorType, reason}, []string{f.Type, f.Reason}, f.Text)
	return f
}

func (b *bot) must(r request) answer {
	b.t.Helper()
	return b.succeeded(b.start(r))
}

func (b *bot) transfer(params wire.Params) receipt {
	b.t.Helper()
	return b.succeeded(b.startCall("transfer", params)).Receipt
}

func (b *bot) next() event {
	b.t.Helper()
	return b.must(request{Step: "next", Count: 1}).Events[0]
}

// followOn reads the events after one, which must come with no gap and no duplicate.
func (b *bot) followOn(last event, count int) []event {
	b.t.Helper()
	events := b.must(request{Step: "next", Count: count}).Events
	require.Len(b.t, events, count)
	for i, e := range events {
		if e.Method != "balance" || e.Epoch != last.Epoch || e.Seq != last.Seq+1+int64(i) {
			require.Failf(b.t, "the stream broke its order", "event %d after %+v is %+v", i+1, last, e)
		}
	}
	return events
}

func (b *bot) disconnects() []string { return b.must(request{Step: "disconnects"}).Disconnects }

func (b *bot) mirror(seq int64, sub int) mirrored {
	b.t.Helper()
	return b.must(request{Step: "mirror", Seq: seq, Account: demo.Subs[sub].ID}).Mirror
}
