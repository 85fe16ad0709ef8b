package store

import (
	"encoding/json"
	"net/netip"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
)

// This file pairs each table's column list with the function that reads a row of it.

// moment reads a nullable timestamptz into a core.Time, whose zero stands for null.
type moment struct{ to *core.Time }

func (m moment) ScanTimestamptz(v pgtype.Timestamptz) error {
	m.to.Time = v.Time
	return nil
}

func nullTime(t core.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t.Time
}

// convert copies a slice element by element, keeping nil as nil.
func convert[A, B any](from []A, each func(A) B) []B {
	if from == nil {
		return nil
	}
	to := make([]B, len(from))
	for i, element := range from {
		to[i] = each(element)
	}
	return to
}

func int64s[T ~int64](ids []T) []int64 { return convert(ids, func(id T) int64 { return int64(id) }) }

func prefixes(list core.AllowList) []netip.Prefix {
	return convert(list, func(n core.Network) netip.Prefix { return n.Prefix })
}

func allowList(from []netip.Prefix) core.AllowList {
	return append(core.AllowList{}, convert(from, func(p netip.Prefix) core.Network { return core.Network{Prefix: p} })...)
}

const familyColumns = `id, seq, changed_at, disabled, verification_level, user_group, max_sub_accounts, sub_accounts,
	ips, sign_in_lifetime_seconds, fees`

type familyRow struct {
	core.Family
	seq       int64
	changedAt time.Time
}

func scanFamily(row pgx.CollectableRow) (f familyRow, err error) {
	var (
		ips  []netip.Prefix
		fees []byte
	)
	err = row.Scan((*int64)(&f.ID), &f.seq, &f.changedAt, &f.Disabled, &f.VerificationLevel, &f.UserGroup,
		&f.MaxSubAccounts, &f.SubAccounts, &ips, &f.Security.SignInLifetimeSeconds, &fees)
	f.Security.IPs = allowList(ips)
	if err == nil && fees != nil {
		err = json.Unmarshal(fees, &f.Fees)
	}
	return f, err
}

const accountColumns = `family_id, id, email, confirmed, frozen, disabled, withdraw_enabled, description,
	created_at, acl_changed_at, password_hash, otp_secret, otp_pending, otp_used_steps, otp_guesses, otp_first_guess,
	link_digest, link_expires_at`

func scanAccount(row pgx.CollectableRow) (a core.Account, err error) {
	otp := &a.TwoFactor
	err = row.Scan((*int64)(&a.Family), (*int64)(&a.ID), (*string)(&a.Email), &a.Confirmed, &a.Frozen, &a.Disabled,
		&a.WithdrawEnabled, &a.Description, &a.CreatedAt.Time, &a.ACLChangedAt.Time, &a.PasswordHash,
		&otp.Secret, &otp.Pending, &otp.UsedSteps, &otp.Guesses, moment{&otp.FirstGuess}, &a.Link.Digest, moment{&a.Link.ExpiresAt})
	return a, err
}

type partyRow struct {
	core.Member
	core.Party
}

func scanParty(row pgx.CollectableRow) (p partyRow, err error) {
	err = row.Scan((*int64)(&p.Family), (*int64)(&p.Account), &p.Disabled)
	return p, err
}

const keyColumns = `id, family_id, account_id, kind, label, scopes, account_ids, ips, expires_at, material, made_by,
	created_at, narrowed`

func scanKey(row pgx.CollectableRow) (k core.Key, err error) {
	var (
		scopes   []string
		accounts []int64
		ips      []netip.Prefix
	)
	err = row.Scan((*int64)(&k.ID), (*int64)(&k.Family), (*int64)(&k.Account), (*string)(&k.Kind), &k.Label, &scopes,
		&accounts, &ips, moment{&k.ExpiresAt}, &k.Material, (*int64)(&k.MadeBy), &k.CreatedAt.Time, &k.Narrowed)
	k.Scopes = convert(scopes, func(s string) core.Scope { return core.Scope(s) })
	k.AccountIDs = convert(accounts, func(id int64) core.AccountID { return core.AccountID(id) })
	k.IPs = allowList(ips)
	return k, err
}

// Amounts travel as text, which both sides read exactly.
const balanceColumns = `family_id, account_id, currency, wallet, available::text, reserved::text`

type balanceRow struct {
	core.BalanceKey
	core.Balance
}

