# Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.

from collections.abc import Sequence
from typing import Literal

from . import types as t
from ._calling import AsyncCaller, Blocking, BlockingCaller

RETRY_RULES = {
    "getEvents": "readOnly", "getSubAccounts": "readOnly", "freezeSubAccounts": "idempotent", "activateSubAccounts": "never",
    "signOutSubAccounts": "idempotent", "getAcl": "readOnly", "setAcl": "never", "createSubAccount": "never", "resendInvitation": "never",
    "getAccount": "readOnly", "transfer": "withKey", "transferBatch": "withKey", "moveFunds": "withKey", "getBalances": "readOnly", "getOutcomes": "readOnly",
    "withdraw": "withKey", "cancelWithdrawal": "idempotent", "getDepositAddresses": "readOnly", "getTransactions": "readOnly", "getOrders": "readOnly",
    "getTrades": "readOnly", "getWithdrawals": "readOnly", "getAuditLog": "readOnly", "getStatement": "readOnly", "operator.getBooks": "readOnly",
    "operator.adjust": "idempotent", "createApiKey": "never", "getApiKeys": "readOnly", "updateApiKey": "never", "revokeApiKey": "never",
    "getHeldKeys": "readOnly", "useKey": "never", "operator.createKey": "never", "operator.getKeys": "readOnly", "operator.updateKey": "never",
    "operator.revokeKey": "never", "getPolicy": "readOnly", "setPolicy": "never", "cancelPolicyChange": "never", "getTrustedAddresses": "readOnly",
    "addTrustedAddress": "never", "removeTrustedAddress": "never", "approveWithdrawal": "idempotent", "createWebhook": "never", "getWebhooks": "readOnly",
    "updateWebhook": "never", "rotateWebhookSecret": "never", "deleteWebhook": "never", "getInvitation": "readOnly", "confirmEmail": "never", "signIn": "never",
    "signOut": "never", "requestPasswordReset": "never", "resetPassword": "never", "changePassword": "never", "beginTwoFactor": "never",
    "confirmTwoFactor": "never", "disableTwoFactor": "never", "setSecurity": "never", "getCurrencies": "readOnly", "getSymbols": "readOnly",
    "getTime": "readOnly", "operator.createAccount": "never", "operator.getAccounts": "readOnly", "operator.setAccount": "never", "operator.setEmail": "never",
    "operator.resendInvitation": "never", "operator.resetTwoFactor": "never", "operator.resetSecurity": "never", "operator.getAccountKeys": "readOnly",
    "operator.revokeAccountKey": "never", "operator.getBalances": "readOnly", "operator.getAuditLog": "readOnly", "operator.getSettings": "readOnly",
    "operator.setReferenceCurrency": "never", "operator.setCurrency": "never", "operator.setNetwork": "never", "operator.setRate": "never",
    "operator.setSymbol": "never", "operator.setVerificationLevel": "never", "operator.setFeeSchedule": "never", "operator.setDepositAddress": "never",
    "operator.deposit": "idempotent", "operator.getWithdrawals": "readOnly", "operator.claimWithdrawals": "never", "operator.settleWithdrawal": "idempotent",
    "operator.rejectWithdrawal": "idempotent", "operator.openOrder": "idempotent", "operator.cancelOrder": "idempotent", "operator.reportFills": "idempotent",
    "operator.getOrders": "readOnly",
}

