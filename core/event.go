package core

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"strconv"
	"time"
)

// MethodBalance is the notification of a journal entry.
const MethodBalance = "balance"

// Event is one changed record, and one number of its family's sequence.
type Event struct {
	Family AccountID
	Seq    int64
	Time   Time
	Method string // The name of its notification.
	Author Author

	Entry *Entry // Of a balance event. All others have the fields below.

	Record  json.RawMessage // An object.
	Account AccountID       // Whose record it is.
	Shared  bool            // Every member inherits it, and so may see it.
	Revokes bool            // It may take authority from the sessions of those whom it concerns.
}

// Author is who made a change. The operator and the command line have no account.
type Author struct {
	Account AccountID  `json:"account"`
	Key     KeyID      `json:"key,omitzero"`
	Address netip.Addr `json:"address"`
	Action  string     `json:"action"` // The method called.
}

// Notice is an event ready to be pushed. It is immutable, and shared by all who receive it.
type Notice struct {
	Seq      int64
	Accounts [2]AccountID // Whom it concerns: the two sides of an entry, or Venue and a record's owner.
	Shared   bool
	Revokes  bool
	Frame    []byte // The whole JSON-RPC notification. It holds no line break.
}

// parties returns the accounts that the event concerns, as in Notice.Accounts.
func (e *Event) parties() [2]AccountID {
	if e.Entry != nil {
		return [2]AccountID{e.Entry.From.Account, e.Entry.To.Account}
	}
	return [2]AccountID{Venue, e.Account}
}

// Notices encodes events once, for everyone.
func Notices(events []Event) []Notice {
	const typicalFrameBytes = 480
	notices := make([]Notice, len(events))
	buffer := make([]byte, 0, len(events)*typicalFrameBytes)
	var stamp []byte
	for i := range events {
		e := &events[i]
		if i == 0 || !e.Time.Equal(events[i-1].Time.Time) {
			stamp = e.Time.appendJSON(stamp[:0])
		}
		start := len(buffer)
		buffer = e.appendFrame(buffer, stamp)
		notices[i] = Notice{Seq: e.Seq, Accounts: e.parties(), Shared: e.Shared, Revokes: e.Revokes, Frame: buffer[start:len(buffer):len(buffer)]}
	}
	return notices
}

// Signal encodes a notification that takes no number of its own. The record may be nil.
func Signal(method string, at Position, now Time, record any) []byte {
	e := Event{Family: at.Family, Seq: at.Seq, Method: method}
	if record != nil {
		e.Record = json.RawMessage(mustJSON(record))
	}
	return e.appendFrame(nil, now.appendJSON(nil))
}

const (
	framePrefix    = `{"jsonrpc":"2.0",`
	balancesPrefix = `,"balances":[`
	balancesSuffix = `]}}`
)

// WithoutVersion turns a frame into the {method, params} that getEvents lists.
func WithoutVersion(frame []byte) json.RawMessage {
	return append([]byte{'{'}, frame[len(framePrefix):]...)
}

// appendFrame is written by hand because it runs once for each transfer.
func (e *Event) appendFrame(out, stamp []byte) []byte {
	out = append(append(out, framePrefix+`"method":"`...), e.Method...)
	out = strconv.AppendInt(append(out, `","params":{"superAccountId":`...), int64(e.Family), 10)
	out = strconv.AppendInt(append(out, `,"seq":`...), e.Seq, 10)
	out = append(append(out, `,"time":`...), stamp...)
	switch {
	case e.Entry != nil:
		return e.Entry.appendFields(out, RecordID{e.Family, e.Seq})
	case len(e.Record) > len("{}"):
		return append(append(append(out, ','), e.Record[1:]...), '}')
	default:
		return append(out, "}}"...)
	}
}

func (e *Entry) appendFields(out []byte, id RecordID) []byte {
	out = id.appendTo(append(out, `,"transactionId":"`...))
	out = append(append(out, `","type":"`...), e.Type...)
	out = append(append(out, `","amount":"`...), e.Amount...)
	out = append(append(out, `","currency":"`...), e.Currency...)
	out = appendParty(append(out, `","fromAccountId":`...), e.From.Account)
	out = appendParty(append(out, `,"toAccountId":`...), e.To.Account)
	out = appendText(append(out, `,"clientTransferId":`...), e.ClientTransferID)
	if e.Reference != "" {
		out = appendText(append(out, `,"reference":`...), e.Reference)
	}
	if e.Memo != "" {
		out = appendText(append(out, `,"memo":`...), e.Memo)
	}

	out = append(out, balancesPrefix...)
	showFrom := e.From.Account != Venue
	if showFrom {
		out = e.From.appendRow(out, e.Currency)
	}
	if e.To.Account != Venue && (e.To.Account != e.From.Account || e.To.Wallet != e.From.Wallet) {
		if showFrom {
			out = append(out, ',')
		}
		out = e.To.appendRow(out, e.Currency)
	}
	return append(out, balancesSuffix...)
}

func (s *Side) appendRow(out []byte, currency Code) []byte {
	out = strconv.AppendInt(append(out, `{"accountId":`...), int64(s.Account), 10)
	out = append(append(out, `,"wallet":"`...), s.Wallet...)
	out = append(append(out, `","currency":"`...), currency...)
	out = append(append(out, `","available":"`...), s.Available...)
	out = append(append(out, `","reserved":"`...), s.Reserved...)
	return append(out, `"}`...)
}

func appendParty(out []byte, id AccountID) []byte {
	if id == Venue {
		return append(out, "null"...)
	}
	return strconv.AppendInt(out, int64(id), 10)
}

// appendText writes a user's text as a JSON string, or null if there is none.
func appendText(out []byte, text string) []byte {
	if text == "" {
		return append(out, "null"...)
	}
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return append(out, mustJSON(text)...)
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

// Time is when the event happened. It is read off the frame, which is all that Redis carries.
func (n *Notice) Time() time.Time {
	_, rest, _ := bytes.Cut(n.Frame, []byte(`,"time":"`))
	text, _, _ := bytes.Cut(rest, []byte{'"'})
	at, _ := time.Parse(time.RFC3339, string(text)) // Every frame has one.
	return at
}

// Concerns reports whether the notice is about the account, or about all its family.
func (n *Notice) Concerns(id AccountID) bool {
	return n.Shared || n.Accounts[0] == id || n.Accounts[1] == id
}

// For returns the frame as a view may see it, or nil if it may not.
func (n *Notice) For(view View) []byte {
	from, to := n.Accounts[0], n.Accounts[1]
	seesFrom, seesTo := view.Has(from), view.Has(to)
	switch {
	case !seesFrom && !seesTo && !n.Shared:
		return nil
	case view == nil:
		return n.Frame
	case seesFrom == seesTo || from == Venue || to == Venue:
		return bytes.Clone(n.Frame) // Or it would keep alive all the frames that share its buffer.
	}
	// A transfer with one side in view. Its two rows end the frame, the payer's first, and hold no
	// user's text, so the other can be cut out without parsing.
	rows := bytes.LastIndex(n.Frame, []byte(balancesPrefix)) + len(balancesPrefix)
	comma := rows + bytes.IndexByte(n.Frame[rows:], '}') + 1
	if seesFrom {
		return append(n.Frame[:comma:comma], balancesSuffix...)
	}
	return append(n.Frame[:rows:rows], n.Frame[comma+1:]...)
}
