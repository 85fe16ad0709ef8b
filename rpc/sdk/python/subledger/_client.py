import asyncio
import secrets
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from ssl import SSLContext
from typing import Any

from ._codec import encode, to_wire
from ._errors import ClosedError, RefusedError, is_final, unavailable
from ._login import Credentials, Signer
from ._messages import Position
from ._methods import AsyncMethods, AsyncOperatorMethods
from ._mirror import AsyncMirror
from ._nodes import Nodes
from ._retry import Call, retry_rule_of
from ._stream import Cursor, OnConnect, OnDisconnect, follow
from .types import Event, LoggedIn

MAX_CALLS_IN_FLIGHT = 1024  # Well below a node's limit for one connection. A further call waits for a free slot.
LONGEST_WAIT_SECONDS = 60


def _seconds(name: str, value: float) -> float:
    if not value > 0:
        raise ValueError(f"{name} must be a number of seconds above 0")
    return value


def _ensure_idempotency_key(params: dict[str, Any]) -> str:
    """Gives a money call an idempotency key if it has none, and returns it."""
    name = next((each for each in params if each.lower() == "clienttransferid"), "clientTransferId")
    return str(params.setdefault(name, "client-" + secrets.token_hex(16)))  # The prefix tells transfer --file that no file gave it.


class AsyncClient(AsyncMethods):
    """Calls the API with one API key or token. Calls that overlap share a connection, and are committed together.

    `async with` connects, logs in and later closes it. So do `await` and `close`.

    url is a node, such as https://ledger.example.com, or several, which are tried in order. Give key with secret or
    private_key, or give token. With none, only public methods such as sign_in work. timeout is for how many seconds a
    call is retried. silence is for how many a node may answer nothing, before the client tries the next.

    If a write that may have run is cancelled, the CancelledError has an OutcomeUnknownError as its __cause__, which is
    also logged. To limit a call's time, use its own timeout, which raises that error itself.
    """

    def __init__(
        self,
        url: str | Sequence[str],
        *,
        key: str | None = None,
        secret: str | None = None,
        private_key: Signer | None = None,
        token: str | None = None,
        timeout: float = 60,
        silence: float = 15,
        ssl: SSLContext | None = None,
    ) -> None:
        super().__init__(self._call)
        self.operator = AsyncOperatorMethods(self._call)
        self._timeout = _seconds("timeout", timeout)
        self._nodes = Nodes(url, Credentials(key=key, secret=secret, private_key=private_key, token=token), _seconds("silence", silence), ssl)
        self._slots = asyncio.Semaphore(MAX_CALLS_IN_FLIGHT)

    async def __aenter__(self) -> "AsyncClient":
        try:
            await Call("getTime", self._timeout).retry(self._nodes, self._nodes.shared)  # It is retried as a query is.
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __await__(self) -> Generator[Any, None, "AsyncClient"]:
        return self.__aenter__().__await__()

    @property
    def identity(self) -> LoggedIn | None:
        """The account and the scopes, as of the last login. The operator has no ids."""
        return self._nodes.identity

    async def call(self, method: str, params: Mapping[str, Any] | None = None, *, timeout: float | None = None) -> Any:
        """Calls a method by its name in the API, even one that is newer than this package. It returns plain JSON values."""
        if method in ("login", "subscribe", "unsubscribe"):
            raise ValueError(f"the client calls {method} itself; use events() to follow changes")
        if not isinstance(params, Mapping | None):
            raise TypeError("params must be a dict, which has each parameter by its name")
        return await self._call(method, params or {}, timeout)

    async def _call(self, method: str, given: Mapping[str, Any], timeout: float | None) -> Any:
        params = to_wire(given)
        key = _ensure_idempotency_key(params) if retry_rule_of(method) == "withKey" else None
        encoded = encode(params)
        wait_text = str(params.get("wait", ""))
        wait = int(wait_text) if wait_text.isdecimal() and int(wait_text) <= LONGEST_WAIT_SECONDS else 0
        call = Call(method, self._timeout + wait if timeout is None else _seconds("timeout", timeout), key)
        if wait and call.rule != "readOnly":
            return await call.retry(self._nodes, lambda: self._wait_alone(call, params, wait))
        return await call.retry(self._nodes, lambda: self._send(call, encoded))

    async def _send(self, call: Call, encoded: str) -> Any:
        async with self._slots:
            connection = await self._nodes.shared()
            if not connection.usable:
                raise ConnectionError(f"{connection.node}: the connection was lost at once")
            call.sent = True
            try:
                return await connection.call(call.method, encoded)
            except RefusedError as refusal:
                if self._nodes.several and refusal.reason in ("unavailable", "outcome_unknown"):
                    connection.retire()  # Another node may have a better link to the ledger.
                raise

    async def _wait_alone(self, call: Call, params: dict[str, Any], wait: int) -> Any:
        """One attempt at a write that waits, such as a claim of withdrawals.

        What a node hands to a caller that has gone is handed to no one else. So the wait ends before the deadline, and
        has a connection of its own, whose end tells the node of a cancellation.
        """
        connection = await self._nodes.connect()
        try:
            seconds_to_answer = 1
            left = call.deadline - asyncio.get_running_loop().time() - seconds_to_answer
            call.sent = True
            return await connection.call(call.method, encode(params | {"wait": int(max(0, min(wait, left)))}))
        except (RefusedError, ConnectionError) as error:
            if not is_final(error):
                self._nodes.skip(connection.node)
            raise
        finally:
            connection.end(ClosedError("the call has ended"))

    def events(
        self,
        *,
        account_ids: Sequence[int] | None = None,
        super_account_id: int | None = None,
        after: Position | None = None,
        on_connect: OnConnect | None = None,
        on_disconnect: OnDisconnect | None = None,
    ) -> AsyncGenerator[Event, None]:
        """Yields a snapshot, and then every change once and in order. With after, it resumes from there instead.

        It reconnects for as long as it takes, and yields a new snapshot if it cannot resume. The loop may be slow, and may
        make calls. It ends when the client is closed, and raises RefusedError when the credentials no longer work.
        The operator names the family in super_account_id.
        """
        cursor = Cursor({"account_ids": account_ids, "super_account_id": super_account_id}, after)
        return follow(self._nodes, cursor, self._timeout, on_connect, on_disconnect)

    async def mirror(self, *, account_ids: Sequence[int] | None = None, super_account_id: int | None = None) -> AsyncMirror:
        """Starts a live copy, and returns once it holds a snapshot."""
        mirror = AsyncMirror(lambda up, down: self.events(account_ids=account_ids, super_account_id=super_account_id, on_connect=up, on_disconnect=down))
        try:
            await mirror.wait_for(0, timeout=self._timeout)
        except BaseException as error:
            cause = mirror.error or ConnectionError("no snapshot came in time")
            await mirror.close()
            if isinstance(error, TimeoutError):
                raise unavailable(cause) from cause
            raise
        return mirror

    async def close(self) -> None:
        """Ends the connections, streams and mirrors. A write in flight ends with OutcomeUnknownError."""
        await self._nodes.close()


connect = AsyncClient