class AsyncMethods(AsyncCaller):
    async def get_events(
        self, *, since: int, account_ids: Sequence[int] | None = None, super_account_id: int | None = None, epoch: str | None = None, limit: int | None = None,
        wait: int | None = None, timeout: float | None = None,
    ) -> list[t.Notification]:
        """Pages through the stream, and can wait for the next event."""
        return await self._invoke("getEvents", list[t.Notification], locals())

    async def get_sub_accounts(self, *, after: int | None = None, limit: int | None = None, timeout: float | None = None) -> list[t.AccountSummary]:
        """Lists the sub-accounts."""
        return await self._invoke("getSubAccounts", list[t.AccountSummary], locals())

    async def freeze_sub_accounts(self, *, ids: Sequence[int], timeout: float | None = None) -> bool:
        """Freezes sub-accounts, all or none."""
        return await self._invoke("freezeSubAccounts", bool, locals())

    async def activate_sub_accounts(self, *, ids: Sequence[int], timeout: float | None = None) -> bool:
        """Lifts a freeze. Withdrawals stay off."""
        return await self._invoke("activateSubAccounts", bool, locals())

    async def sign_out_sub_accounts(self, *, ids: Sequence[int], timeout: float | None = None) -> bool:
        """Ends every password sign-in of sub-accounts. Their API keys go on working."""
        return await self._invoke("signOutSubAccounts", bool, locals())

    async def get_acl(self, *, sub_account_ids: Sequence[int], timeout: float | None = None) -> list[t.ACL]:
        """Shows whether sub-accounts may withdraw."""
        return await self._invoke("getAcl", list[t.ACL], locals())

    async def set_acl(
        self, *, sub_account_ids: Sequence[int] | None = None, is_withdraw_enabled: bool | None = None, description: str | None = None,
        acl: Sequence[t.SetAclAclItem] | None = None, timeout: float | None = None,
    ) -> list[t.ACL]:
        """Switches withdrawals and sets descriptions. Switching on also needs the scope withdraw."""
        return await self._invoke("setAcl", list[t.ACL], locals())

    async def create_sub_account(self, *, email: str, description: str | None = None, timeout: float | None = None) -> t.AccountSummary:
        """Creates a sub-account and mails its invitation."""
        return await self._invoke("createSubAccount", t.AccountSummary, locals())

    async def resend_invitation(self, *, account_id: int, timeout: float | None = None) -> bool:
        """Mails a fresh invitation, and voids the one before."""
        return await self._invoke("resendInvitation", bool, locals())

    async def get_account(self, *, account_id: int | None = None, timeout: float | None = None) -> t.Profile:
        """Shows an account with all that it inherits, and the family's limits and fees."""
        return await self._invoke("getAccount", t.Profile, locals())

    async def transfer(
        self, *, from_account_id: int, to_account_id: int, amount: t.Amount, currency: str, memo: str | None = None, client_transfer_id: str | None = None,
        up_to: bool | None = None, timeout: float | None = None,
    ) -> t.Receipt:
        """Moves funds between the main wallets of two members."""
        return await self._invoke("transfer", t.Receipt, locals())

    async def transfer_batch(
        self, *, transfers: Sequence[t.TransferBatchTransfersItem], client_transfer_id: str | None = None, timeout: float | None = None,
    ) -> t.BatchReceipt:
        """Makes transfers in order, all or none."""
        return await self._invoke("transferBatch", t.BatchReceipt, locals())

    async def move_funds(
        self, *, from_: t.Wallet, to: t.Wallet, amount: t.Amount, currency: str, account_id: int | None = None, client_transfer_id: str | None = None,
        memo: str | None = None, up_to: bool | None = None, timeout: float | None = None,
    ) -> t.Receipt:
        """Moves funds between an account's two wallets."""
        return await self._invoke("moveFunds", t.Receipt, locals())

    async def get_balances(
        self, *, account_ids: Sequence[int] | None = None, currency: str | None = None, at: t.Time | None = None, at_seq: int | None = None,
        format: Literal["json", "csv"] | None = None, timeout: float | None = None,
    ) -> list[t.BalanceRow]:
        """Lists balances, as they are or as they were."""
        return await self._invoke("getBalances", list[t.BalanceRow], locals())

    async def get_outcomes(self, *, client_transfer_ids: Sequence[str], timeout: float | None = None) -> list[t.KeyOutcome]:
        """Shows what became of the calling account's idempotency keys. One that has no outcome is left out."""
        return await self._invoke("getOutcomes", list[t.KeyOutcome], locals())

    async def withdraw(
        self, *, amount: t.Amount, currency: str, address: str, account_id: int | None = None, payment_id: str | None = None, network: str | None = None,
        otp: str | None = None, client_transfer_id: str | None = None, memo: str | None = None, include_fee: bool | None = None, timeout: float | None = None,
    ) -> t.WithdrawalReceipt:
        """Asks for a withdrawal, with a 2FA code of the caller unless the address is an automatic one."""
        return await self._invoke("withdraw", t.WithdrawalReceipt, locals())

    async def cancel_withdrawal(self, *, id: str, timeout: float | None = None) -> t.Withdrawal:
        """Cancels a pending withdrawal. An approver can cancel one that needs approval."""
        return await self._invoke("cancelWithdrawal", t.Withdrawal, locals())

    async def get_deposit_addresses(
        self, *, account_id: int | None = None, currency: str | None = None, timeout: float | None = None,
    ) -> list[t.DepositAddress]:
        """Lists an account's deposit addresses."""
        return await self._invoke("getDepositAddresses", list[t.DepositAddress], locals())

    async def get_transactions(
        self, *, account_ids: Sequence[int] | None = None, currency: str | None = None, type: t.EntryType | None = None, client_transfer_id: str | None = None,
        after: str | None = None, limit: int | None = None, sort: Literal["asc", "desc"] | None = None, from_: t.Time | None = None, till: t.Time | None = None,
        format: Literal["json", "csv"] | None = None, ids: Sequence[str] | None = None, reference: str | None = None, super_account_id: int | None = None,
        timeout: float | None = None,
    ) -> list[t.Transaction]:
        """Pages through the journal."""
        return await self._invoke("getTransactions", list[t.Transaction], locals())

    async def get_orders(
        self, *, account_ids: Sequence[int] | None = None, symbol: str | None = None, after: str | None = None, limit: int | None = None,
        sort: Literal["asc", "desc"] | None = None, from_: t.Time | None = None, till: t.Time | None = None, format: Literal["json", "csv"] | None = None,
        status: t.OrderStatus | None = None, id: str | None = None, reference: str | None = None, timeout: float | None = None,
    ) -> list[t.Order]:
        """Pages through orders."""
        return await self._invoke("getOrders", list[t.Order], locals())

    async def get_trades(
        self, *, account_ids: Sequence[int] | None = None, symbol: str | None = None, after: str | None = None, limit: int | None = None,
        sort: Literal["asc", "desc"] | None = None, from_: t.Time | None = None, till: t.Time | None = None, format: Literal["json", "csv"] | None = None,
        super_account_id: int | None = None, id: str | None = None, reference: str | None = None, timeout: float | None = None,
    ) -> list[t.Trade]:
        """Pages through trades."""
        return await self._invoke("getTrades", list[t.Trade], locals())

    async def get_withdrawals(
        self, *, account_ids: Sequence[int] | None = None, currency: str | None = None, status: t.WithdrawalStatus | None = None, after: str | None = None,
        limit: int | None = None, sort: Literal["asc", "desc"] | None = None, from_: t.Time | None = None, till: t.Time | None = None,
        format: Literal["json", "csv"] | None = None, id: str | None = None, reference: str | None = None, timeout: float | None = None,
    ) -> list[t.Withdrawal]:
        """Pages through withdrawals."""
        return await self._invoke("getWithdrawals", list[t.Withdrawal], locals())

    async def get_audit_log(
        self, *, account_ids: Sequence[int] | None = None, after: str | None = None, limit: int | None = None, sort: Literal["asc", "desc"] | None = None,
        from_: t.Time | None = None, till: t.Time | None = None, format: Literal["json", "csv"] | None = None, timeout: float | None = None,
    ) -> list[t.AuditRecord]:
        """Pages through every change, with who made it, with which key and from where."""
        return await self._invoke("getAuditLog", list[t.AuditRecord], locals())

    async def get_statement(
        self, *, from_: t.Time, till: t.Time, account_id: int | None = None, currency: str | None = None, after: str | None = None, limit: int | None = None,
        format: Literal["json", "csv"] | None = None, super_account_id: int | None = None, timeout: float | None = None,
    ) -> t.Statement:
        """Shows an account's totals for a period, and a page of its lines with their running balance."""
        return await self._invoke("getStatement", t.Statement, locals())

    async def create_api_key(
        self, *, label: str, scopes: Sequence[t.Scope], account_id: int | None = None, account_ids: Sequence[int] | None = None,
        ips: Sequence[str] | None = None, expires_at: t.Time | None = None, public_key: str | None = None, daily_limit: t.Amount | None = None,
        holder_account_id: int | None = None, otp: str | None = None, timeout: float | None = None,
    ) -> t.NewKey:
        """Issues a key. Only this reply shows its secret."""
        return await self._invoke("createApiKey", t.NewKey, locals())

    async def get_api_keys(self, *, account_id: int | None = None, timeout: float | None = None) -> list[t.KeyRecord]:
        """Lists keys."""
        return await self._invoke("getApiKeys", list[t.KeyRecord], locals())

    async def update_api_key(
        self, *, key: str, label: str | None = None, scopes: Sequence[t.Scope] | None = None, account_ids: Sequence[int] | None = None,
        ips: Sequence[str] | None = None, expires_at: t.Time | None = None,
        unset: Sequence[Literal["accountIds", "ips", "expiresAt", "dailyLimit"]] | None = None, daily_limit: t.Amount | None = None, otp: str | None = None,
        timeout: float | None = None,
    ) -> t.KeyRecord:
        """Changes a key. Narrowing it narrows the keys that it made."""
        return await self._invoke("updateApiKey", t.KeyRecord, locals())

    async def revoke_api_key(self, *, key: str, otp: str | None = None, timeout: float | None = None) -> bool:
        """Revokes a key, and the keys that it made."""
        return await self._invoke("revokeApiKey", bool, locals())

    async def get_held_keys(self, *, timeout: float | None = None) -> list[t.KeyRecord]:
        """Lists the staff keys that the caller holds."""
        return await self._invoke("getHeldKeys", list[t.KeyRecord], locals())

    async def use_key(self, *, key: str, timeout: float | None = None) -> t.Session:
        """Exchanges the holder's sign-in for a token of a staff key. It ends with that sign-in."""
        return await self._invoke("useKey", t.Session, locals())

    async def get_policy(self, *, timeout: float | None = None) -> t.Policy:
        """Shows the family's policy as it is in force, and the changes that wait."""
        return await self._invoke("getPolicy", t.Policy, locals())

    async def set_policy(
        self, *, trusted_addresses_only: bool | None = None, delay_seconds: int | None = None, approval_above: t.Amount | None = None,
        approvals_needed: int | None = None, unset: Sequence[Literal["approvalAbove"]] | None = None, otp: str | None = None, timeout: float | None = None,
    ) -> t.Policy:
        """Changes the family's policy. Tightening takes effect at once, and loosening waits for the delay. For the owner."""
        return await self._invoke("setPolicy", t.Policy, locals())

    async def cancel_policy_change(self, *, timeout: float | None = None) -> t.Policy:
        """Cancels every change, address and approver that waits. For the super account's sign-in, and any approver."""
        return await self._invoke("cancelPolicyChange", t.Policy, locals())

    async def get_trusted_addresses(self, *, currency: str | None = None, timeout: float | None = None) -> list[t.TrustedAddress]:
        """Lists the family's trusted addresses, with those that wait."""
        return await self._invoke("getTrustedAddresses", list[t.TrustedAddress], locals())

    async def add_trusted_address(
        self, *, currency: str, address: str, label: str, network: str | None = None, payment_id: str | None = None, automatic: bool | None = None,
        otp: str | None = None, timeout: float | None = None,
    ) -> t.TrustedAddress:
        """Trusts an address, once the delay has passed. For the owner."""
        return await self._invoke("addTrustedAddress", t.TrustedAddress, locals())

    async def remove_trusted_address(self, *, id: str, otp: str | None = None, timeout: float | None = None) -> bool:
        """Removes a trusted address, and cancels the withdrawals that are pending to it. For the owner."""
        return await self._invoke("removeTrustedAddress", bool, locals())

    async def approve_withdrawal(self, *, id: str, otp: str | None = None, timeout: float | None = None) -> t.Withdrawal:
        """Approves a withdrawal, with a 2FA code of the staff key's holder."""
        return await self._invoke("approveWithdrawal", t.Withdrawal, locals())

    async def create_webhook(
        self, *, url: str, account_ids: Sequence[int] | None = None, methods: Sequence[t.EventMethod] | None = None, since: int | None = None,
        timeout: float | None = None,
    ) -> t.NewWebhook:
        """Has events posted to a URL, in order and at least once. Only this reply shows its secret."""
        return await self._invoke("createWebhook", t.NewWebhook, locals())

    async def get_webhooks(self, *, after: str | None = None, limit: int | None = None, timeout: float | None = None) -> list[t.WebhookRecord]:
        """Lists webhooks, with how far each has got."""
        return await self._invoke("getWebhooks", list[t.WebhookRecord], locals())

    async def update_webhook(
        self, *, id: str, url: str | None = None, since: int | None = None, paused: bool | None = None, timeout: float | None = None,
    ) -> t.WebhookRecord:
        """Changes a webhook's URL, moves its cursor, or pauses or resumes it."""
        return await self._invoke("updateWebhook", t.WebhookRecord, locals())

    async def rotate_webhook_secret(self, *, id: str, timeout: float | None = None) -> t.NewWebhook:
        """Gives a webhook a new secret. For 24 hours, its calls are signed with the old one too."""
        return await self._invoke("rotateWebhookSecret", t.NewWebhook, locals())

    async def delete_webhook(self, *, id: str, timeout: float | None = None) -> bool:
        """Deletes a webhook."""
        return await self._invoke("deleteWebhook", bool, locals())

    async def get_invitation(self, *, token: str, timeout: float | None = None) -> t.Invitation:
        """Shows whom an invitation is for, and who sent it. It is a POST, so that the token stays out of URLs."""
        return await self._invoke("getInvitation", t.Invitation, locals())

    async def confirm_email(self, *, token: str, password: str, timeout: float | None = None) -> t.AccountSummary:
        """Accepts an invitation and sets the first password."""
        return await self._invoke("confirmEmail", t.AccountSummary, locals())

    async def sign_in(self, *, email: str, password: str, otp: str | None = None, timeout: float | None = None) -> t.Session:
        """Exchanges an email, a password and a 2FA code for a bearer token."""
        return await self._invoke("signIn", t.Session, locals())

    async def sign_out(self, *, timeout: float | None = None) -> bool:
        """Ends the caller's sign-in."""
        return await self._invoke("signOut", bool, locals())

    async def request_password_reset(self, *, email: str, timeout: float | None = None) -> bool:
        """Mails a reset link, if the email has an account."""
        return await self._invoke("requestPasswordReset", bool, locals())

    async def reset_password(self, *, token: str, password: str, timeout: float | None = None) -> t.AccountSummary:
        """Sets a new password with a reset link, and ends every sign-in."""
        return await self._invoke("resetPassword", t.AccountSummary, locals())

    async def change_password(self, *, password: str, new_password: str, timeout: float | None = None) -> bool:
        """Changes the password, and ends the other sign-ins."""
        return await self._invoke("changePassword", bool, locals())

    async def begin_two_factor(self, *, timeout: float | None = None) -> t.TwoFactorSetup:
        """Makes a secret for an authenticator app, and its QR code as a data: URL."""
        return await self._invoke("beginTwoFactor", t.TwoFactorSetup, locals())

    async def confirm_two_factor(self, *, otp: str, timeout: float | None = None) -> bool:
        """Switches 2FA on, given a code of the new secret."""
        return await self._invoke("confirmTwoFactor", bool, locals())

    async def disable_two_factor(self, *, otp: str, timeout: float | None = None) -> bool:
        """Switches 2FA off, given a code."""
        return await self._invoke("disableTwoFactor", bool, locals())

    async def set_security(
        self, *, ips: Sequence[str] | None = None, sign_in_lifetime_seconds: int | None = None, otp: str | None = None, timeout: float | None = None,
    ) -> t.Security:
        """Sets the family's IP allow-list and sign-in lifetime. For a super account."""
        return await self._invoke("setSecurity", t.Security, locals())

    async def get_currencies(self, *, timeout: float | None = None) -> list[t.ListedCurrency]:
        """Lists the currencies, with their networks."""
        return await self._invoke("getCurrencies", list[t.ListedCurrency], locals())

    async def get_symbols(self, *, timeout: float | None = None) -> list[t.Symbol]:
        """Lists the markets."""
        return await self._invoke("getSymbols", list[t.Symbol], locals())

    async def get_time(self, *, timeout: float | None = None) -> t.ServerTime:
        """Shows the clock that signatures are checked against."""
        return await self._invoke("getTime", t.ServerTime, locals())

