package core_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// The accounts of newLedger. Each has an API key with every scope.
const (
	super    core.AccountID = 1001 + iota // A verified super account. Main wallet: 100,000 USDT.
	alice                                 // Its sub-account, with 2FA and withdrawals on. Main: 1,000 USDT. Trading: 1,000 USDT and 10 ETH.
	bob                                   // Its sub-account, with no 2FA and withdrawals off. Main: 1,000 USDT.
	invited                               // Its sub-account, which has not confirmed its email.
	stranger                              // The verified super account of another family. It holds what alice holds.

	nobody core.AccountID = 9999 // No account has this id.
)

var accountNames = map[core.AccountID]string{
	core.Venue: "venue", super: "super", alice: "alice", bob: "bob", invited: "invited", stranger: "stranger",
}

const (
	office   = "203.0.113.7" // Where every call comes from.
	password = "the hash of a password"
)

// newLedger is a venue in use. ETH has 8 decimals and is worth 2,000 USDT, USDT has 2, and GEM has no decimals and no rate.
// A family may withdraw 10,000 USDT a day. Withdrawing USDT costs 1. A maker pays 0.1% and a taker 0.2%.
func newLedger(t *testing.T) *ledger {
	l := emptyLedger(t)
	for _, command := range []core.Command{
		&core.SetCurrency{Currency: "USDT", Precision: 2},
		&core.SetCurrency{Currency: "ETH", Precision: 8, Rate: new(d("2000"))},
		&core.SetCurrency{Currency: "GEM"},
		&core.SetSymbol{Symbol: "ETHUSDT", Base: "ETH", Quote: "USDT"},
		&core.SetLevel{Level: 1, WithdrawalLimit: d("10000")},
		&core.SetFees{
			UserGroup:  "default",
			Trading:    []core.TradingTier{{Maker: d("0.001"), Taker: d("0.002")}},
			Withdrawal: []core.WithdrawalTier{{Currency: "USDT", Fixed: d("1")}},
		},
	} {
		l.do(operator, command)
	}
	for id := super; id <= stranger; id++ {
		email := core.Email(accountNames[id] + "@example.com")
		if id == super || id == stranger {
			l.do(operator, &core.CreateAccount{Email: email, VerificationLevel: 1})
		} else {
			l.do(as(super), &core.CreateSubAccount{Email: email})
		}
		l.addKey(as(id), core.ScopeRead, core.ScopeTransfer, core.ScopeWithdraw, core.ScopeManage, core.ScopeKeys)
		if id != invited {
			l.do(anyone, &core.Redeem{Kind: core.MailInvitation, Token: l.token(id), PasswordHash: password})
		}
		if id != invited && id != bob {
			l.beginTwoFactor(id)
			l.do(as(id), &core.ConfirmTwoFactor{OTP: l.code(id)})
		}
	}
	l.do(as(super), switchWithdrawals(alice, true))
	l.deposit(super, "100000", "USDT")
	l.deposit(bob, "1000", "USDT")
	for _, id := range ids(alice, stranger) {
		l.deposit(id, "2000", "USDT")
		l.deposit(id, "10", "ETH")
		l.do(as(id), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1000"), Currency: "USDT"})
		l.do(as(id), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("10"), Currency: "ETH"})
	}
	l.wait(time.Hour)
	return l
}

// The callers. The operation table decides which role and scopes each operation asks for, so here a key
// is let in whatever it has. See authority_test.go for what happens before a command runs.
var (
	anyone   = core.Request{Address: netip.MustParseAddr(office), Access: core.Access{Role: core.ForAnyone}}
	operator = withKey(1, core.Member{})
)

// as is an account of newLedger, calling with its API key.
func as(id core.AccountID) core.Request {
	if id == stranger {
		return withKey(core.KeyID(id), member(stranger, stranger))
	}
	return withKey(core.KeyID(id), member(super, id))
}

func withKey(key core.KeyID, owner core.Member) core.Request {
	return core.Request{Credential: core.Credential{Key: key, Member: owner}, Address: anyone.Address, Access: core.Access{Role: core.ForAnyKey}}
}

func from(address string, by core.Request) core.Request {
	by.Address = netip.MustParseAddr(address)
	return by
}

func (l *ledger) addKey(of core.Request, scopes ...core.Scope) {
	put(l, of.Key, core.Key{ID: of.Key, Member: of.Member, Kind: core.KindSecret, Label: "first", Grant: core.Grant{Scopes: scopes}})
}

// Short ways to write values.

func d(amount string) decimal.Decimal             { return decimal.RequireFromString(amount) }
func ids(list ...core.AccountID) []core.AccountID { return list }
func scopes(list ...core.Scope) []core.Scope      { return list }
func on(id core.AccountID) core.OnAccount         { return core.OnAccount{AccountID: id} }
func keyed(key string) core.Idempotent            { return core.Idempotent{ClientTransferID: key} }

func networks(prefixes ...string) []core.Network {
	list := []core.Network{}
	for _, prefix := range prefixes {
		list = append(list, core.Network{Prefix: netip.MustParsePrefix(prefix)})
	}
	return list
}

