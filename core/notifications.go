package core

import (
	"bytes"
	"reflect"
	"slices"
)

// Stamp is the params that every notification has.
type Stamp struct {
	SuperAccountID AccountID `json:"superAccountId"`
	Seq            int64     `json:"seq"`
	Time           Time      `json:"time"`
}

// BalanceChange is the other params of a balance notification, as Entry.appendFields writes them.
type BalanceChange struct {
	TransactionID    RecordID     `json:"transactionId"`
	Type             EntryType    `json:"type"`
	Amount           string       `json:"amount" form:"amount"`
	Currency         Code         `json:"currency"`
	FromAccountID    *AccountID   `json:"fromAccountId"`
	ToAccountID      *AccountID   `json:"toAccountId"`
	ClientTransferID *string      `json:"clientTransferId"`
	Reference        string       `json:"reference,omitempty"`
	Memo             string       `json:"memo,omitempty"`
	Balances         []BalanceRow `json:"balances"`
}

// Notification describes one method that the stream can push.
type Notification struct {
	Method  string
	Record  reflect.Type // Its params besides the Stamp.
	Summary string
}

// Notifications lists all that a family's stream can push.
func Notifications() []Notification {
	none := reflect.TypeFor[struct{}]()
	return []Notification{
		{"snapshot", reflect.TypeFor[snapshotPage](), "A page of the state as of seq. The events after seq follow the last page."},
		{MethodBalance, reflect.TypeFor[BalanceChange](), "Money moved. The balances are the absolute values afterwards."},
		{"status", reflect.TypeFor[statusRecord](), "An account was created, confirmed, frozen, activated, disabled or enabled, or its email changed."},
		{"acl", reflect.TypeFor[ACL](), "A sub-account's withdrawal switch or description changed."},
		{"profile", reflect.TypeFor[profileRecord](), "An account's settings changed, or what its family inherits."},
		{"key", reflect.TypeFor[KeyRecord](), "A key or a sign-in was made, changed or revoked."},
		{"order", reflect.TypeFor[Order](), "An order was opened, filled or cancelled."},
		{"trade", reflect.TypeFor[Trade](), "A fill settled."},
		{"withdrawal", reflect.TypeFor[Withdrawal](), "A withdrawal was asked for, or its status or its approvals changed."},
		{"policy", reflect.TypeFor[Policy](), "The family's policy changed, or what is pending under it."},
		{"trustedAddress", reflect.TypeFor[TrustedAddress](), "A trusted address was added or removed, or its wait was lengthened."},
		{"webhook", reflect.TypeFor[webhookEvent](), "A webhook was made, changed, paused or deleted, or got a new secret."},
		{"heartbeat", none, "Every 10 seconds. seq is how far the subscription has got, and takes no new number."},
		{"shutdown", none, "The node is leaving: reconnect and resume. It takes no number."},
	}
}

// EventMethod is the method of a notification that is in the log.
type EventMethod string

// Values lists the kinds of event.
func (EventMethod) Values() (methods []EventMethod) {
	for _, n := range Notifications() {
		if !slices.Contains([]string{"snapshot", "heartbeat", "shutdown"}, n.Method) {
			methods = append(methods, EventMethod(n.Method))
		}
	}
	return methods
}

// MethodOf returns the method of a frame that this package encoded, without parsing it.
func MethodOf(frame []byte) string {
	method, _, _ := bytes.Cut(bytes.TrimPrefix(frame, []byte(framePrefix+`"method":"`)), []byte{'"'})
	return string(method)
}
