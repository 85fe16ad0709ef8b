package store

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// insertInto is SQL that inserts one row of the given columns.
func insertInto(table, columns string) string {
	places := make([]string, strings.Count(columns, ",")+1)
	for i := range places {
		places[i] = fmt.Sprintf("$%d", i+1)
	}
	return `INSERT INTO ` + table + ` (` + columns + `) VALUES (` + strings.Join(places, ", ") + `)`
}

// upsertInto is insertInto for a row that may exist. It then updates all but the key and the kept columns.
func upsertInto(table, columns, key string, kept ...string) string {
	names := func(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }
	var updates []string
	for _, column := range names(columns) {
		if !slices.Contains(names(key), column) && !slices.Contains(kept, column) {
			updates = append(updates, column+" = excluded."+column)
		}
	}
	return insertInto(table, columns) + ` ON CONFLICT (` + key + `) DO UPDATE SET ` + strings.Join(updates, ", ")
}

var (
	upsertFamily     = upsertInto("families", familyColumns, "id", "seq", "changed_at")
	upsertAccount    = upsertInto("accounts", accountColumns+", folded_email", "family_id, id", "email", "folded_email")
	upsertKey        = upsertInto("keys", keyColumns, "id", "family_id", "account_id", "material")
	upsertAddress    = upsertInto("deposit_addresses", addressColumns, "family_id, account_id, currency, network")
	upsertWithdrawal = upsertInto("withdrawals", withdrawalColumns, "family_id, seq")
	upsertOrder      = upsertInto("orders", orderColumns, "family_id, seq", "reference")
	upsertTally      = upsertInto("tallies", "family_id, time, withdrawn, traded, unsettled", "family_id, time")
	upsertSetting    = upsertInto("catalog", "kind, name, value, seq", "kind, name")
	insertTrade      = insertInto("trades", tradeColumns)
	insertMail       = insertInto("outbox", "family_id, account_id, kind, recipient, sealed_token, expires_at")
)

func saveFamilies(trip *pgx.Batch, book *core.Book) {
	for _, f := range book.Families.Changed() {
		var fees *core.FeeSchedule
		if f.Fees.Trading != nil || f.Fees.Withdrawal != nil {
			fees = &f.Fees
		}
		trip.Queue(upsertFamily, f.ID, 0, book.Now, f.Disabled, f.VerificationLevel, f.UserGroup, f.MaxSubAccounts,
			f.SubAccounts, prefixes(f.Security.IPs), f.Security.SignInLifetimeSeconds, fees)
	}
	for _, s := range book.Settings {
		trip.Queue(upsertSetting, s.Kind, s.Name, s.Value, s.Seq)
	}
}

func saveAccounts(trip *pgx.Batch, book *core.Book) {
	for _, a := range book.Accounts.Changed() {
		otp := &a.TwoFactor
		trip.Queue(upsertAccount, a.Family, a.ID, a.Email, a.Confirmed, a.Frozen, a.Disabled, a.WithdrawEnabled,
			a.Description, a.CreatedAt.Time, a.ACLChangedAt.Time, a.PasswordHash, otp.Secret, otp.Pending, otp.UsedSteps,
			otp.Guesses, nullTime(otp.FirstGuess), a.Link.Digest, nullTime(a.Link.ExpiresAt), a.Email.Folded())
	}
	for key, a := range book.Addresses.Changed() {
		trip.Queue(upsertAddress, key.Family, a.AccountID, a.Currency, a.Network, a.Address, a.PaymentID)
	}
	for _, m := range book.Mail {
		trip.Queue(insertMail, m.Family, m.Account, m.Kind, m.To, m.SealedToken, m.ExpiresAt.Time)
	}
}

func saveKeys(trip *pgx.Batch, book *core.Book) {
	for _, k := range book.Keys.Changed() {
		if k.Revoked {
			trip.Queue(`DELETE FROM keys WHERE id = $1`, int64(k.ID))
			continue
		}
		if k.Family == core.Venue {
			// Wait for the writes that hold the key as it was. An update alone would not.
			trip.Queue(`SELECT FROM keys WHERE id = $1 FOR UPDATE`, int64(k.ID))
		}
		trip.Queue(upsertKey, int64(k.ID), k.Family, k.Account, k.Kind, k.Label,
			convert(k.Scopes, func(s core.Scope) string { return string(s) }), int64s(k.AccountIDs), prefixes(k.IPs),
			nullTime(k.ExpiresAt), k.Material, int64(k.MadeBy), k.CreatedAt.Time, k.Narrowed)
	}
}

func saveBusiness(trip *pgx.Batch, book *core.Book) {
	for _, w := range book.Withdrawals.Changed() {
		trip.Queue(upsertWithdrawal, w.ID.Family, w.ID.Seq, w.AccountID, w.RequestedBy, w.Status, w.Amount.String(),
			w.Fee.String(), w.Currency, w.Value.String(), w.Address, w.PaymentID, w.Network, w.ClientTransferID,
			w.CreatedAt.Time, w.UpdatedAt.Time)
	}
	for _, o := range book.Orders.Changed() {
		trip.Queue(upsertOrder, o.ID.Family, o.ID.Seq, o.AccountID, o.Reference, o.Symbol, o.Side, o.Status,
			o.Quantity.String(), o.Price.String(), o.Filled.String(), o.Reserved.String(), o.ReservedCurrency,
			o.MaxFeeRate.String(), o.CreatedAt.Time, o.UpdatedAt.Time)
	}
	for _, t := range book.Trades {
		trip.Queue(insertTrade, t.ID.Family, t.ID.Seq, t.AccountID, t.Reference, t.OrderID.Seq, t.OrderReference, t.Symbol,
			t.Side, t.Quantity.String(), t.Price.String(), t.Cost.String(), t.Fee.String(), t.FeeCurrency, t.Maker,
			t.CreatedAt.Time)
	}
	for family, t := range book.Tallies.Changed() {
		trip.Queue(upsertTally, family, book.Now, t.Now.Withdrawn.String(), t.Now.Traded.String(), t.Unsettled.String())
	}
}
