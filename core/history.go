package core

import (
	"encoding/json"
	"net/netip"
)

// Transaction is a journal entry as history shows it. The venue's side is null.
type Transaction struct {
	ID               RecordID   `json:"id"`
	Seq              int64      `json:"seq"`
	Type             EntryType  `json:"type"`
	FromAccountID    *AccountID `json:"fromAccountId"`
	ToAccountID      *AccountID `json:"toAccountId"`
	FromWallet       *Wallet    `json:"fromWallet"`
	ToWallet         *Wallet    `json:"toWallet"`
	Amount           string     `json:"amount" form:"amount"`
	Currency         Code       `json:"currency"`
	ClientTransferID *string    `json:"clientTransferId"`
	Reference        *string    `json:"reference"`
	Time             Time       `json:"time"`
	Memo             *string    `json:"memo"`
}

// Transaction describes a balance event.
func (e *Event) Transaction() Transaction {
	entry := e.Entry
	tx := Transaction{
		ID: RecordID{e.Family, e.Seq}, Seq: e.Seq, Type: entry.Type, Amount: entry.Amount, Currency: entry.Currency,
		ClientTransferID: orNull(entry.ClientTransferID), Reference: orNull(entry.Reference), Time: e.Time, Memo: orNull(entry.Memo),
	}
	if entry.From.Account != Venue {
		tx.FromAccountID, tx.FromWallet = &entry.From.Account, &entry.From.Wallet
	}
	if entry.To.Account != Venue {
		tx.ToAccountID, tx.ToWallet = &entry.To.Account, &entry.To.Wallet
	}
	return tx
}

func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// AuditRecord is a change, with who made it, with which key and from which address.
type AuditRecord struct {
	ID             RecordID        `json:"id"`
	Seq            int64           `json:"seq"`
	Time           Time            `json:"time"`
	Action         string          `json:"action"`
	Actor          string          `json:"actor" oneof:"account|operator|commandLine|service"`
	ActorAccountID *AccountID      `json:"actorAccountId"`
	Key            *KeyID          `json:"key"`
	IP             *netip.Addr     `json:"ip"`
	Event          string          `json:"event"`
	Record         json.RawMessage `json:"record"`

	// As the key was then. The operator's keys have them only in the venue's own trail.
	KeyLabel        *string    `json:"keyLabel"`
	HolderAccountID *AccountID `json:"holderAccountId"`
	KeyKind         *KeyKind   `json:"keyKind"` // It tells a person's sign-in from an API key, which could have any label.
}

// Audit describes the event for the audit trail.
func (e *Event) Audit() AuditRecord {
	by := e.Author
	record := AuditRecord{
		ID: RecordID{e.Family, e.Seq}, Seq: e.Seq, Time: e.Time, Action: by.Action,
		ActorAccountID: orNull(by.Account), Key: orNull(by.Key), IP: orNull(by.Address),
		Event: e.Method, Record: e.Record,
	}
	switch {
	case by.Account != Venue:
		record.Actor = "account"
	case by.Key != 0:
		record.Actor = "operator"
	case by.Action == ReviewMethod || by.Action == pauseMethod:
		record.Actor = "service"
	default:
		record.Actor = "commandLine"
	}
	if e.Entry != nil {
		record.Record = json.RawMessage(mustJSON(e.Transaction()))
	}
	return record
}
