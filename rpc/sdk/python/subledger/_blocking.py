import atexit
import contextlib
from collections.abc import Generator, Sequence
from ssl import SSLContext

from ._calling import Blocking
from ._client import AsyncClient
from ._errors import UnavailableError
from ._login import Signer
from ._loop_thread import LoopThread
from ._messages import Position
from ._methods import Methods, OperatorMethods
from ._mirror import AsyncMirror
from ._stream import OnConnect, OnDisconnect
from .types import Event, LoggedIn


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
