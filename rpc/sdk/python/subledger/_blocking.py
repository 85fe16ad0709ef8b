import asyncio
import atexit
import concurrent.futures
import contextlib
import threading
from collections.abc import Callable, Coroutine, Generator, Sequence
from ssl import SSLContext
from typing import Any, TypeVar

from ._calling import Blocking
from ._client import AsyncClient
from ._errors import ClosedError, UnavailableError, unavailable
from ._login import Signer
from ._messages import Position
from ._methods import Methods, OperatorMethods
from ._mirror import AsyncMirror
from ._stream import OnConnect, OnDisconnect
from .types import Event, LoggedIn

Result = TypeVar("Result")

WIND_DOWN_SECONDS = 5
ON_OWN_THREAD = "on_connect and on_disconnect run on the client's own thread, so they cannot call it"


class LoopThread:
    """An event loop on a thread of its own, so that connections are watched while the program does other things."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._lock = threading.RLock()  # A signal's handler may close the client.
        self._stopped = False
        self._thread = threading.Thread(target=self._loop.run_forever, name="subledger", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, Result]) -> Result:
        """Waits for a coroutine. An exception from a signal, such as KeyboardInterrupt, cancels it."""
        outcome: concurrent.futures.Future[Result] = concurrent.futures.Future()
        task: asyncio.Task[Result] | None = None

        def settle(done: asyncio.Task[Result]) -> None:
            try:
                outcome.set_result(done.result())
            except BaseException as error:
                outcome.set_exception(error)

        def start() -> None:
            nonlocal task
            task = self._loop.create_task(work)
            task.add_done_callback(settle)

        def cancel() -> None:
            if task:
                task.cancel()
            else:
                work.close()
                outcome.set_exception(asyncio.CancelledError())

        if threading.current_thread() is self._thread:
            work.close()
            raise RuntimeError(ON_OWN_THREAD)
        try:  # The call can be sent, and the signal come, before _submit has returned.
            if not self._submit(start):
                work.close()
                outcome.set_exception(unavailable(ClosedError("the client is closed")))
            return outcome.result()
        except BaseException as interrupt:
            if not outcome.done() and self._submit(cancel):
                ended = outcome.exception()
                interrupt.__cause__ = ended.__cause__ if isinstance(ended, asyncio.CancelledError) else ended
            raise

    def _submit(self, callback: Callable[[], None]) -> bool:
        with self._lock:
            if not self._stopped:
                self._loop.call_soon_threadsafe(callback)
            return not self._stopped

    def stop(self, last: Coroutine[Any, Any, None]) -> None:
        """Runs a last coroutine, and lets the others end."""

        async def wind_down() -> None:
            await last
            if others := asyncio.all_tasks() - {asyncio.current_task()}:
                await asyncio.wait(others, timeout=WIND_DOWN_SECONDS)
            await self._loop.shutdown_asyncgens()

        if threading.current_thread() is self._thread:
            last.close()
            raise RuntimeError(ON_OWN_THREAD)
        with self._lock:
            if self._stopped:
                last.close()
                return
            self._stopped = True
        asyncio.run_coroutine_threadsafe(wind_down(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


class Mirror:
    """The blocking form of AsyncMirror."""

    def __init__(self, inner: AsyncMirror, loop: LoopThread) -> None:
        self._inner, self._loop = inner, loop
        self.account, self.balance, self.snapshot = inner.account, inner.balance, inner.snapshot

    @property
    def position(self) -> Position:
        return self._inner.position

    @property
    def error(self) -> Exception | None:
        """None while it is connected. Otherwise, why it is reconnecting or has ended."""
        return self._inner.error

    def wait_for(self, seq: int, *, timeout: float | None = None) -> None:
        """Waits until it has reached a seq, such as a receipt's. If it does not cover that event, it waits for a later one."""
        self._loop.run(self._inner.wait_for(seq, timeout=timeout))

    def close(self) -> None:
        """Ends it. What it holds can still be read."""
        with contextlib.suppress(UnavailableError):  # Closing the client has closed it.
            self._loop.run(self._inner.close())


class Client(Methods):
    """The blocking form of AsyncClient, for scripts. It has the same arguments, and connects at once. Threads may share it."""

    call = Blocking(AsyncClient.call)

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
        self._client = AsyncClient(url, key=key, secret=secret, private_key=private_key, token=token, timeout=timeout, silence=silence, ssl=ssl)
        self._loop = LoopThread()
        super().__init__(self._client, self._loop.run)
        self.operator = OperatorMethods(self._client.operator, self._loop.run)
        atexit.register(self.close)
        try:
            self._loop.run(self._client.__aenter__())
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def identity(self) -> LoggedIn | None:
        """The account and the scopes, as of the last login. The operator has no ids."""
        return self._client.identity

    def events(
        self,
        *,
        account_ids: Sequence[int] | None = None,
        super_account_id: int | None = None,
        after: Position | None = None,
        on_connect: OnConnect | None = None,
        on_disconnect: OnDisconnect | None = None,
    ) -> Generator[Event, None, None]:
        """Yields what AsyncClient.events does. on_connect and on_disconnect run on the client's own thread."""
        events = self._client.events(
            account_ids=account_ids, super_account_id=super_account_id, after=after, on_connect=on_connect, on_disconnect=on_disconnect
        )

        async def next_event() -> Event | None:
            return await anext(events, None)

        # Only a closed client raises this. If the loop is left early, the event loop closes the dropped generator.
        with contextlib.suppress(UnavailableError):
            while event := self._loop.run(next_event()):
                yield event

    def mirror(self, *, account_ids: Sequence[int] | None = None, super_account_id: int | None = None) -> Mirror:
        """Starts a live copy, and returns once it holds a snapshot."""
        return Mirror(self._loop.run(self._client.mirror(account_ids=account_ids, super_account_id=super_account_id)), self._loop)

    def close(self) -> None:
        """Ends the connections, streams and mirrors. A write in flight ends with OutcomeUnknownError."""
        atexit.unregister(self.close)
        self._loop.stop(self._client.close())