func toJSON(t *testing.T, value any) string {
	data, err := json.Marshal(value)
	require.NoError(t, err)
	return string(data)
}

// Running commands.

func call(by core.Request, command core.Command) *core.Call {
	by.Method = reflect.TypeOf(command).Elem().Name()
	return &core.Call{Request: by, Command: command}
}

// try validates a command, as the API does, and runs it in a batch of its own.
func (l *ledger) try(by core.Request, command core.Command) core.Result {
	if checked, ok := command.(interface{ Validate() error }); ok {
		if err := checked.Validate(); err != nil {
			return core.Result{Err: err}
		}
	}
	return l.batch(call(by, command))[0]
}

// do runs a command that must succeed, and returns its result.
func (l *ledger) do(by core.Request, command core.Command) any {
	l.t.Helper()
	result := l.try(by, command)
	require.NoError(l.t, result.Err)
	return result.Value
}

// emits is do for a command that must emit exactly these events, in this order. See describe for their form.
func (l *ledger) emits(by core.Request, command core.Command, events ...string) any {
	l.t.Helper()
	before := len(l.events)
	value := l.do(by, command)
	var got []string
	for _, e := range l.events[before:] {
		got = append(got, l.describe(e))
	}
	assert.Equal(l.t, events, got)
	return value
}

// fails runs a command that must be refused for the given reason.
func (l *ledger) fails(by core.Request, command core.Command, want core.Reason) core.Error {
	l.t.Helper()
	err := l.try(by, command).Err
	refusal, ok := errors.AsType[*core.Error](err)
	require.True(l.t, ok, "want %s, got %v", want, err)
	assert.Equal(l.t, want, refusal.Reason, refusal.Description)
	return *refusal
}

// telling lists the fields that say the most about each kind of record.
var telling = map[string][]string{
	"status": {"status", "subAccountStatus"}, "acl": {"isWithdrawEnabled"}, "profile": {"change"}, "key": {"label", "revoked"},
	"order": {"reference", "status", "cancelRequested"}, "trade": {"reference"}, "withdrawal": {"amount", "status"}, "setting": {"kind", "name"},
	"trustedAddress": {"address", "removed"},
}

// describe writes an event in one line, as "transfer 5 USDT: super main -> alice main" or "order alice: o1 open".
func (l *ledger) describe(e core.Event) string {
	name := func(id core.AccountID) string { return cmp.Or(accountNames[id], fmt.Sprint(id)) }
	if e.Entry != nil {
		place := func(side core.Side) string {
			if side.Held {
				return fmt.Sprintf("%s %s reserved", name(side.Account), side.Wallet)
			}
			return fmt.Sprintf("%s %s", name(side.Account), side.Wallet)
		}
		return fmt.Sprintf("%s %s %s: %s -> %s", e.Entry.Type, e.Entry.Amount, e.Entry.Currency, place(e.Entry.From), place(e.Entry.To))
	}
	var record map[string]any
	require.NoError(l.t, json.Unmarshal(e.Record, &record))
	line := e.Method + " " + name(e.Account) + ":"
	for _, field := range telling[e.Method] {
		switch value := record[field].(type) {
		case string:
			line += " " + value
		case bool:
			line += fmt.Sprintf(" %s=%t", field, value)
		}
	}
	return strings.TrimSpace(line)
}

// Looking at the ledger.

func (l *ledger) account(id core.AccountID) core.Account { return get[core.Account](l, id) }
func (l *ledger) key(id core.KeyID) core.Key             { return get[core.Key](l, id) }
func (l *ledger) head(family core.AccountID) int64       { return get[int64](l, family) }
func (l *ledger) lastEvent() core.Event                  { return l.events[len(l.events)-1] }

func (l *ledger) profile(id core.AccountID) core.Profile {
	a := l.account(id)
	return a.Profile(new(get[core.Family](l, a.Family)), new(l.tally(a.Family)), l.catalog, core.Position{})
}

// balance writes a balance as "90", or as "90 + 10 reserved".
func (l *ledger) balance(id core.AccountID, wallet core.Wallet, currency core.Code) string {
	b := get[core.Balance](l, core.BalanceKey{Holding: core.Holding{Member: as(id).Member, Currency: currency}, Wallet: wallet})
	if b.Reserved.IsZero() {
		return b.Available.String()
	}
	return fmt.Sprintf("%s + %s reserved", b.Available, b.Reserved)
}

// token returns the token that was last mailed to an account.
func (l *ledger) token(id core.AccountID) (token string) {
	for _, mail := range l.mail {
		if mail.Account == id {
			var err error
			token, err = mail.Token(l.vault)
			require.NoError(l.t, err)
		}
	}
	return token
}

// code is what the account's authenticator app shows now.
func (l *ledger) code(id core.AccountID) core.OTP { return l.codeAt(id, 0) }

func (l *ledger) codeAt(id core.AccountID, offset time.Duration) core.OTP {
	code, err := totp.GenerateCode(l.otpSecrets[id], l.now.Add(offset))
	require.NoError(l.t, err)
	return core.OTP(code)
}

const wrongCode core.OTP = "wrong!" // Six digits could be right by chance.

