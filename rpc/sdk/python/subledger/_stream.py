import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Mapping
from typing import Any, cast

from ._codec import decode_params, decoder, encode, to_wire
from ._connection import Connection
from ._errors import ClosedError, RefusedError, is_final
from ._messages import Position, StreamMessage
from ._nodes import Nodes
from .types import Event, Subscribed

OnConnect = Callable[[Subscribed], object]
OnDisconnect = Callable[[Exception], object]


class Cursor:
    """How far a stream has got."""

    def __init__(self, covering: Mapping[str, Any], after: Position | None) -> None:
        if not isinstance(after, Position | None):
            raise TypeError("after must be the position of an event; make one that was stored with subledger.Position(epoch, seq)")
        self._covering = to_wire(covering)
        self._at = after  # Of the last event, snapshot or heartbeat. None if a snapshot is needed.
        self._last: Subscribed | None = None
        self._pages: list[dict[str, Any]] = []  # Of an unfinished snapshot.

    async def subscribe(self, connection: Connection) -> Subscribed:
        resume = to_wire({"epoch": self._at.epoch or None, "since": self._at.seq}) if self._at else {}
        self._pages = []
        try:
            subscription: Subscribed = decoder(Subscribed)(await connection.call("subscribe", encode(self._covering | resume)))
        except RefusedError as refusal:
            if self._at is None or refusal.reason != "resync_required":
                raise
            self._at = None
            return await self.subscribe(connection)
        if self._at and self._last and self._last.account_ids != subscription.account_ids:
            self._at = None  # This connection is already replaying, so the snapshot needs another.
            raise ConnectionError("the key now sees other accounts")
        self._last = subscription
        return subscription

    def advance(self, epoch: str, method: str, params: dict[str, Any]) -> Event | None:
        """Returns the event of a notification. A heartbeat has none, and a snapshot has one at its last page."""
        if method == "snapshot":
            self._pages.append(params)
            if not params["last"]:
                return None
            params = params | {name: [each for page in self._pages for each in page[name]] for name in ("accounts", "orders", "withdrawals")}
            self._pages = []
        elif self._at is None:
            return None  # Its seq is no place to resume from, since the snapshot is not whole yet.
        self._at = Position(epoch, params["seq"])
        return None if method == "heartbeat" else cast(Event, StreamMessage(method, decode_params(method, params), self._at))


async def follow(nodes: Nodes, cursor: Cursor, timeout: float, on_connect: OnConnect | None, on_disconnect: OnDisconnect | None) -> AsyncGenerator[Event, None]:
    """Follows a stream across as many connections as it takes."""
    failures = 0  # Since the last connection that stayed up for longer than the silence.
    while not nodes.closed.is_set():
        connection, subscribed_at = None, None
        try:
            connection = await nodes.connect()
            async with asyncio.timeout(timeout):
                subscription = await cursor.subscribe(connection)
            subscribed_at = time.monotonic()
            if on_connect:
                on_connect(subscription)
            while not nodes.closed.is_set():
                event = cursor.advance(subscription.epoch, *await connection.next_push())
                if event:
                    yield event
            return
        except (RefusedError, ConnectionError, TimeoutError) as error:
            if nodes.closed.is_set():
                return
            if is_final(error):
                raise
            cause = error
        finally:
            if connection:
                connection.end(ClosedError("the stream has ended"))
        if connection:
            nodes.skip(connection.node)
        if subscribed_at and time.monotonic() - subscribed_at > nodes.silence:
            failures = 0
        if on_disconnect:
            on_disconnect(cause)
        await nodes.pause(failures)
        failures += 1
