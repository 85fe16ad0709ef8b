"""The client of Subledger. `connect` is for asyncio, and `Client` is its blocking form."""

from . import types
from ._blocking import Client, Mirror
from ._client import AsyncClient, connect
from ._errors import OutcomeUnknownError, RefusedError, SubledgerError, UnavailableError
from ._messages import Position
from ._mirror import AsyncMirror, MirrorSnapshot

__all__ = [
    "AsyncClient",
    "AsyncMirror",
    "Client",
    "Mirror",
    "MirrorSnapshot",
    "OutcomeUnknownError",
    "Position",
    "RefusedError",
    "SubledgerError",
    "UnavailableError",
    "connect",
    "types",
]
