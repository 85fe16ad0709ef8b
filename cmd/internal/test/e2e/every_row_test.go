package e2e_test

import (
	"strings"
	"time"

	"example.com/subledger/core"
)

// awkward is text that JSON escapes, and that Unicode can spell in two ways.
const awkward = "cafe\u0301 <\"\\u2028\"> \u2028."

// writeEveryKindOfRow gives the venue a history with every kind of record, in every state.
func (v *venue) writeEveryKindOfRow() {
	first, second, third := v.Subs[0].ID, v.Subs[1].ID, v.Subs[2].ID
	operator, super := v.operator(), v.super()

	v.invite("Joined@Example.com")
	v.join("Joined@Example.com")
	v.invite("invited@example.com")
	late := get[core.Dossier](operator, "operator.createAccount", params{"email": "late@example.com", "verificationLevel": 2}).ID
	v.setAccount(late, params{"status": "disable"})
	v.anonymous().must("confirmEmail", params{"token": v.token("late@example.com"), "password": password})
	v.setAccount(v.Super.ID, params{"userGroup": "vip"})
	operator.must("operator.setFeeSchedule", params{"accountId": v.Super.ID, "trading": []params{{"maker": "0.001", "taker": "0.003"}}})
	operator.must("operator.resetTwoFactor", params{"accountId": second})
	v.restAs(0, v.signIn(core.DemoAccount{Email: v.Subs[1].Email, Password: v.Subs[1].Password})).must("beginTwoFactor", nil)
	v.restAs(0, v.signIn(v.Super)).must("setSecurity", params{"ips": "127.0.0.1, 2001:db8::/32", "signInLifetimeSeconds": 3600})
	super.must("setAcl", params{"subAccountIds": first, "isWithdrawEnabled": true, "description": awkward})

	employee := super.newKey(params{"label": "employee", "accountIds": first, "ips": "127.0.0.0/8", "expiresAt": time.Now().Add(time.Hour)})
	super.must("updateApiKey", params{"key": employee.Key, "scopes": "read"})
	super.must("revokeApiKey", params{"key": super.newKey(params{"label": "revoked"}).Key})
	super.newKey(params{"label": awkward, "publicKey": strings.Repeat("ab", 32)})

	for _, address := range []string{"TOld", "TNew"} {
		operator.must("operator.setDepositAddress", params{"accountId": first, "currency": "USDT", "network": "tron", "address": address})
	}
	operator.must("operator.deposit", params{"accountId": first, "amount": "100.50", "currency": "USDT", "reference": "tx1"})
	operator.must("operator.deposit", params{"accountId": first, "amount": "1", "currency": "USDT", "reference": "demo"})
	super.must("transfer", keyed(pay(v.Super.ID, third, "5"), "single"))
	super.must("transfer", keyed(pay(v.Super.ID, first, "1"), "cafe\u0301"))
	super.must("transferBatch", keyed(batchOf(1, pay(v.Super.ID, first, "1")), "one"))
	super.must("transferBatch", keyed(batchOf(3, pay(v.Super.ID, first, "1")), "three"))
	super.refused(core.InsufficientFunds, "transfer", keyed(pay(first, second, "9999"), "refused"))
	super.must("moveFunds", keyed(params{"accountId": first, "from": "main", "to": "trading", "amount": "1", "currency": "USDT"}, "move"))

	v.writeTheBooksRows()
	v.writeThePolicysRows()

	v.settle(v.withdraw(v.Super, "10").ID, "success")
	v.settle(v.withdraw(v.Super, "20").ID, "failed")
	super.must("cancelWithdrawal", params{"id": v.withdraw(v.Super, "30").ID})
	v.withdraw(v.Super, "40")
	operator.must("operator.claimWithdrawals", nil)
	super.must("withdraw", keyed(with(v.payout(v.Super, "50"), params{"paymentId": "memo", "network": "tron"}), "payout"))

	v.fundTrading(first, "10000", "USDT")
	v.fundTrading(second, "10", "ETH")
	operator.must("operator.openOrder", order(first, "buy", "buy", "1", "2000"))
	operator.must("operator.openOrder", order(second, "sell", "sell", "3", "1900"))
	operator.must("operator.openOrder", order(second, "cancelled", "sell", "1", "2100"))
	operator.must("operator.cancelOrder", params{"reference": "cancelled"})
	operator.must("operator.reportFills", fills(fill("f1", "buy", "1", "1950", false), fill("f2", "sell", "1", "1950", true)))
	operator.must("operator.reportFills", fills(fill("dust", "sell", "0.0000000001", "1900", true)))

	operator.must("operator.setFeeSchedule", params{"accountId": v.Super.ID, "trading": []params{{"maker": "-0.001", "taker": "0.003"}}})
	operator.must("operator.openOrder", order(first, "rebate", "buy", "2", "100"))
	operator.must("operator.reportFills", fills(fill("f3", "rebate", "1", "100", true)))
	v.fundTrading(third, "1", "ETH")
	operator.must("operator.openOrder", with(order(third, "confirmed", "sell", "1", "2000"), params{"confirmCancel": true}))

	super.must("freezeSubAccounts", ids(third))
	v.setAccount(third, params{"status": "disable"})
}

