package v3

import (
	"cmp"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

type transaction struct {
	ID          int64         `json:"id"` // The seq: our own ids can pass 2^53.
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
}

// showEntry returns nil for an entry that these clients do not count as a transaction.
func showEntry(tx *core.Transaction) *transaction {
	shown := &transaction{
		ID: tx.Seq, OperationID: tx.ID, Status: "SUCCESS", Type: "TRANSFER", CreatedAt: tx.Time, UpdatedAt: tx.Time,
		Native: native{TxID: tx.ID, Index: tx.Seq, Currency: tx.Currency, Amount: tx.Amount, Key: tx.ClientTransferID},
	}
	switch {
	case tx.Type == core.EntryDeposit:
		shown.Type, shown.Subtype = "DEPOSIT", "BLOCKCHAIN"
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

var statuses = map[core.WithdrawalStatus]string{
	core.WithdrawalPending: "CREATED", core.WithdrawalProcessing: "PENDING", core.WithdrawalSuccess: "SUCCESS",
	core.WithdrawalFailed: "FAILED", core.WithdrawalCancelled: "ROLLED_BACK",
}

func showWithdrawal(w *core.Withdrawal) *transaction {
	return &transaction{
		ID: w.ID.Seq, OperationID: w.ID, Status: statuses[w.Status], Type: "WITHDRAW", Subtype: "BLOCKCHAIN",
		CreatedAt: w.CreatedAt, UpdatedAt: w.UpdatedAt,
		Native: native{
			TxID: w.ID, Index: w.ID.Seq, Currency: w.Currency, Amount: w.Amount.String(), Fee: w.Fee.String(),
			Address: w.Address, PaymentID: w.PaymentID, Network: w.Network, Key: w.ClientTransferID,
		},
	}
}

type transactionFilter struct {
	Currencies []core.Code `param:"currencies,max=1000"`
	Types      []string    `param:"types,max=10,oneof=DEPOSIT|WITHDRAW|TRANSFER"`
	From       core.Time   `param:"from"`
	Till       core.Time   `param:"till"`
	Sort       string      `param:"sort,oneof=desc|asc"`
	Limit      int         `param:"limit,min=1,max=1000"`
	Offset     int         `param:"offset,max=100000"`
}

var entryTypes = map[string][]core.EntryType{
	"DEPOSIT": {core.EntryDeposit}, "WITHDRAW": {core.EntryWithdrawal}, "TRANSFER": {core.EntryTransfer, core.EntryMove},
}

var transactions = ops.Query("getTransactions", func(r *store.Reader, p *transactionFilter) ([]*transaction, error) {
	own, err := r.Own()
	if err != nil {
		return nil, err
	}
	for _, code := range p.Currencies {
		if _, err := r.Catalog.Currency("currencies", code); err != nil {
			return nil, err
		}
	}
	filter := store.FundingFilter{
		Page:   store.Page{From: p.From, Till: p.Till, Sort: cmp.Or(p.Sort, "desc"), Limit: p.Limit},
		Offset: p.Offset, Currencies: p.Currencies,
	}
	if p.Types == nil {
		p.Types = []string{"DEPOSIT", "WITHDRAW", "TRANSFER"}
	}
	for _, name := range p.Types {
		filter.Types = append(filter.Types, entryTypes[name]...)
	}
	page, err := r.Funding(own, filter)
	if err != nil {
		return nil, err
	}
	return ops.Each(page, func(f *store.Funding) *transaction {
		if f.Withdrawal != nil {
			return showWithdrawal(f.Withdrawal)
		}
		return showEntry(f.Transaction)
	}), nil
})
