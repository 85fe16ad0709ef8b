from dataclasses import dataclass
from typing import Generic, TypeVar

Method = TypeVar("Method", bound=str)
Params = TypeVar("Params")


@dataclass(frozen=True)
class Position:
    """A point in a family's history. Keep the last one that you handled, to resume from it after a restart."""

    epoch: str
    seq: int


@dataclass(frozen=True)
class Message(Generic[Method, Params]):
    """One change. If the method is newer than this package, params is a dict of what the node sent."""

    method: Method
    params: Params


@dataclass(frozen=True)
class StreamMessage(Message[Method, Params]):
    """One change, or a snapshot, which replaces all that was known before."""

    position: Position
