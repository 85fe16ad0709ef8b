import asyncio
import contextlib
import threading
from collections.abc import AsyncGenerator, Callable
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from typing import Any, TypeVar, get_args

from ._errors import ClosedError, unavailable
from ._messages import Position
from ._stream import OnConnect, OnDisconnect
from .types import AccountSummary, BalanceRow, Event, Order, Snapshot, Subscribed, Wallet, Withdrawal

Record = TypeVar("Record", AccountSummary, Order, Withdrawal)


@dataclass(frozen=True)
class MirrorSnapshot:
    """All that a mirror holds, as of one position. The orders are the open ones, and the withdrawals the unsettled ones."""

    position: Position
    accounts: list[AccountSummary]
    balances: list[BalanceRow]
    orders: list[Order]
    withdrawals: list[Withdrawal]


def _as_record(kind: type[Record], source: Any, **renamed: Any) -> Record:
    """Copies the fields that a record has, out of an event that has more."""
    return kind(**{field.name: getattr(source, field.name) for field in fields(kind) if field.name not in renamed}, **renamed)


class AsyncMirror:
    """A live copy of what a stream covers. It may be read from any thread."""

    def __init__(self, events: Callable[[OnConnect, OnDisconnect], AsyncGenerator[Event, None]]) -> None:
        self.position = Position("", -1)
        self.error: Exception | None = None
        """None while it is connected. Otherwise, why it is reconnecting or has ended."""
        self._lock = threading.Lock()
        self._accounts: dict[int, AccountSummary] = {}
        self._balances: dict[tuple[int, str, str], BalanceRow] = {}
        self._orders: dict[str, Order] = {}
        self._withdrawals: dict[str, Withdrawal] = {}
        self._changed = asyncio.Event()
        self._ended: Exception | None = None
        self._following = asyncio.create_task(self._follow(events(self._connected, self._disconnected)))

    def _connected(self, _: Subscribed) -> None:
        self.error = None

    def _disconnected(self, cause: Exception) -> None:
        self.error = cause

    def _end(self, cause: Exception) -> None:
        self.error = self._ended = self._ended or cause
        self._changed.set()

    async def _follow(self, events: AsyncGenerator[Event, None]) -> None:
        try:
            async with contextlib.aclosing(events):
                async for event in events:
                    with self._lock:
                        self._apply(event)
                    self._changed.set()
        except Exception as error:
            self._end(error)
        finally:
            self._end(unavailable(ClosedError("the client is closed")))

    def _apply(self, event: Event) -> None:
        if event.method == "snapshot":
            self._replace(event.params)
        elif event.method == "balance":
            self._set_balances(event.params.balances)
        elif event.method == "status":
            self._accounts[event.params.account_id] = _as_record(AccountSummary, event.params, id=event.params.account_id)
        elif event.method == "acl":
            if account := self._accounts.get(event.params.sub_account_id):
                self._accounts[account.id] = replace(account, is_withdraw_enabled=event.params.is_withdraw_enabled, description=event.params.description)
        elif event.method == "order":
            self._orders[event.params.id] = _as_record(Order, event.params)
            if event.params.status != "open":
                del self._orders[event.params.id]
        elif event.method == "withdrawal":
            self._withdrawals[event.params.id] = _as_record(Withdrawal, event.params)
            if event.params.status not in ("pending", "processing"):
                del self._withdrawals[event.params.id]
        self.position = event.position

    def _replace(self, snapshot: Snapshot) -> None:
        self._accounts = {account.id: _as_record(AccountSummary, account) for account in snapshot.accounts}
        self._orders = {order.id: order for order in snapshot.orders}
        self._withdrawals = {withdrawal.id: withdrawal for withdrawal in snapshot.withdrawals}
        self._balances = {}
        for account in snapshot.accounts:
            self._set_balances(account.balances)

    def _set_balances(self, rows: list[BalanceRow]) -> None:
        self._balances.update(((row.account_id, row.currency, row.wallet), row) for row in rows)

    def account(self, account_id: int) -> AccountSummary | None:
        with self._lock:
            return self._accounts.get(account_id)

    def balance(self, account_id: int, wallet: Wallet, currency: str) -> BalanceRow:
        """It is zero if the wallet has never held the currency."""
        if isinstance(account_id, str) or wallet not in get_args(Wallet):
            raise TypeError('balance takes the id of an account as an int, "main" or "trading", and a currency')  # Or else it would be zero.
        currency = currency.upper()
        with self._lock:
            row = self._balances.get((account_id, currency, wallet))
        return row or BalanceRow(account_id=account_id, wallet=wallet, currency=currency, available=Decimal(0), reserved=Decimal(0))

    def snapshot(self) -> MirrorSnapshot:
        with self._lock:
            return MirrorSnapshot(
                position=self.position,
                accounts=[self._accounts[key] for key in sorted(self._accounts)],
                balances=[self._balances[key] for key in sorted(self._balances)],
                orders=[self._orders[key] for key in sorted(self._orders, key=int)],
                withdrawals=[self._withdrawals[key] for key in sorted(self._withdrawals, key=int)],
            )

    async def wait_for(self, seq: int, *, timeout: float | None = None) -> None:
        """Waits until it has reached a seq, such as a receipt's. If it does not cover that event, it waits for a later one."""
        async with asyncio.timeout(timeout):
            while self.position.seq < seq:
                if self._ended:
                    raise self._ended
                self._changed.clear()
                await self._changed.wait()

    async def close(self) -> None:
        """Ends it. What it holds can still be read."""
        self._end(unavailable(ClosedError("the mirror is closed")))
        self._following.cancel()
        await asyncio.wait([self._following])
