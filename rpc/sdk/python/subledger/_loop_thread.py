import asyncio
import concurrent.futures
import contextlib
import os
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from ._errors import ClosedError, unavailable

Result = TypeVar("Result")

WIND_DOWN_SECONDS = 5
SIGNAL_CHECK_SECONDS = 0.25
ON_OWN_THREAD = "on_connect and on_disconnect run on the client's own thread, so they cannot call it"
AFTER_FORK = "a Client does not survive a fork, so make one in each process"


def _settle(outcome: concurrent.futures.Future[Result], produce: Callable[[], Result]) -> None:
    try:
        outcome.set_result(produce())
    except BaseException as error:
        outcome.set_exception(error)


class _Loop(asyncio.SelectorEventLoop):
    def run_in_executor(self, executor: Any, func: Callable[..., Any], *args: Any) -> asyncio.Future[Any]:
        """Looks up a host name on a thread of its own. Thread pools stop when the main thread ends, while others may still call."""
        outcome: concurrent.futures.Future[Any] = concurrent.futures.Future()
        outcome.set_running_or_notify_cancel()
        threading.Thread(target=_settle, args=(outcome, lambda: func(*args)), daemon=True).start()
        return asyncio.wrap_future(outcome, loop=self)


class LoopThread:
    """An event loop on a thread of its own, so that connections are watched while the program does other things."""

    def __init__(self) -> None:
        self._loop = _Loop()
        self._pid = os.getpid()
        self._lock = threading.RLock()  # A signal's handler may close the client.
        self._stopped = False
        self._thread = threading.Thread(target=self._loop.run_forever, name="subledger", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, Result]) -> Result:
        """Waits for a coroutine. An exception from a signal, such as KeyboardInterrupt, cancels it."""
        outcome: concurrent.futures.Future[Result] = concurrent.futures.Future()
        task: asyncio.Task[Result] | None = None

        def start() -> None:
            nonlocal task
            task = self._loop.create_task(work)
            task.add_done_callback(lambda done: _settle(outcome, done.result))

        def cancel() -> None:
            if task:
                task.cancel()
            else:
                work.close()
                outcome.set_exception(asyncio.CancelledError())

        if os.getpid() != self._pid:
            work.close()
            raise RuntimeError(AFTER_FORK)
        if threading.current_thread() is self._thread:
            work.close()
            raise RuntimeError(ON_OWN_THREAD)
        try:  # The call can be sent, and the signal come, before _submit has returned.
            if not self._submit(start):
                work.close()
                outcome.set_exception(unavailable(ClosedError("the client is closed")))
            while not outcome.done():  # A signal does not end a wait that begins just after it, or on Windows any wait.
                with contextlib.suppress(TimeoutError):
                    outcome.exception(SIGNAL_CHECK_SECONDS)
        except BaseException as interrupt:
            if outcome.done() or self._submit(cancel):
                ended = outcome.exception()
                interrupt.__cause__ = ended.__cause__ if isinstance(ended, asyncio.CancelledError) else ended
            raise
        return outcome.result()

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

        if os.getpid() != self._pid:  # The thread and its connections are the parent's.
            last.close()
            return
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
