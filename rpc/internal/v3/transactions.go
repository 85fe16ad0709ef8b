package v3

import (
	"example.com/subledger/core"
)

type transaction struct {
	ID          int64         `json:"id"` // The seq, since a transaction id can be too large for a JSON number.
	OperationID core.RecordID `json:"operation_id"`
	Status      string        `json:"status"`
	Type        string        `json:"type"`
	Subtype     string        `json:"subtype"`
	CreatedAt   core.Time     `json:"created_at"`
	UpdatedAt   core.Time     `json:"updated_at"`
	Native      native        `json:"native"`
}

type native struct {
	TxID      core.RecordID `json:"tx_id"`
	Index     int64         `json:"index"`
	Currency  core.Code     `json:"currency"`
	Amount    string        `json:"amount"`
	Fee       string        `json:"fee,omitempty"`
	Address   string        `json:"address,omitempty"`
	PaymentID string        `json:"payment_id,omitempty"`
	Network   string        `json:"network_code,omitempty"`
	From      string        `json:"from_account_id,omitempty"`
	To        string        `json:"to_account_id,omitempty"`
	Key       *string       `json:"client_transfer_id,omitempty"`

	Hash          string `json:"hash,omitempty"`
	FailureReason string `json:"failure_reason,omitempty"`
	Memo          string `json:"memo,omitempty"`
}

// showEntry returns nil for an entry that these clients do not count as a transaction.
func showEntry(tx *core.Transaction) *transaction {
	shown := &transaction{
		ID: tx.Seq, OperationID: tx.ID, Status: "SUCCESS", Type: "TRANSFER", CreatedAt: tx.Time, UpdatedAt: tx.Time,
		Native: native{TxID: tx.ID, Index: tx.Seq, Currency: tx.Currency, Amount: tx.Amount, Key: tx.ClientTransferID},
	}
	if tx.Memo != nil {
		shown.Native.Memo = *tx.Memo
	}
	switch {
	case tx.Type == core.EntryDeposit:
		shown.Type, shown.Subtype = "DEPOSIT", "BLOCKCHAIN"
	case tx.Type == core.EntryAdjustment && tx.ToAccountID != nil: // An amount has no sign here, so the type gives the direction.
		shown.Type, shown.Subtype = "DEPOSIT", "UNCLASSIFIED"
	case tx.Type == core.EntryAdjustment:
		shown.Type, shown.Subtype = "WITHDRAW", "UNCLASSIFIED"
	case tx.Type == core.EntryTransfer:
		shown.Subtype, shown.Native.From, shown.Native.To = "SUB_ACCOUNT", idText(*tx.FromAccountID), idText(*tx.ToAccountID)
	case tx.Type != core.EntryMove:
		return nil
	case *tx.FromWallet == core.Main:
		shown.Subtype = "WALLET_TO_SPOT"
	default:
		shown.Subtype = "SPOT_TO_WALLET"
	}
	return shown
}

var withdrawalStatuses = map[core.WithdrawalStatus]string{
	core.WithdrawalPending: "CREATED", core.WithdrawalProcessing: "PENDING", core.WithdrawalSuccess: "SUCCESS",
	core.WithdrawalFailed: "FAILED", core.WithdrawalCancelled: "ROLLED_BACK",
}

func showWithdrawal(w *core.Withdrawal) *transaction {
	return &transaction{
		ID: w.ID.Seq, OperationID: w.ID, Status: withdrawalStatuses[w.Status], Type: "WITHDRAW", Subtype: "BLOCKCHAIN",
		CreatedAt: w.CreatedAt, UpdatedAt: w.UpdatedAt,
		Native: native{
			TxID: w.ID, Index: w.ID.Seq, Currency: w.Currency, Amount: w.Amount.String(), Fee: w.Fee.String(),
			Address: w.Address, PaymentID: w.PaymentID, Network: w.Network, Key: w.ClientTransferID,
			Hash: w.TxHash, FailureReason: w.FailureReason, Memo: w.Memo,
		},
	}
}