func scanBalance(row pgx.CollectableRow) (b balanceRow, err error) {
	var available, reserved string
	err = row.Scan((*int64)(&b.Family), (*int64)(&b.Account), (*string)(&b.Currency), (*string)(&b.Wallet), &available, &reserved)
	if err == nil {
		b.Available, err = decimal.NewFromString(available)
	}
	if b.Reserved = decimal.Zero; err == nil && reserved != "0" {
		b.Reserved, err = decimal.NewFromString(reserved)
	}
	return b, err
}

const addressColumns = `family_id, account_id, currency, network, address, payment_id`

type addressRow struct {
	family core.AccountID
	core.DepositAddress
}

func scanAddress(row pgx.CollectableRow) (a addressRow, err error) {
	err = row.Scan(&a.family, &a.AccountID, &a.Currency, &a.Network, &a.Address, &a.PaymentID)
	return a, err
}

const withdrawalColumns = `family_id, seq, account_id, requested_by, status, amount, fee, currency, value, address,
	payment_id, network, client_transfer_id, created_at, updated_at`

func scanWithdrawal(row pgx.CollectableRow) (w core.Withdrawal, err error) {
	err = row.Scan(&w.ID.Family, &w.ID.Seq, &w.AccountID, &w.RequestedBy, &w.Status, &w.Amount, &w.Fee, &w.Currency,
		&w.Value, &w.Address, &w.PaymentID, &w.Network, &w.ClientTransferID, &w.CreatedAt.Time, &w.UpdatedAt.Time)
	return w, err
}

const orderColumns = `family_id, seq, account_id, reference, symbol, side, status, quantity, price, filled, reserved,
	reserved_currency, max_fee_rate, created_at, updated_at`

func scanOrder(row pgx.CollectableRow) (o core.Order, err error) {
	err = row.Scan(&o.ID.Family, &o.ID.Seq, &o.AccountID, &o.Reference, &o.Symbol, &o.Side, &o.Status, &o.Quantity,
		&o.Price, &o.Filled, &o.Reserved, &o.ReservedCurrency, &o.MaxFeeRate, &o.CreatedAt.Time, &o.UpdatedAt.Time)
	return o, err
}

const tradeColumns = `family_id, seq, account_id, reference, order_seq, order_reference, symbol, side, quantity, price,
	cost, fee, fee_currency, maker, created_at`

func scanTrade(row pgx.CollectableRow) (t core.Trade, err error) {
	err = row.Scan(&t.ID.Family, &t.ID.Seq, &t.AccountID, &t.Reference, &t.OrderID.Seq, &t.OrderReference, &t.Symbol,
		&t.Side, &t.Quantity, &t.Price, &t.Cost, &t.Fee, &t.FeeCurrency, &t.Maker, &t.CreatedAt.Time)
	t.OrderID.Family = t.ID.Family
	return t, err
}

const eventColumns = `family_id, seq, time, from_account, to_account, actor_account, actor_key, actor_address, action, type,
	currency, amount::text, from_wallet, from_held, from_available::text, from_reserved::text,
	to_wallet, to_held, to_available::text, to_reserved::text, client_transfer_id, reference, record, shared, revokes`

// text and flag read null as the zero value.
type (
	text string
	flag bool
)

func (t *text) ScanText(v pgtype.Text) error { *t = text(v.String); return nil }
func (f *flag) ScanBool(v pgtype.Bool) error { *f = flag(v.Bool); return nil }

func scanEvent(row pgx.CollectableRow) (e core.Event, err error) {
	var (
		entry    core.Entry
		address  netip.Prefix
		from, to = &entry.From, &entry.To
	)
	err = row.Scan((*int64)(&e.Family), &e.Seq, &e.Time.Time, (*int64)(&from.Account), (*int64)(&to.Account),
		(*int64)(&e.Author.Account), (*int64)(&e.Author.Key), &address, &e.Author.Action, &e.Method,
		(*text)(&entry.Currency), (*text)(&entry.Amount),
		(*text)(&from.Wallet), (*flag)(&from.Held), (*text)(&from.Available), (*text)(&from.Reserved),
		(*text)(&to.Wallet), (*flag)(&to.Held), (*text)(&to.Available), (*text)(&to.Reserved),
		(*text)(&entry.ClientTransferID), (*text)(&entry.Reference),
		(*[]byte)(&e.Record), (*flag)(&e.Shared), (*flag)(&e.Revokes))
	e.Author.Address = address.Addr()
	if entry.Amount == "" {
		e.Account = to.Account
	} else {
		entry.Type, e.Method, e.Entry = core.EntryType(e.Method), core.MethodBalance, &entry
	}
	return e, err
}