class Methods(BlockingCaller):
    get_events = Blocking(AsyncMethods.get_events)
    get_sub_accounts = Blocking(AsyncMethods.get_sub_accounts)
    freeze_sub_accounts = Blocking(AsyncMethods.freeze_sub_accounts)
    activate_sub_accounts = Blocking(AsyncMethods.activate_sub_accounts)
    sign_out_sub_accounts = Blocking(AsyncMethods.sign_out_sub_accounts)
    get_acl = Blocking(AsyncMethods.get_acl)
    set_acl = Blocking(AsyncMethods.set_acl)
    create_sub_account = Blocking(AsyncMethods.create_sub_account)
    resend_invitation = Blocking(AsyncMethods.resend_invitation)
    get_account = Blocking(AsyncMethods.get_account)
    transfer = Blocking(AsyncMethods.transfer)
    transfer_batch = Blocking(AsyncMethods.transfer_batch)
    move_funds = Blocking(AsyncMethods.move_funds)
    get_balances = Blocking(AsyncMethods.get_balances)
    get_outcomes = Blocking(AsyncMethods.get_outcomes)
    withdraw = Blocking(AsyncMethods.withdraw)
    cancel_withdrawal = Blocking(AsyncMethods.cancel_withdrawal)
    get_deposit_addresses = Blocking(AsyncMethods.get_deposit_addresses)
    get_transactions = Blocking(AsyncMethods.get_transactions)
    get_orders = Blocking(AsyncMethods.get_orders)
    get_trades = Blocking(AsyncMethods.get_trades)
    get_withdrawals = Blocking(AsyncMethods.get_withdrawals)
    get_audit_log = Blocking(AsyncMethods.get_audit_log)
    get_statement = Blocking(AsyncMethods.get_statement)
    create_api_key = Blocking(AsyncMethods.create_api_key)
    get_api_keys = Blocking(AsyncMethods.get_api_keys)
    update_api_key = Blocking(AsyncMethods.update_api_key)
    revoke_api_key = Blocking(AsyncMethods.revoke_api_key)
    get_held_keys = Blocking(AsyncMethods.get_held_keys)
    use_key = Blocking(AsyncMethods.use_key)
    get_policy = Blocking(AsyncMethods.get_policy)
    set_policy = Blocking(AsyncMethods.set_policy)
    cancel_policy_change = Blocking(AsyncMethods.cancel_policy_change)
    get_trusted_addresses = Blocking(AsyncMethods.get_trusted_addresses)
    add_trusted_address = Blocking(AsyncMethods.add_trusted_address)
    remove_trusted_address = Blocking(AsyncMethods.remove_trusted_address)
    approve_withdrawal = Blocking(AsyncMethods.approve_withdrawal)
    create_webhook = Blocking(AsyncMethods.create_webhook)
    get_webhooks = Blocking(AsyncMethods.get_webhooks)
    update_webhook = Blocking(AsyncMethods.update_webhook)
    rotate_webhook_secret = Blocking(AsyncMethods.rotate_webhook_secret)
    delete_webhook = Blocking(AsyncMethods.delete_webhook)
    get_invitation = Blocking(AsyncMethods.get_invitation)
    confirm_email = Blocking(AsyncMethods.confirm_email)
    sign_in = Blocking(AsyncMethods.sign_in)
    sign_out = Blocking(AsyncMethods.sign_out)
    request_password_reset = Blocking(AsyncMethods.request_password_reset)
    reset_password = Blocking(AsyncMethods.reset_password)
    change_password = Blocking(AsyncMethods.change_password)
    begin_two_factor = Blocking(AsyncMethods.begin_two_factor)
    confirm_two_factor = Blocking(AsyncMethods.confirm_two_factor)
    disable_two_factor = Blocking(AsyncMethods.disable_two_factor)
    set_security = Blocking(AsyncMethods.set_security)
    get_currencies = Blocking(AsyncMethods.get_currencies)
    get_symbols = Blocking(AsyncMethods.get_symbols)
    get_time = Blocking(AsyncMethods.get_time)

