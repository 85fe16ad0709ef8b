from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any


class SubledgerError(Exception):
    """A call that failed. It is always one of the three subclasses."""

    reason: str
    """What a program should act on. It is "closed" if the client or the mirror was closed."""
    client_transfer_id: str | None = None
    """The idempotency key of a money call."""


class RefusedError(SubledgerError):
    """The call was refused, and changed nothing."""

    def __init__(self, detail: Mapping[str, Any]) -> None:
        super().__init__(detail)
        self.reason = detail["reason"]
        self.code: int = detail.get("code", 0)
        self.description: str = detail.get("description", "")
        self.field: str | None = detail.get("field")
        """The parameter that caused it."""
        self.available = Decimal(detail["available"]) if "available" in detail else None
        """The most that would have been allowed."""
        self.retryable: bool = detail.get("retryable", False)
        """The same call may succeed later. The client has run out of time for that."""
        self.retry_after_seconds: int = detail.get("retryAfterSeconds", 0)
        self.replayed: bool = detail.get("replayed", False)
        """It is the stored outcome of an earlier call, which was refused at refused_at."""
        self.refused_at = datetime.fromisoformat(detail["refusedAt"]) if "refusedAt" in detail else None
        self.request_id: str | None = detail.get("requestId")
        """Identifies an internal error in the venue's log."""

    def __str__(self) -> str:
        text = f"{self.description} ({self.reason})"
        if not self.replayed:
            return text
        when = f"the refusal of {self.refused_at:%Y-%m-%d %H:%M:%SZ}" if self.refused_at else "an earlier refusal"
        return f"this is a replay of {when}, and nothing was checked again: {text}; to try again, use a new client_transfer_id"


class UnavailableError(SubledgerError):
    """No node took the call in time. A write certainly did not run."""

    reason = "unavailable"


class OutcomeUnknownError(SubledgerError):
    """A write may or may not have run. For a money call, find out by sending it again with this client_transfer_id."""

    reason = "outcome_unknown"


class ClosedError(ConnectionError):
    """The cause of whatever ends because its client or mirror was closed."""


def unavailable(cause: BaseException) -> UnavailableError:
    error = UnavailableError(f"no node took the call: {cause}")
    error.__cause__ = cause
    if isinstance(cause, ClosedError):
        error.reason = "closed"
    return error


def refused_as(error: BaseException, *reasons: str) -> bool:
    return isinstance(error, RefusedError) and error.reason in reasons


def is_final(error: BaseException) -> bool:
    """Whether trying again cannot help."""
    return isinstance(error, ClosedError) or (isinstance(error, RefusedError) and not error.retryable)
