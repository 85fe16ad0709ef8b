"""Converts between Python's values and the API's JSON."""

import dataclasses
import json
from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from . import types
from ._errors import RefusedError
from ._messages import Message

# A node refuses a message past these limits before it has read which call it is, so the client refuses it first.
# No valid call comes near them.
MAX_BYTES = (2 << 20) - 256
MAX_VALUES = 99_000
MAX_DEPTH = 14


@lru_cache(maxsize=1024)
def wire_name(name: str) -> str:
    """Turns from_account_id into fromAccountId, and from_ into from. A name of the API stays as it is."""
    first, *rest = name.split("_")
    return first + "".join(word.capitalize() for word in rest)


def to_wire(params: Mapping[str, Any]) -> dict[str, Any]:
    """Copies params into plain JSON values. None leaves a parameter out, and a float raises TypeError."""
    values = 0

    def convert(name: str, value: Any, depth: int) -> Any:
        nonlocal values
        values += 1
        if values > MAX_VALUES or depth > MAX_DEPTH:
            raise too_large()
        match value:
            case str() | bool():
                return value
            case Decimal():
                return str(value)
            case float():
                raise TypeError(f'{name} is a float, which cannot hold every number exactly; give an amount as Decimal("0.1"), and a count as an int')
            case Integral():
                return int(value)
            case date():
                return value.isoformat()
            case Mapping():
                return {wire_name(key): convert(key, member, depth + 1) for key, member in value.items() if member is not None}
            case Collection() if not isinstance(value, bytes | bytearray):
                return [convert(name, element, depth + 1) for element in value]
        raise TypeError(f"{name} cannot be of the type {type(value).__name__}")

    converted: dict[str, Any] = convert("params", params, 0)
    return converted


def encode(params: Mapping[str, Any]) -> str:
    text = json.dumps(params, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > MAX_BYTES:
        raise too_large()
    return text


def too_large() -> RefusedError:
    return RefusedError({"reason": "too_large", "description": "the params are past the limit of 2 MiB, 100,000 values or 16 levels; split the call"})


_PARAMS_OF_METHOD = {get_args(method)[0]: params for method, params in map(get_args, get_args(types.Event))}


def decode_params(method: str, params: Any) -> Any:
    """Reads the params of a notification."""
    return decoder(_PARAMS_OF_METHOD.get(method))(params)


@cache
def decoder(kind: Any) -> Callable[[Any], Any]:
    """Makes the function that reads a JSON value as a type of the module types."""
    origin = get_origin(kind)
    if kind is Decimal:
        return Decimal
    if kind is datetime:
        return datetime.fromisoformat
    if kind == types.Notification:
        return lambda sent: Message(sent["method"], decode_params(sent["method"], sent["params"]))
    if origin is list:
        element = decoder(get_args(kind)[0])
        return lambda sent: [element(each) for each in sent]
    if origin is Union or origin is UnionType:  # A record's decoder deals with None.
        return decoder(next(option for option in get_args(kind) if option is not NoneType))
    if dataclasses.is_dataclass(kind):
        return _record_decoder(kind)
    return lambda sent: sent


def _record_decoder(kind: Any) -> Callable[[Any], Any]:
    """It ignores the fields that a later node adds. A field that an earlier node lacks is None."""
    fields = [(name, wire_name(name), decoder(hint)) for name, hint in get_type_hints(kind).items()]
    return lambda sent: kind(**{name: None if sent.get(wire) is None else read(sent[wire]) for name, wire, read in fields})
