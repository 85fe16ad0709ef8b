# Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.
"""The API's types. A later node may send an enum value or an event that is not listed here."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

from ._messages import Message, StreamMessage

Amount: TypeAlias = Decimal | int | str
Time: TypeAlias = datetime | date | str
AccountStatus: TypeAlias = Literal["new", "active", "disable"]
Change: TypeAlias = Literal[
    "inherited", "security", "fees", "invitation", "password", "twoFactorBegun", "twoFactor", "depositAddress", "signedOut", "apiKeysLockedOut",
    "signInsLockedOut", "email", "heldKeys",
]
EntryType: TypeAlias = Literal["transfer", "move", "deposit", "withdrawal", "reserve", "release", "trade", "fee", "adjustment"]
EventMethod: TypeAlias = Literal["balance", "status", "acl", "profile", "key", "order", "trade", "withdrawal", "policy", "trustedAddress", "webhook"]
KeyKind: TypeAlias = Literal["secret", "ed25519", "signIn", "staff"]
OrderSide: TypeAlias = Literal["buy", "sell"]
OrderStatus: TypeAlias = Literal["open", "filled", "cancelled"]
PauseReason: TypeAlias = Literal["request", "failing", "gone", "newEpoch"]
Reason: TypeAlias = Literal[
    "unknown_currency", "unknown_symbol", "unauthenticated", "bad_credentials", "replayed_signature", "key_expired", "bad_token", "clock_skew",
    "ip_not_allowed", "origin_not_allowed", "missing_scope", "account_frozen", "account_disabled", "email_unconfirmed", "not_verified", "not_super_account",
    "withdrawals_disabled", "withdrawals_held", "address_not_trusted", "two_factor_required", "bad_otp", "insufficient_funds", "invalid_parameter",
    "withdrawal_limit", "key_limit", "no_rate", "limit_reached", "account_not_found", "key_not_found", "order_not_found", "withdrawal_not_found",
    "address_not_found", "webhook_not_found", "unknown_route", "wrong_http_method", "email_taken", "address_taken", "idempotency_conflict", "order_closed",
    "wrong_state", "resync_required", "too_large", "parse_error", "invalid_request", "unknown_method", "positional_params", "rate_limited", "internal_error",
    "unavailable", "outcome_unknown",
]
Scope: TypeAlias = Literal["read", "transfer", "withdraw", "manage", "keys", "approve", "crm", "custody", "engine", "finance"]
Wallet: TypeAlias = Literal["main", "trading"]
WithdrawalStatus: TypeAlias = Literal["pending", "processing", "success", "failed", "cancelled"]

@dataclass(frozen=True, kw_only=True)
class ACL:
    sub_account_id: int
    is_withdraw_enabled: bool
    description: str

@dataclass(frozen=True, kw_only=True)
class AccountSummary:
    id: int
    email: str
    status: AccountStatus
    sub_account_status: Literal["invited", "active", "frozen", "frozen-invited"] | None = None
    is_withdraw_enabled: bool
    description: str
    disabled_by_operator: bool

@dataclass(frozen=True, kw_only=True)
class AclChange:
    super_account_id: int
    seq: int
    time: datetime
    sub_account_id: int
    is_withdraw_enabled: bool
    description: str

@dataclass(frozen=True, kw_only=True)
class Approval:
    needed: int
    approved_by: list[int]
    expires_at: datetime

@dataclass(frozen=True, kw_only=True)
class AuditRecord:
    id: str
    seq: int
    time: datetime
    action: str
    actor: Literal["account", "operator", "commandLine", "service"]
    actor_account_id: int | None
    key: str | None
    ip: str | None
    event: str
    record: dict[str, Any]
    key_label: str | None
    holder_account_id: int | None
    key_kind: KeyKind | None

@dataclass(frozen=True, kw_only=True)
class BalanceChange:
    super_account_id: int
    seq: int
    time: datetime
    transaction_id: str
    type: EntryType
    amount: Decimal
    currency: str
    from_account_id: int | None
    to_account_id: int | None
    client_transfer_id: str | None
    balances: list[BalanceRow]
    reference: str | None = None
    memo: str | None = None

@dataclass(frozen=True, kw_only=True)
class BalanceRow:
    account_id: int
    wallet: Wallet
    currency: str
    available: Decimal
    reserved: Decimal

@dataclass(frozen=True, kw_only=True)
class BatchReceipt:
    transaction_ids: list[str]
    seq: int
    replayed: bool

@dataclass(frozen=True, kw_only=True)
class Currency:
    currency: str
    name: str
    precision: int
    rate: Decimal | None

@dataclass(frozen=True, kw_only=True)
class CurrencyNetwork:
    network: str
    withdrawal_fee: Decimal
    min_withdrawal: Decimal
    address_pattern: str
    withdrawals_enabled: bool

@dataclass(frozen=True, kw_only=True)
class DepositAddress:
    account_id: int
    currency: str
    address: str
    payment_id: str
    network: str

@dataclass(frozen=True, kw_only=True)
class FeeSchedule:
    trading: list[TradingTier]
    withdrawal: list[WithdrawalTier]

@dataclass(frozen=True, kw_only=True)
class GroupFees:
    user_group: str
    trading: list[TradingTier]
    withdrawal: list[WithdrawalTier]

@dataclass(frozen=True, kw_only=True)
class Invitation:
    email: str
    invited_by: str | None
    expires_at: datetime

@dataclass(frozen=True, kw_only=True)
class KeyOutcome:
    client_transfer_id: str
    id: str | None
    time: datetime | None
    refusal: Reason | None

@dataclass(frozen=True, kw_only=True)
class KeyRecord:
    key: str
    account_id: int | None = None
    kind: KeyKind
    label: str
    scopes: list[Scope]
    account_ids: list[int] | None
    ips: list[str]
    expires_at: datetime | None
    public_key: str | None = None
    created_by_key: str | None
    created_at: datetime
    revoked: bool
    holder_account_id: int | None = None
    daily_limit: Decimal | None = None
    daily_used: Decimal | None = None

@dataclass(frozen=True, kw_only=True)
class Level:
    level: int
    withdrawal_limit: Decimal

@dataclass(frozen=True, kw_only=True)
class ListedCurrency:
    currency: str
    name: str
    precision: int
    rate: Decimal | None
    networks: list[CurrencyNetwork]

@dataclass(frozen=True, kw_only=True)
class LoggedIn:
    account_id: int | None
    super_account_id: int | None
    scopes: list[Scope]

@dataclass(frozen=True, kw_only=True)
class Order:
    id: str
    account_id: int
    reference: str
    symbol: str
    side: OrderSide
    status: OrderStatus
    quantity: Decimal
    price: Decimal
    filled_quantity: Decimal
    reserved: Decimal
    reserved_currency: str
    max_fee_rate: Decimal
    created_at: datetime
    updated_at: datetime
    confirm_cancel: bool | None = None
    cancel_requested: bool | None = None

@dataclass(frozen=True, kw_only=True)
class PendingChange:
    field: Literal["trustedAddressesOnly", "delaySeconds", "approvalAbove", "approvalsNeeded", "trustedAddress", "approver"]
    value: str
    requested_at: datetime
    active_at: datetime

@dataclass(frozen=True, kw_only=True)
class Policy:
    trusted_addresses_only: bool
    delay_seconds: int
    approval_above: Decimal | None
    approvals_needed: int
    pending: list[PendingChange]
    withdrawals_held_since: datetime | None
    withdrawals_held_until: datetime | None

@dataclass(frozen=True, kw_only=True)
class ProfileChange:
    super_account_id: int
    seq: int
    time: datetime
    account_id: int
    change: Change
    verification_level: int
    user_group: str
    max_sub_accounts: int
    security: Security
    two_factor_enabled: bool | None = None
    deposit_address: DepositAddress | None = None
    fees: FeeSchedule | None = None

@dataclass(frozen=True, kw_only=True)
class Receipt:
    transaction_id: str
    seq: int
    replayed: bool
    amount: Decimal | None = None

@dataclass(frozen=True, kw_only=True)
class Security:
    ips: list[str]
    sign_in_lifetime_seconds: int

@dataclass(frozen=True, kw_only=True)
class ServerTime:
    time: datetime
    timestamp: int

@dataclass(frozen=True, kw_only=True)
class Session:
    token: str = field(repr=False)
    account_id: int
    super_account_id: int
    expires_at: datetime

@dataclass(frozen=True, kw_only=True)
class Settings:
    reference_currency: str
    currencies: list[ListedCurrency]
    symbols: list[Symbol]
    verification_levels: list[Level]
    fee_schedules: list[GroupFees]

@dataclass(frozen=True, kw_only=True)
class Snapshot:
    super_account_id: int
    seq: int
    time: datetime
    accounts: list[SnapshotAccount]
    orders: list[Order]
    withdrawals: list[Withdrawal]
    last: bool

@dataclass(frozen=True, kw_only=True)
class Statement:
    summary: list[StatementTotals]
    lines: list[StatementLine]

@dataclass(frozen=True, kw_only=True)
class StatementLine:
    transaction_id: str
    time: datetime
    type: EntryType
    currency: str
    amount: Decimal
    balance: Decimal
    counterparty_account_id: int | None
    memo: str | None
    reference: str | None
    client_transfer_id: str | None

@dataclass(frozen=True, kw_only=True)
class StatementTotals:
    currency: str
    opening: Decimal
    credits: Decimal
    debits: Decimal
    closing: Decimal

@dataclass(frozen=True, kw_only=True)
class StatusChange:
    super_account_id: int
    seq: int
    time: datetime
    account_id: int
    email: str
    status: AccountStatus
    is_withdraw_enabled: bool
    description: str
    disabled_by_operator: bool
    sub_account_status: Literal["invited", "active", "frozen", "frozen-invited"] | None = None

@dataclass(frozen=True, kw_only=True)
class Subscribed:
    epoch: str
    seq: int
    resumed: bool
    account_ids: list[int] | None = None

@dataclass(frozen=True, kw_only=True)
class Symbol:
    symbol: str
    base_currency: str
    quote_currency: str

@dataclass(frozen=True, kw_only=True)
class Trade:
    id: str
    account_id: int
    reference: str
    order_id: str
    order_reference: str
    symbol: str
    side: OrderSide
    quantity: Decimal
    price: Decimal
    cost: Decimal
    fee: Decimal
    fee_currency: str
    maker: bool
    created_at: datetime

@dataclass(frozen=True, kw_only=True)
class TradingTier:
    volume: Decimal
    maker: Decimal
    taker: Decimal

@dataclass(frozen=True, kw_only=True)
class Transaction:
    id: str
    seq: int
    type: EntryType
    from_account_id: int | None
    to_account_id: int | None
    from_wallet: Wallet | None
    to_wallet: Wallet | None
    amount: Decimal
    currency: str
    client_transfer_id: str | None
    reference: str | None
    time: datetime
    memo: str | None

@dataclass(frozen=True, kw_only=True)
class TrustedAddress:
    id: str
    currency: str
    address: str
    network: str
    payment_id: str
    label: str
    automatic: bool
    created_at: datetime
    active_at: datetime
    removed: bool

@dataclass(frozen=True, kw_only=True)
class TwoFactorSetup:
    secret: str = field(repr=False)
    uri: str = field(repr=False)
    qr_code: str = field(repr=False)

@dataclass(frozen=True, kw_only=True)
class VenueBook:
    currency: str
    custody: Decimal
    customers: Decimal
    fees: Decimal
    market: Decimal

@dataclass(frozen=True, kw_only=True)
class WebhookChange:
    super_account_id: int
    seq: int
    time: datetime
    id: str
    account_id: int
    created_by_key: str | None
    account_ids: list[int] | None
    methods: list[EventMethod] | None
    paused: bool
    pause_reason: PauseReason | None
    created_at: datetime
    origin: str
    deleted: bool

@dataclass(frozen=True, kw_only=True)
class WebhookRecord:
    id: str
    account_id: int
    created_by_key: str | None
    account_ids: list[int] | None
    methods: list[EventMethod] | None
    paused: bool
    pause_reason: PauseReason | None
    created_at: datetime
    url: str
    epoch: str
    delivered_seq: int
    last_error: str | None
    failing_since: datetime | None
    next_attempt_at: datetime | None

@dataclass(frozen=True, kw_only=True)
class Withdrawal:
    id: str
    account_id: int
    requested_by: int
    status: WithdrawalStatus
    amount: Decimal
    fee: Decimal
    currency: str
    value: Decimal
    address: str
    payment_id: str
    network: str
    client_transfer_id: str | None
    created_at: datetime
    updated_at: datetime
    tx_hash: str | None = None
    failure_reason: str | None = None
    memo: str | None = None
    approval: Approval | None = None

@dataclass(frozen=True, kw_only=True)
class WithdrawalReceipt:
    id: str
    status: WithdrawalStatus
    amount: Decimal
    fee: Decimal
    seq: int
    replayed: bool
    approval: Approval | None = None

@dataclass(frozen=True, kw_only=True)
class WithdrawalTier:
    currency: str
    volume: Decimal
    fixed: Decimal
    rate: Decimal

@dataclass(frozen=True, kw_only=True)
class WithdrawalUse:
    limit: Decimal
    used: Decimal
    remaining: Decimal

@dataclass(frozen=True, kw_only=True)
class Dossier(AccountSummary):
    super_account_id: int
    two_factor_enabled: bool
    verification_level: int
    user_group: str
    max_sub_accounts: int
    security: Security
    created_at: datetime

@dataclass(frozen=True, kw_only=True)
class KeyChange(KeyRecord):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class NewKey(KeyRecord):
    secret: str | None = field(default=None, repr=False)

@dataclass(frozen=True, kw_only=True)
class NewWebhook(WebhookRecord):
    secret: str = field(repr=False)

@dataclass(frozen=True, kw_only=True)
class OrderChange(Order):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class OrderReceipt(Order):
    replayed: bool
    current_status: OrderStatus

@dataclass(frozen=True, kw_only=True)
class PolicyChange(Policy):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class SnapshotAccount(AccountSummary):
    balances: list[BalanceRow]

@dataclass(frozen=True, kw_only=True)
class TradeChange(Trade):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class TradeReceipt(Trade):
    replayed: bool

@dataclass(frozen=True, kw_only=True)
class TrustedAddressChange(TrustedAddress):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class WithdrawalChange(Withdrawal):
    super_account_id: int
    seq: int
    time: datetime

@dataclass(frozen=True, kw_only=True)
class Profile(Dossier):
    reference_currency: str
    withdrawal_limit: WithdrawalUse
    withdrawal_volume: Decimal
    withdrawal_fees: list[WithdrawalTier]
    trading_volume: Decimal
    trading_fee: TradingTier
    epoch: str
    seq: int
    key_limit: WithdrawalUse | None = None

class SetAclAclItem(TypedDict):
    sub_account_id: int
    is_withdraw_enabled: NotRequired[bool]
    description: str

class TransferBatchTransfersItem(TypedDict):
    from_account_id: int
    to_account_id: int
    amount: Amount
    currency: str
    memo: NotRequired[str]

class OperatorSetFeeScheduleTradingItem(TypedDict):
    volume: NotRequired[Amount]
    maker: Amount
    taker: Amount

class OperatorSetFeeScheduleWithdrawalItem(TypedDict):
    currency: str
    volume: NotRequired[Amount]
    fixed: NotRequired[Amount]
    rate: NotRequired[Amount]

class OperatorReportFillsFillsItem(TypedDict):
    reference: str
    order_reference: str
    quantity: Amount
    price: Amount
    maker: bool

Notification: TypeAlias = (
    Message[Literal["balance"], BalanceChange] | Message[Literal["status"], StatusChange] | Message[Literal["acl"], AclChange]
    | Message[Literal["profile"], ProfileChange] | Message[Literal["key"], KeyChange] | Message[Literal["order"], OrderChange]
    | Message[Literal["trade"], TradeChange] | Message[Literal["withdrawal"], WithdrawalChange] | Message[Literal["policy"], PolicyChange]
    | Message[Literal["trustedAddress"], TrustedAddressChange] | Message[Literal["webhook"], WebhookChange]
)

Event: TypeAlias = (
    StreamMessage[Literal["snapshot"], Snapshot] | StreamMessage[Literal["balance"], BalanceChange] | StreamMessage[Literal["status"], StatusChange]
    | StreamMessage[Literal["acl"], AclChange] | StreamMessage[Literal["profile"], ProfileChange] | StreamMessage[Literal["key"], KeyChange]
    | StreamMessage[Literal["order"], OrderChange] | StreamMessage[Literal["trade"], TradeChange] | StreamMessage[Literal["withdrawal"], WithdrawalChange]
    | StreamMessage[Literal["policy"], PolicyChange] | StreamMessage[Literal["trustedAddress"], TrustedAddressChange]
    | StreamMessage[Literal["webhook"], WebhookChange]
)
