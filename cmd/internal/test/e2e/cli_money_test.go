package e2e_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func TestTheCommandLineSweepsAndShowsMemosAndThePast(t *testing.T) {
	term := newVenue(t, 1).terminal()
	printed, _ := term.exits(0, "transfer 40 USDT --to SUB0 --memo rent\x1b[2J --id rent --json")
	assert.NotContains(t, printed, "amount")
	var rent receipt
	require.NoError(t, json.Unmarshal([]byte(printed), &rent))
	term.refusesEitherWay("transfer 40 USDT --to SUB0 --memo other --id rent", client.ErrIdempotencyConflict, "")
	term.refusesEitherWay("transfer 1 USDT --to SUB0 --memo "+strings.Repeat("é", 257), client.ErrInvalidParameter, "memo")
	term.shows(2, "transfer 1 USDT --to SUB0 --memo caf\xe9", "--memo", "is not UTF-8")
	term.shows(2, "transfer --file any.csv --up-to", "do not go together")

	const move, sweep = "move 15 USDT --to trading --account SUB0 --up-to --memo margin", "transfer 100 USDT --from SUB0 --to super --up-to"
	term.shows(0, move, "Moved 15 USDT of SUB0")
	term.shows(0, sweep+" --dry-run", "would move up to 100 USDT", "25 USDT would move")
	term.shows(0, sweep+" --id sweep", "Moved 25 USDT from SUB0")
	term.shows(0, sweep+" --id sweep --dry-run", "It moved 25 USDT", "would not move")
	term.shows(0, sweep+" --id sweep", "Already moved 25 USDT")
	term.shows(0, sweep+" --id sweep --json", `"amount": "25"`)
	term.refusesEitherWay(sweep, client.ErrInsufficientFunds, "")
	term.refusesEitherWay(move, client.ErrInsufficientFunds, "")

	term.shows(0, "history SUB0", `40 USDT rent rent\x1b[2J`, "margin")
	found, _ := term.exits(0, "history --ids "+rent.TransactionID+" --as operator --family SUPER")
	assert.Equal(t, 2, strings.Count(found, "\n"))
	assert.Contains(t, found, "rent")
	term.shows(2, "history --as operator", "needs --family")

	then := fmt.Sprint("balances SUB0 --at-seq ", rent.Seq)
	term.shows(0, then, "SUB0 USDT main 40 0")
	term.shows(0, then+" --csv", "SUB0,main,USDT,40,0")
	term.shows(0, "balances --at-seq 0", "No balances")
	term.shows(0, "balances --at 2020-01-01", "No balances")
	term.shows(0, "balances SUB0 --at 2999-01-01", "has not passed yet", "SUB0 USDT trading 15 0")
	term.shows(2, then+" --at 2020-01-01", "do not go together")
	term.shows(2, "balances --at 2026-02-30", `--at: "2026-02-30" is not a day`)
}

func TestTheCommandLineWithdrawsOverANetwork(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const setNetwork = "call operator.setNetwork --as operator currency=USDT "
	otp := func() string { return " --otp " + term.code(term.Super.TOTPSecret) }
	term.fund(term.Subs[0].ID, "10")
	term.shows(0, setNetwork+`network=TRON withdrawalFee=2 minWithdrawal=5 addressPattern=T\d+`)

	const all = "withdraw 10 USDT --account SUB0 --address T1"
	term.refusesEitherWay(all+otp(), client.ErrInsufficientFunds, "")
	term.refusesEitherWay(all+"x", client.ErrInvalidParameter, "address")
	term.refusesEitherWay(all+" --network ERC20", client.ErrInvalidParameter, "network")
	term.refusesEitherWay("withdraw 7 USDT --address T1 --include-fee", client.ErrInvalidParameter, "amount")
	term.refusesEitherWay("withdraw 3 USDT --address T1 --include-fee", client.ErrInvalidParameter, "amount")

	const net = all + " --include-fee --memo supplier --id w1"
	term.shows(0, net+" --dry-run", "would get 7 USDT over TRON, and the fee would be 3 USDT", "to T1, less the fee", "that is --payment-id")
	term.shows(0, net+otp(), "is pending: 7 USDT from SUB0 to T1, and a fee of 3 USDT")
	term.shows(0, net+" --dry-run", "would not withdraw")
	term.shows(0, net, "Already asked to withdraw 7 USDT")
	term.refusesEitherWay(all+" --memo supplier --id w1", client.ErrIdempotencyConflict, "")

	term.shows(0, setNetwork+"network=ERC20 withdrawalsEnabled=false")
	term.refusesEitherWay("withdraw 9 USDT --address T1", client.ErrInvalidParameter, "network")
	term.refusesEitherWay("withdraw 9 USDT --address T1 --network erc20", client.ErrInvalidParameter, "network")
	term.shows(0, "withdraw 9 USDT --address T2 --network tron"+otp())

	made := get[[]core.Withdrawal](term.super(), "getWithdrawals", nil)
	paid, stopped := made[0].ID.String(), made[1].ID.String()
	term.shows(0, "call operator.rejectWithdrawal --as operator failureReason=sanctions id="+stopped)
	term.shows(0, "call operator.claimWithdrawals --as operator currency=USDT network=tron superAccountId=SUPER wait=50", paid)
	term.shows(0, "call operator.settleWithdrawal --as operator status=success txHash=0xfeed id="+paid)
	term.shows(0, "withdrawals", "SUB0 success 7 3 USDT TRON T1 - 0xfeed - supplier", "SUPER failed 9 3 USDT TRON T2 - - sanctions")
	term.shows(0, "withdrawals --status success --csv", ",w1,0xfeed,,supplier")
	term.shows(0, "history --reference "+paid, "withdrawal SUB0 venue 7 USDT "+paid+" supplier", "fee SUB0 venue 3 USDT")
}

func TestTheOperatorKeepsTheBooksFromTheCommandLine(t *testing.T) {
	term := newVenue(t, 1).terminal().with("SUBLEDGER_AS=operator")
	const adjust = "call operator.adjust accountId=SUB0 currency=BTC amount=2 direction=credit against=custody reference=fix memo=missed"
	const setEmail = "call operator.setEmail accountId=SUB1 email=moved@example.com"
	before := term.head()
	for _, line := range []string{adjust, setEmail, "call operator.claimWithdrawals wait=50"} {
		term.shows(0, line+" --dry-run", "Nothing was changed")
	}
	assert.Equal(t, before, term.head())

	term.shows(0, adjust, `"replayed": false`)
	term.shows(0, adjust, `"replayed": true`)
	term.shows(0, setEmail, "moved@example.com")
	term.shows(0, "call operator.getBooks at=2999-01-01", `"currency": "BTC", "custody": "1000002", "customers": "1000002"`)
	term.shows(0, "history --family SUPER --type adjustment", "adjustment venue SUB0 2 BTC fix missed")
	term.shows(0, "call operator.setDepositAddress accountId=SUB2 currency=BTC address=bc1q")
	term.shows(0, "call operator.getAccounts depositAddress=bc1q", `"id": SUB2`)
	term.shows(0, "call operator.claimWithdrawals wait=4 --timeout 3s", "[]")
}