// Common steps.

func (l *ledger) wait(span time.Duration)         { l.now = l.now.Add(span) }
func (l *ledger) in(span time.Duration) core.Time { return core.Time{Time: l.now.Add(span)} }

func (l *ledger) beginTwoFactor(id core.AccountID) {
	l.otpSecrets[id] = l.do(as(id), &core.BeginTwoFactor{}).(core.TwoFactorSetup).Secret
}

// signIn returns a caller with a new password sign-in. It first waits for a fresh 2FA code.
func (l *ledger) signIn(id core.AccountID) core.Request {
	l.wait(time.Minute)
	session := l.do(anyone, &core.SignIn{AccountID: id, ProvedHash: password, OTP: l.code(id)}).(core.Session)
	text, _ := core.SplitToken(session.Token)
	var key core.KeyID
	require.NoError(l.t, key.UnmarshalText([]byte(text)))
	l.wait(time.Minute)
	return withKey(key, member(session.SuperAccountID, id))
}

// newKey returns a caller with a new API key. Unless the command lists scopes, the key has all those of its maker.
func (l *ledger) newKey(by core.Request, command core.CreateKey) core.Request {
	if command.Scopes == nil {
		command.Scopes = l.key(by.Key).Scopes
	}
	key := l.do(by, &command).(core.NewKey)
	return withKey(key.Key, member(by.Family, key.AccountID))
}

// employee returns a caller with a key of the super account that is limited to some accounts.
func (l *ledger) employee(accounts ...core.AccountID) core.Request {
	return l.newKey(as(super), core.CreateKey{Label: "employee", AccountIDs: accounts})
}

func (l *ledger) deposit(id core.AccountID, amount string, currency core.Code) {
	l.do(operator, &core.Deposit{OnAccount: on(id), Amount: d(amount), Currency: currency, Reference: fmt.Sprint("tx", len(l.events))})
}

// withdraw has the caller ask for a withdrawal of USDT from an account. It first waits for a fresh 2FA code.
func (l *ledger) withdraw(caller, account core.AccountID, amount string) core.RecordID {
	l.t.Helper()
	l.wait(time.Minute)
	command := &core.Withdraw{AccountID: account, Amount: d(amount), Currency: "USDT", Address: "T1", OTP: l.code(caller)}
	id := l.do(as(caller), command).(core.WithdrawalReceipt).ID
	l.wait(time.Minute)
	return id
}

// payOut takes a withdrawal of USDT from the request to its success.
func (l *ledger) payOut(account core.AccountID, amount string) {
	id := l.withdraw(account, account, amount)
	l.do(operator, &core.ClaimWithdrawals{})
	l.do(operator, settle(id, core.WithdrawalSuccess))
}

// Common commands.

func switchWithdrawals(id core.AccountID, enabled bool) *core.SetACL {
	return &core.SetACL{SubAccountIDs: ids(id), IsWithdrawEnabled: &enabled, Description: new("")}
}

func setStatus(id core.AccountID, status core.Status) *core.SetAccount {
	return &core.SetAccount{OnAccount: on(id), Status: status}
}

func payment(payer, payee core.AccountID, amount string) core.Payment {
	return core.Payment{From: payer, To: payee, Amount: d(amount), Currency: "USDT"}
}

func transfer(payer, payee core.AccountID, amount, key string) *core.Transfer {
	return &core.Transfer{Payment: payment(payer, payee, amount), Idempotent: keyed(key)}
}

func order(id core.AccountID, reference string, side core.OrderSide, quantity, price string) *core.OpenOrder {
	return &core.OpenOrder{OnAccount: on(id), Reference: reference, Symbol: "ETHUSDT", Side: side, Quantity: d(quantity), Price: d(price)}
}

func fill(reference, order, quantity, price string) core.Fill {
	return core.Fill{Reference: reference, OrderReference: order, Quantity: d(quantity), Price: d(price)}
}

func report(fills ...core.Fill) *core.ReportFills { return &core.ReportFills{Fills: fills} }

func settle(id core.RecordID, status core.WithdrawalStatus) *core.SettleWithdrawal {
	command := &core.SettleWithdrawal{Status: status}
	command.ID = id
	return command
}

func reject(id core.RecordID, reason string) *core.RejectWithdrawal {
	command := &core.RejectWithdrawal{FailureReason: reason}
	command.ID = id
	return command
}

func adjust(id core.AccountID, direction, amount, against string) *core.Adjust {
	return &core.Adjust{
		OnAccount: on(id), Currency: "USDT", Amount: d(amount), Direction: direction, Against: against,
		Reference: fmt.Sprint(id, direction, amount), Memo: "a mistake",
	}
}

func cancelWithdrawal(id core.RecordID) *core.CancelWithdrawal {
	command := new(core.CancelWithdrawal)
	command.ID = id
	return command
}

func updateKey(id core.KeyID, command core.UpdateKey) *core.UpdateKey {
	command.Key = id
	return &command
}

func revokeKey(id core.KeyID) *core.RevokeKey {
	command := new(core.RevokeKey)
	command.Key = id
	return command
}