class AsyncOperatorMethods(AsyncCaller):
    async def get_books(self, *, at: t.Time | None = None, timeout: float | None = None) -> list[t.VenueBook]:
        """Shows, for each currency, what the gateway should hold, what is owed to customers, the fees earned and the net of trades."""
        return await self._invoke("operator.getBooks", list[t.VenueBook], locals())

    async def adjust(
        self, *, account_id: int, currency: str, amount: t.Amount, direction: Literal["credit", "debit"], against: Literal["custody", "fees"], reference: str,
        memo: str, wallet: t.Wallet | None = None, timeout: float | None = None,
    ) -> t.Receipt:
        """Corrects an account's balance with a new entry, once for each reference."""
        return await self._invoke("operator.adjust", t.Receipt, locals())

    async def create_key(
        self, *, label: str, scopes: Sequence[t.Scope], ips: Sequence[str] | None = None, expires_at: t.Time | None = None, public_key: str | None = None,
        timeout: float | None = None,
    ) -> t.NewKey:
        """Issues an operator key."""
        return await self._invoke("operator.createKey", t.NewKey, locals())

    async def get_keys(self, *, timeout: float | None = None) -> list[t.KeyRecord]:
        """Lists the operator keys."""
        return await self._invoke("operator.getKeys", list[t.KeyRecord], locals())

    async def update_key(
        self, *, key: str, label: str | None = None, scopes: Sequence[t.Scope] | None = None, ips: Sequence[str] | None = None,
        expires_at: t.Time | None = None, unset: Sequence[Literal["accountIds", "ips", "expiresAt", "dailyLimit"]] | None = None, timeout: float | None = None,
    ) -> t.KeyRecord:
        """Changes an operator key."""
        return await self._invoke("operator.updateKey", t.KeyRecord, locals())

    async def revoke_key(self, *, key: str, timeout: float | None = None) -> bool:
        """Revokes an operator key, and the keys that it made."""
        return await self._invoke("operator.revokeKey", bool, locals())

    async def create_account(
        self, *, email: str, verification_level: int | None = None, user_group: str | None = None, timeout: float | None = None,
    ) -> t.Dossier:
        """Creates a regular account and mails its invitation."""
        return await self._invoke("operator.createAccount", t.Dossier, locals())

    async def get_accounts(
        self, *, account_id: int | None = None, super_account_id: int | None = None, email: str | None = None, after: int | None = None,
        limit: int | None = None, deposit_address: str | None = None, payment_id: str | None = None, email_contains: str | None = None,
        super_only: bool | None = None, timeout: float | None = None,
    ) -> list[t.Dossier]:
        """Finds accounts in any family."""
        return await self._invoke("operator.getAccounts", list[t.Dossier], locals())

    async def set_account(
        self, *, account_id: int, status: Literal["active", "disable"] | None = None, verification_level: int | None = None, user_group: str | None = None,
        max_sub_accounts: int | None = None, timeout: float | None = None,
    ) -> t.Dossier:
        """Disables or enables an account, or sets what its family inherits."""
        return await self._invoke("operator.setAccount", t.Dossier, locals())

    async def set_email(self, *, account_id: int, email: str, timeout: float | None = None) -> t.Dossier:
        """Changes an account's email. It tells the old address, voids any open link, and ends the account's sign-ins."""
        return await self._invoke("operator.setEmail", t.Dossier, locals())

    async def resend_invitation(self, *, account_id: int, timeout: float | None = None) -> bool:
        """Mails a fresh invitation."""
        return await self._invoke("operator.resendInvitation", bool, locals())

    async def reset_two_factor(self, *, account_id: int, timeout: float | None = None) -> bool:
        """Clears a lost 2FA, and ends the account's sign-ins."""
        return await self._invoke("operator.resetTwoFactor", bool, locals())

    async def reset_security(self, *, account_id: int, timeout: float | None = None) -> t.Security:
        """Returns a family's security settings to their defaults."""
        return await self._invoke("operator.resetSecurity", t.Security, locals())

    async def get_account_keys(self, *, account_id: int, timeout: float | None = None) -> list[t.KeyRecord]:
        """Lists the API keys of any account."""
        return await self._invoke("operator.getAccountKeys", list[t.KeyRecord], locals())

    async def revoke_account_key(self, *, account_id: int, key: str, timeout: float | None = None) -> bool:
        """Revokes an API key of any account, and the keys that it made."""
        return await self._invoke("operator.revokeAccountKey", bool, locals())

    async def get_balances(
        self, *, account_id: int, currency: str | None = None, at: t.Time | None = None, at_seq: int | None = None,
        format: Literal["json", "csv"] | None = None, timeout: float | None = None,
    ) -> list[t.BalanceRow]:
        """Lists the balances of any account, as they are or as they were."""
        return await self._invoke("operator.getBalances", list[t.BalanceRow], locals())

    async def get_audit_log(
        self, *, super_account_id: int | None = None, account_ids: Sequence[int] | None = None, after: str | None = None, limit: int | None = None,
        sort: Literal["asc", "desc"] | None = None, from_: t.Time | None = None, till: t.Time | None = None, format: Literal["json", "csv"] | None = None,
        timeout: float | None = None,
    ) -> list[t.AuditRecord]:
        """Pages through a family's audit trail, or the venue's own."""
        return await self._invoke("operator.getAuditLog", list[t.AuditRecord], locals())

    async def get_settings(self, *, timeout: float | None = None) -> t.Settings:
        """Shows the currencies, symbols, levels and fee schedules."""
        return await self._invoke("operator.getSettings", t.Settings, locals())

    async def set_reference_currency(self, *, currency: str, timeout: float | None = None) -> bool:
        """Chooses the currency of limits and volumes, before any currency is defined."""
        return await self._invoke("operator.setReferenceCurrency", bool, locals())

    async def set_currency(
        self, *, currency: str, precision: int, name: str | None = None, rate: t.Amount | None = None, timeout: float | None = None,
    ) -> t.Currency:
        """Defines or changes a currency."""
        return await self._invoke("operator.setCurrency", t.Currency, locals())

    async def set_network(
        self, *, currency: str, network: str, withdrawal_fee: t.Amount | None = None, min_withdrawal: t.Amount | None = None,
        address_pattern: str | None = None, withdrawals_enabled: bool | None = None, timeout: float | None = None,
    ) -> t.CurrencyNetwork:
        """Defines or changes a network of a currency. From then on, a withdrawal of the currency must fit one of its networks."""
        return await self._invoke("operator.setNetwork", t.CurrencyNetwork, locals())

    async def set_rate(self, *, currency: str, rate: t.Amount, timeout: float | None = None) -> t.Currency:
        """Sets a currency's worth in the reference currency."""
        return await self._invoke("operator.setRate", t.Currency, locals())

    async def set_symbol(self, *, symbol: str, base_currency: str, quote_currency: str, timeout: float | None = None) -> t.Symbol:
        """Defines a market."""
        return await self._invoke("operator.setSymbol", t.Symbol, locals())

    async def set_verification_level(self, *, level: int, withdrawal_limit: t.Amount, timeout: float | None = None) -> t.Level:
        """Sets a level's withdrawal limit for a rolling 24 hours."""
        return await self._invoke("operator.setVerificationLevel", t.Level, locals())

    async def set_fee_schedule(
        self, *, user_group: str | None = None, account_id: int | None = None, trading: Sequence[t.OperatorSetFeeScheduleTradingItem] | None = None,
        withdrawal: Sequence[t.OperatorSetFeeScheduleWithdrawalItem] | None = None, timeout: float | None = None,
    ) -> t.FeeSchedule:
        """Sets the fees of a user group or of one super account."""
        return await self._invoke("operator.setFeeSchedule", t.FeeSchedule, locals())

    async def set_deposit_address(
        self, *, account_id: int, currency: str, address: str, payment_id: str | None = None, network: str | None = None, timeout: float | None = None,
    ) -> t.DepositAddress:
        """Assigns a deposit address."""
        return await self._invoke("operator.setDepositAddress", t.DepositAddress, locals())

    async def deposit(self, *, account_id: int, amount: t.Amount, currency: str, reference: str, timeout: float | None = None) -> t.Receipt:
        """Credits a main wallet, once for each reference."""
        return await self._invoke("operator.deposit", t.Receipt, locals())

    async def get_withdrawals(
        self, *, status: t.WithdrawalStatus | None = None, after: str | None = None, limit: int | None = None, currency: str | None = None,
        network: str | None = None, super_account_id: int | None = None, timeout: float | None = None,
    ) -> list[t.Withdrawal]:
        """Lists withdrawals in every family: the unsettled, unless a status is given."""
        return await self._invoke("operator.getWithdrawals", list[t.Withdrawal], locals())

    async def claim_withdrawals(
        self, *, limit: int | None = None, currency: str | None = None, network: str | None = None, super_account_id: int | None = None,
        wait: int | None = None, timeout: float | None = None,
    ) -> list[t.Withdrawal]:
        """Hands out the oldest pending withdrawals, each once only. It can wait for one."""
        return await self._invoke("operator.claimWithdrawals", list[t.Withdrawal], locals())

    async def settle_withdrawal(
        self, *, id: str, status: Literal["success", "failed"], tx_hash: str | None = None, failure_reason: str | None = None, timeout: float | None = None,
    ) -> t.Withdrawal:
        """Reports how a claimed withdrawal ended."""
        return await self._invoke("operator.settleWithdrawal", t.Withdrawal, locals())

    async def reject_withdrawal(self, *, id: str, failure_reason: str, timeout: float | None = None) -> t.Withdrawal:
        """Stops a pending withdrawal, and returns its funds."""
        return await self._invoke("operator.rejectWithdrawal", t.Withdrawal, locals())

    async def open_order(
        self, *, account_id: int, reference: str, symbol: str, side: t.OrderSide, quantity: t.Amount, price: t.Amount, confirm_cancel: bool | None = None,
        timeout: float | None = None,
    ) -> t.OrderReceipt:
        """Reserves funds for an order, once for each reference."""
        return await self._invoke("operator.openOrder", t.OrderReceipt, locals())

    async def cancel_order(self, *, reference: str, timeout: float | None = None) -> t.Order:
        """Closes an order and releases what it holds."""
        return await self._invoke("operator.cancelOrder", t.Order, locals())

    async def report_fills(
        self, *, fills: Sequence[t.OperatorReportFillsFillsItem], balanced: bool | None = None, timeout: float | None = None,
    ) -> list[t.TradeReceipt]:
        """Settles fills, all or none, each once for its reference."""
        return await self._invoke("operator.reportFills", list[t.TradeReceipt], locals())

    async def get_orders(
        self, *, cancel_requested: bool | None = None, account_id: int | None = None, status: t.OrderStatus | None = None, after: str | None = None,
        limit: int | None = None, wait: int | None = None, timeout: float | None = None,
    ) -> list[t.Order]:
        """Pages through orders in every family: the open ones, unless a status is given. It can wait for one."""
        return await self._invoke("operator.getOrders", list[t.Order], locals())