// writeTheBooksRows uses each option that changes how a call is stored. It leaves the family's totals as they were.
func (v *venue) writeTheBooksRows() {
	operator, super, first := v.operator(), v.super(), v.Subs[0].ID
	inBTC := func(p params) params { return with(p, params{"currency": "BTC", "memo": awkward}) }

	operator.must("operator.setEmail", params{"accountId": first, "email": "Renamed@Example.com"})
	operator.must("operator.adjust", inBTC(adjustment(first, "credit", "3", "custody", "tx1")))
	operator.must("operator.adjust", inBTC(adjustment(first, "debit", "1", "fees", awkward)))
	super.must("transferBatch", keyed(batchOf(2, inBTC(pay(v.Super.ID, first, "1"))), "memos"))
	super.must("transfer", keyed(with(inBTC(pay(first, v.Super.ID, "1")), params{"upTo": true}), "all of it"))
	super.must("moveFunds", keyed(inBTC(params{"accountId": first, "from": "main", "to": "trading", "amount": "9", "upTo": true}), "less"))

	other := v.addFamily(0).Super
	operator.must("operator.setNetwork", params{"currency": "BTC", "network": "Bitcoin", "withdrawalFee": "0.001"})
	withdraw := func(key string, p params) params {
		return params{"id": get[core.WithdrawalReceipt](v.rest(0, other.DemoKey), "withdraw", keyed(with(inBTC(v.payout(other, "0.1")), p), key)).ID}
	}
	operator.must("operator.rejectWithdrawal", with(withdraw("net", params{"includeFee": true}), params{"failureReason": awkward}))
	failed := withdraw("gross", params{"network": "bitcoin"})
	operator.must("operator.claimWithdrawals", nil)
	operator.must("operator.settleWithdrawal", with(failed, params{"status": "failed", "txHash": "0xabc", "failureReason": "out of gas"}))
}

// writeThePolicysRows locks another family down.
func (v *venue) writeThePolicysRows() {
	f := v.addFamily(1)
	owner := v.restAs(0, v.signIn(f.Super))
	owned := func(p params) params { return with(p, params{"otp": v.code(f.Super.TOTPSecret)}) }
	trust := func(address string) core.RecordID {
		return get[core.TrustedAddress](owner, "addTrustedAddress", owned(params{"currency": "USDT", "address": address, "label": awkward, "automatic": true})).ID
	}
	held := owner.newKey(owned(params{"holderAccountId": f.Subs[0].ID, "scopes": "approve"})).Key
	staff := v.restAs(0, "Bearer "+get[core.Session](v.restAs(0, v.signIn(f.Subs[0])), "useKey", params{"key": held}).Token)
	trust("TCold")
	owner.must("removeTrustedAddress", owned(params{"id": trust("TGone")}))
	owner.must("setPolicy", owned(params{"approvalAbove": "0", "approvalsNeeded": 1, "delaySeconds": 3600}))
	trust("TLater")

	bot := v.rest(0, v.rest(0, owner.newKey(params{"label": "limited", "dailyLimit": "1000"})).newKey(params{"label": "below"}))
	bot.must("transfer", pay(f.Super.ID, f.Subs[0].ID, "7"))
	withdraw := func(key string) params {
		return params{"id": get[core.WithdrawalReceipt](bot, "withdraw", keyed(params{"amount": "61", "currency": "USDT", "address": "TCold"}, key)).ID}
	}
	approved := withdraw("approved")
	staff.must("approveWithdrawal", with(approved, params{"otp": v.code(f.Subs[0].TOTPSecret)}))
	v.operator().must("operator.claimWithdrawals", nil)
	v.operator().must("operator.settleWithdrawal", with(approved, params{"status": "success"}))
	withdraw("awaiting")
}
