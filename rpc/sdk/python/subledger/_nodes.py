import asyncio
import contextlib
import random
import re
from collections.abc import Iterable, Sequence
from ssl import SSLContext
from urllib.parse import urlsplit

import aiohttp

from ._connection import Connection
from ._errors import ClosedError, RefusedError, is_final
from ._login import Credentials
from .types import LoggedIn

MAX_MESSAGE_BYTES = 256 << 20  # Enough for the balances of the largest family.


def node_url(text: str) -> str:
    """Returns a node's base URL. It also accepts the URL of its WebSocket or of its REST routes."""
    url = urlsplit(str(text).strip())
    scheme = {"http": "http", "ws": "http", "https": "https", "wss": "https"}.get(url.scheme)
    if not scheme or not url.hostname or url.username is not None or url.port == 0:
        raise ValueError("the url of a node must look like https://ledger.example.com or http://127.0.0.1:8083")
    return f"{scheme}://{url.netloc}" + re.sub(r"(/api/2(/ws)?)?/*$", "", url.path)


class Nodes:
    """Opens connections to whichever node works, keeps the one that calls share, and ends them all when it is closed."""

    def __init__(self, url: str | Sequence[str], credentials: Credentials, silence: float, ssl: SSLContext | None) -> None:
        self._urls = [node_url(each) for each in (url if isinstance(url, Iterable) and not isinstance(url, str) else [url])]  # The first is the next to try.
        if not self._urls:
            raise ValueError("url lists no node")
        self.several = len(self._urls) > 1
        self.silence = silence
        self.identity: LoggedIn | None = None
        self.closed = asyncio.Event()
        self._credentials = credentials
        self._ssl = ssl
        self._session: aiohttp.ClientSession | None = None
        self._shared: asyncio.Task[Connection] | None = None
        self._opening: set[asyncio.Task[Connection]] = set()
        self._running: dict[asyncio.Task[None], Connection] = {}

    def skip(self, node: str) -> None:
        """Makes the next connection start with the node after one that failed."""
        if self._urls[0] == node:
            self._urls = [*self._urls[1:], node]

    async def pause(self, failures: int, at_least: float = 0) -> None:
        """Waits for a random time, which grows with the failures in a row. Closing cuts it short."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(at_least + random.uniform(0, min(0.1 * 2 ** min(failures, 6), 5))):
                await self.closed.wait()

    async def shared(self) -> Connection:
        """Returns the connection that calls share. All that need a new one wait for one attempt."""
        if self._shared and self._shared.done():
            connection = _connection_of(self._shared)
            if connection and connection.usable:
                return connection
            if connection:
                self.skip(connection.node)
            self._shared = None
        self._shared = self._shared or self._start_opening()
        return await _outcome(self._shared)

    async def connect(self) -> Connection:
        """Returns a connection of the caller's own, which the caller must end."""
        opening = self._start_opening()
        try:
            return await _outcome(opening)
        except asyncio.CancelledError:
            if not opening.cancel() and (connection := _connection_of(opening)):
                connection.end(ClosedError("its caller has gone"))
            raise

    def _start_opening(self) -> asyncio.Task[Connection]:
        if self.closed.is_set():
            raise ClosedError("the client is closed")
        opening = asyncio.create_task(self._try_each())
        self._opening.add(opening)
        opening.add_done_callback(self._opening.discard)
        opening.add_done_callback(_connection_of)  # So that asyncio does not log a failure that no caller waited for.
        return opening

    async def _try_each(self) -> Connection:
        *others, last = self._urls
        for node in others:
            try:
                return await self._connect_to(node)
            except (RefusedError, ConnectionError) as error:
                if is_final(error):
                    raise
        return await self._connect_to(last)

    async def _connect_to(self, node: str) -> Connection:
        try:
            async with asyncio.timeout(self.silence):
                return await self._log_in(await self._open_socket(node))
        except asyncio.CancelledError:
            self.skip(node)  # Or callers with little time would never get past a silent node.
            raise
        except (RefusedError, OSError, aiohttp.ClientError) as error:
            if not is_final(error):
                self.skip(node)
            if isinstance(error, RefusedError | ClosedError):
                raise
            raise ConnectionError(f"{node}: {str(error).removeprefix(f'{node}: ') or 'no answer came'}") from error

    async def _open_socket(self, node: str) -> Connection:
        if self._session is None:
            connector = aiohttp.TCPConnector(limit=0, ssl=self._ssl) if self._ssl else aiohttp.TCPConnector(limit=0)
            self._session = aiohttp.ClientSession(connector=connector)
        socket = await self._session.ws_connect(node + "/api/2/ws", autoping=False, autoclose=False, max_msg_size=MAX_MESSAGE_BYTES)
        connection = Connection(node, socket, self.silence)
        running = asyncio.create_task(connection.run())
        self._running[running] = connection
        running.add_done_callback(self._running.pop)
        return connection

    async def _log_in(self, connection: Connection) -> Connection:
        try:
            self.identity = await self._credentials.log_in(connection)
        except BaseException:
            connection.end(ConnectionError("the login failed"))
            raise
        return connection

    async def close(self) -> None:
        self.closed.set()
        for opening in self._opening:
            opening.cancel()
        for connection in self._running.values():
            connection.end(ClosedError("the client is closed"))
        await asyncio.gather(*self._opening, *self._running, return_exceptions=True)
        if self._session:
            await self._session.close()


def _connection_of(opening: asyncio.Task[Connection]) -> Connection | None:
    return None if opening.cancelled() or opening.exception() else opening.result()


async def _outcome(opening: asyncio.Task[Connection]) -> Connection:
    """Waits for a task. Cancelling this wait does not cancel the task."""
    await asyncio.wait([opening])
    if opening.cancelled():
        raise ClosedError("the client is closed")
    return opening.result()