class OperatorMethods(BlockingCaller):
    get_books = Blocking(AsyncOperatorMethods.get_books)
    adjust = Blocking(AsyncOperatorMethods.adjust)
    create_key = Blocking(AsyncOperatorMethods.create_key)
    get_keys = Blocking(AsyncOperatorMethods.get_keys)
    update_key = Blocking(AsyncOperatorMethods.update_key)
    revoke_key = Blocking(AsyncOperatorMethods.revoke_key)
    create_account = Blocking(AsyncOperatorMethods.create_account)
    get_accounts = Blocking(AsyncOperatorMethods.get_accounts)
    set_account = Blocking(AsyncOperatorMethods.set_account)
    set_email = Blocking(AsyncOperatorMethods.set_email)
    resend_invitation = Blocking(AsyncOperatorMethods.resend_invitation)
    reset_two_factor = Blocking(AsyncOperatorMethods.reset_two_factor)
    reset_security = Blocking(AsyncOperatorMethods.reset_security)
    get_account_keys = Blocking(AsyncOperatorMethods.get_account_keys)
    revoke_account_key = Blocking(AsyncOperatorMethods.revoke_account_key)
    get_balances = Blocking(AsyncOperatorMethods.get_balances)
    get_audit_log = Blocking(AsyncOperatorMethods.get_audit_log)
    get_settings = Blocking(AsyncOperatorMethods.get_settings)
    set_reference_currency = Blocking(AsyncOperatorMethods.set_reference_currency)
    set_currency = Blocking(AsyncOperatorMethods.set_currency)
    set_network = Blocking(AsyncOperatorMethods.set_network)
    set_rate = Blocking(AsyncOperatorMethods.set_rate)
    set_symbol = Blocking(AsyncOperatorMethods.set_symbol)
    set_verification_level = Blocking(AsyncOperatorMethods.set_verification_level)
    set_fee_schedule = Blocking(AsyncOperatorMethods.set_fee_schedule)
    set_deposit_address = Blocking(AsyncOperatorMethods.set_deposit_address)
    deposit = Blocking(AsyncOperatorMethods.deposit)
    get_withdrawals = Blocking(AsyncOperatorMethods.get_withdrawals)
    claim_withdrawals = Blocking(AsyncOperatorMethods.claim_withdrawals)
    settle_withdrawal = Blocking(AsyncOperatorMethods.settle_withdrawal)
    reject_withdrawal = Blocking(AsyncOperatorMethods.reject_withdrawal)
    open_order = Blocking(AsyncOperatorMethods.open_order)
    cancel_order = Blocking(AsyncOperatorMethods.cancel_order)
    report_fills = Blocking(AsyncOperatorMethods.report_fills)
    get_orders = Blocking(AsyncOperatorMethods.get_orders)
