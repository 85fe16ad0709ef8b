import hmac
import json
import time
from typing import Protocol

from ._codec import decoder
from ._connection import Connection
from ._errors import RefusedError
from .types import LoggedIn


class Signer(Protocol):
    """An Ed25519 private key, such as the Ed25519PrivateKey of the package cryptography."""

    def sign(self, data: bytes, /) -> bytes: ...


class Credentials:
    """Logs connections in with one API key or token."""

    def __init__(self, *, key: str | None, secret: str | None, private_key: Signer | None, token: str | None) -> None:
        values = {"key": key, "secret": secret, "private_key": private_key, "token": token}
        given = [name for name, value in values.items() if value is not None]
        if given not in ([], ["key", "secret"], ["key", "private_key"], ["token"]) or "" in values.values():
            raise ValueError("give a key with either its secret or its private_key, or else a token alone")
        if not all(isinstance(text, str | None) for text in (key, secret, token)):
            raise TypeError("key, secret and token must be of the type str")
        if private_key is not None and not hasattr(private_key, "sign"):
            raise TypeError("private_key must have a method sign, as the Ed25519PrivateKey of the package cryptography does")
        self._key, self._secret, self._private_key, self._token = key, secret, private_key, token
        self._skew_ms = 0  # The node's clock minus the local clock.

    async def log_in(self, connection: Connection) -> LoggedIn | None:
        """If the local clock is too far off, it reads the node's clock and tries again."""
        if self._key is None and self._token is None:
            return None
        try:
            reply = await connection.call("login", self._proof())
        except RefusedError as refusal:
            if refusal.reason != "clock_skew":
                raise
            clock = await connection.call("getTime", "{}")
            self._skew_ms = clock["timestamp"] - time.time_ns() // 1_000_000
            reply = await connection.call("login", self._proof())
        identity: LoggedIn = decoder(LoggedIn)(reply)
        return identity

    def _proof(self) -> str:
        timestamp = str(time.time_ns() // 1_000_000 + self._skew_ms)
        if self._secret is not None:
            signature = hmac.digest(self._secret.encode(), timestamp.encode(), "sha256")
        elif self._private_key is not None:
            signature = self._private_key.sign(timestamp.encode())
        else:
            return json.dumps({"token": self._token})
        return json.dumps({"key": self._key, "timestamp": timestamp, "signature": signature.hex()})
