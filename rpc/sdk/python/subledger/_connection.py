import asyncio
import contextlib
import json
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Any

import aiohttp

from ._errors import RefusedError

# Silence is counted in checks, not in time, so that a blocked event loop does not look like it.
CHECKS_OF_SILENCE = 4
# How many notifications may wait for a slow loop. Further ones wait on the node.
MAX_PUSHES = 256
# A dead peer would never finish the closing handshake.
CLOSE_SECONDS = 0.25


class Connection:
    """One WebSocket that speaks JSON-RPC. It ends when the node goes silent, and is never opened again.

    Its methods raise RefusedError if the node refused a call, and ConnectionError for any other failure.
    """

    def __init__(self, node: str, socket: aiohttp.ClientWebSocketResponse, silence: float) -> None:
        self.node = node
        self._socket = socket
        self._silence = silence
        self._calls: dict[int, asyncio.Future[Any]] = {}
        self._outbox: asyncio.Queue[Callable[[], Awaitable[None]]] = asyncio.Queue()
        self._last_id = 0
        self._retired = False
        self._heard = True
        self._pushes: deque[tuple[str, Any]] = deque()
        self._pushed = asyncio.Event()
        self._room = asyncio.Event()
        self._room.set()
        self._ended = asyncio.Event()
        self._cause = ConnectionError()

    @property
    def usable(self) -> bool:
        """Whether a new call may be sent."""
        return not (self._retired or self._ended.is_set() or self._socket.closed)

    async def run(self) -> None:
        """Serves the connection until it ends, and then closes its socket."""
        tasks = [asyncio.create_task(self._end_on_failure(job)) for job in (self._read, self._write, self._watch)]
        try:
            await self._ended.wait()
        finally:
            self.end(ConnectionError("the event loop is stopping"))
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            with contextlib.suppress(Exception):
                await asyncio.wait_for(self._socket.close(), CLOSE_SECONDS)

    async def _end_on_failure(self, job: Callable[[], Awaitable[None]]) -> None:
        try:
            await job()
        except Exception as error:
            self.end(ConnectionError(f"{self.node}: {error}"))

    async def call(self, method: str, params: str) -> Any:
        """Makes one attempt. params is in JSON."""
        if self._ended.is_set():
            raise self._cause
        self._last_id += 1
        call_id = self._last_id
        reply = self._calls[call_id] = asyncio.get_running_loop().create_future()

        async def send() -> None:
            if not reply.done():
                await self._socket.send_str(f'{{"jsonrpc":"2.0","id":{call_id},"method":{json.dumps(method)},"params":{params}}}')

        self._outbox.put_nowait(send)
        try:
            return await reply
        finally:
            del self._calls[call_id]
            if self._retired:
                self.retire()

    async def next_push(self) -> tuple[str, Any]:
        """Returns the next notification. When none is left of a connection that has ended, it raises the cause."""
        while not self._pushes:
            if self._ended.is_set():
                raise self._cause
            self._pushed.clear()
            await self._pushed.wait()
        if len(self._pushes) <= MAX_PUSHES // 2:
            self._room.set()
        return self._pushes.popleft()

    async def _write(self) -> None:
        while True:
            send = await self._outbox.get()
            await send()

    async def _read(self) -> None:
        while True:
            await self._room.wait()
            message = await self._socket.receive()
            self._heard = True
            if message.type is aiohttp.WSMsgType.TEXT:
                self._receive(json.loads(message.data))
            elif message.type is aiohttp.WSMsgType.CLOSE:
                raise ConnectionError(f"the connection was closed ({f'{message.data} {message.extra}'.strip()})")
            elif message.type is aiohttp.WSMsgType.PING:
                await self._socket.pong(message.data)
            elif message.type is not aiohttp.WSMsgType.PONG:
                raise ConnectionError(message.data or "the connection was lost")

    def _receive(self, message: dict[str, Any]) -> None:
        method, error = message.get("method"), message.get("error")
        if method == "shutdown":
            self.retire()
        elif method:
            self._pushes.append((method, message["params"]))
            self._pushed.set()
            if len(self._pushes) >= MAX_PUSHES:
                self._room.clear()
        elif message["id"] is None:
            # The error could belong to any call in flight, so it must not look like a refusal of them all.
            raise ConnectionError(f"the node could not read a call: {error}")
        elif (reply := self._calls.get(message["id"])) is None or reply.done():
            pass  # Its caller has gone.
        elif error:
            reply.set_exception(RefusedError({**error["data"], "code": error["code"]}))
        else:
            reply.set_result(message["result"])

    async def _watch(self) -> None:
        """Pings a quiet node. Time spent waiting for a slow loop does not count, because the socket is not read then."""
        quiet_checks = 0
        while quiet_checks < CHECKS_OF_SILENCE:
            await asyncio.sleep(self._silence / CHECKS_OF_SILENCE)
            quiet_checks = 0 if self._heard or not self._room.is_set() else quiet_checks + 1
            self._heard = False
            if quiet_checks == 1:
                self._outbox.put_nowait(self._socket.ping)
        raise ConnectionError(f"the node said nothing for {self._silence:g} s")

    def retire(self) -> None:
        """Accepts no new call, and ends once the calls in flight are answered."""
        self._retired = True
        if not self._calls:
            self.end(ConnectionError(f"{self.node}: the node is leaving, or cannot reach the ledger"))

    def end(self, cause: ConnectionError) -> None:
        if self._ended.is_set():
            return
        self._cause = cause
        self._ended.set()
        self._pushed.set()
        for reply in self._calls.values():
            if not reply.done():
                reply.set_exception(cause)
