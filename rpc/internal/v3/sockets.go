package v3

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

type credentials struct {
	Type      string `param:"type,required,oneof=BASIC|HS256"`
	Key       string `param:"api_key,required,max=256"`
	Secret    string `param:"secret_key,max=256"`
	Timestamp string `param:"timestamp,max=32"`
	Window    string `param:"window,max=32"`
	Signature string `param:"signature,max=256"`
}

// Proof returns the credentials in the form that the gate checks.
func (c *credentials) Proof() (auth.Proof, error) {
	if c.Type == "BASIC" {
		return auth.Secret(c.Key, c.Secret), nil
	}
	return auth.Signed(c.Key, c.Signature, c.Timestamp, c.Window, nil)
}

var login = ops.InSession[credentials]("login")

// spotSubscription takes either mode. Both get the whole wallet as soon as it changes.
type spotSubscription struct {
	Mode string `param:"mode,oneof=updates|batches"`
}

func notification(method string, params any) []byte {
	encoded, err := json.Marshal(params)
	if err != nil {
		panic(err) // Only strings, numbers and times.
	}
	return fmt.Appendf(nil, `{"jsonrpc":"2.0","method":%q,"params":%s}`, method, encoded)
}

// paramsOf decodes a native notification if it has this method.
func paramsOf[P any](frame []byte, method string) *P {
	var decoded struct {
		Params *P `json:"params"`
	}
	if core.MethodOf(frame) != method {
		return nil
	}
	if err := json.Unmarshal(frame, &decoded); err != nil {
		return nil // The hub passes on only what a node encoded.
	}
	return decoded.Params
}

// changedBalance returns the row of a wallet that a native notification holds, if it holds one.
func changedBalance(frame []byte, wallet core.Wallet) (balance, bool) {
	if !bytes.Contains(frame, []byte(`"wallet":"`+wallet+`"`)) { // So that most frames are never decoded.
		return balance{}, false
	}
	if change := paramsOf[core.BalanceChange](frame, core.MethodBalance); change != nil {
		for i := range change.Balances {
			if row := &change.Balances[i]; row.Wallet == wallet {
				return showBalance(row), true
			}
		}
	}
	return balance{}, false
}

func ownBalances(r *store.Reader, wallet core.Wallet) ([]balance, error) {
	rows, err := r.Balances(core.View{r.Caller.Account.ID}, "")
	return nonZero(rows, wallet), err
}

var walletTopic = &ops.Topic{Open: func(r *store.Reader) ([][]byte, ops.Translator, error) {
	held, err := ownBalances(r, core.Main)
	return [][]byte{notification("wallet_balances", held)}, func(frame []byte) []byte {
		if changed, found := changedBalance(frame, core.Main); found {
			return notification("wallet_balance_update", changed)
		}
		return nil
	}, err
}}

// spotTopic sends the whole wallet each time, which is right for a client that replaces what it holds
// and for one that merges.
var spotTopic = &ops.Topic{Open: func(r *store.Reader) ([][]byte, ops.Translator, error) {
	held, err := ownBalances(r, core.Trading)
	return [][]byte{notification("spot_balance", held)}, func(frame []byte) []byte {
		changed, found := changedBalance(frame, core.Trading)
		if !found {
			return nil
		}
		byCurrency := func(a, b balance) int { return strings.Compare(string(a.Currency), string(b.Currency)) }
		if at, known := slices.BinarySearchFunc(held, changed, byCurrency); known {
			held[at] = changed
		} else {
			held = slices.Insert(held, at, changed)
		}
		return notification("spot_balance", held)
	}, err
}}

var transactionTopic = &ops.Topic{Open: func(*store.Reader) ([][]byte, ops.Translator, error) {
	return nil, transactionUpdate, nil
}}

func transactionUpdate(frame []byte) []byte {
	type entry struct {
		core.Stamp
		core.BalanceChange
	}
	var shown *transaction
	if w := paramsOf[core.Withdrawal](frame, "withdrawal"); w != nil {
		shown = showWithdrawal(w)
	} else if e := paramsOf[entry](frame, core.MethodBalance); e != nil {
		shown = showEntry(&core.Transaction{
			ID: e.TransactionID, Seq: e.Seq, Time: e.Time, Type: e.Type, Amount: e.Amount, Currency: e.Currency,
			FromAccountID: e.FromAccountID, ToAccountID: e.ToAccountID, ClientTransferID: e.ClientTransferID, Memo: &e.Memo,
			FromWallet: &e.Balances[0].Wallet, // In a move, the payer's row comes first.
		})
	}
	if shown == nil {
		return nil
	}
	return notification("transaction_update", shown)
}
