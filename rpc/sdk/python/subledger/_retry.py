import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Any

from ._errors import OutcomeUnknownError, RefusedError, SubledgerError, is_final, refused_as, unavailable
from ._methods import RETRY_RULES
from ._nodes import Nodes

MAX_INTERNAL_ERRORS = 3

log = logging.getLogger("subledger")


def retry_rule_of(method: str) -> str:
    """Goes by the name alone for a method that is newer than this client."""
    return RETRY_RULES.get(method, "readOnly" if method.removeprefix("operator.").startswith("get") else "never")


class Call:
    """One call, and what is known of its attempts so far."""

    def __init__(self, method: str, timeout: float, client_transfer_id: str | None = None) -> None:
        self.method = method
        self.rule = retry_rule_of(method)
        self.deadline = asyncio.get_running_loop().time() + timeout
        self.sent = False
        """An attempt sets this just before it sends the call."""
        self._client_transfer_id = client_transfer_id
        self._in_doubt = False
        self._failure: BaseException = TimeoutError(f"no answer came in {timeout:g} s")

    async def retry(self, nodes: Nodes, attempt: Callable[[], Awaitable[Any]]) -> Any:
        """Makes attempts until one has a final answer, or the time is up."""
        try:
            async with asyncio.timeout_at(self.deadline):
                return await self._attempts(nodes, attempt)
        except (RefusedError, ConnectionError, TimeoutError):
            error = self._conclude(self._failure)
        except Exception as unexpected:  # Such as from a private_key that cannot sign the login of a retry.
            if not self._in_doubt:
                raise
            error = self._conclude(unexpected)
        except asyncio.CancelledError as cancelled:
            # asyncio needs the cancellation itself to go on, so the doubt travels as its cause.
            if self._in_doubt:
                cancelled.__cause__ = self._conclude(InterruptedError("it was cancelled"))
                log.warning("%s: %s", self.method, cancelled.__cause__)
            raise
        raise error

    async def _attempts(self, nodes: Nodes, attempt: Callable[[], Awaitable[Any]]) -> Any:
        failures = internal_errors = 0
        while True:
            self.sent = False
            try:
                return await attempt()
            except BaseException as failure:
                self._in_doubt |= self.sent and self.rule != "readOnly" and not _proves_not_run(failure)
                if not isinstance(failure, RefusedError | ConnectionError):
                    raise
                self._failure = failure
                internal_errors += refused_as(failure, "internal_error")
                wait = failure.retry_after_seconds if isinstance(failure, RefusedError) else 0
                pointless = is_final(failure) or internal_errors == MAX_INTERNAL_ERRORS or asyncio.get_running_loop().time() + wait > self.deadline
                if pointless or (self._in_doubt and self.rule == "never"):
                    raise
            await nodes.pause(failures, wait)
            failures += 1

    def _conclude(self, cause: BaseException) -> SubledgerError:
        """Makes the error of the call from the failure of its last attempt."""
        error: SubledgerError
        if self._in_doubt and not _settles(cause):
            advice = "" if self._client_transfer_id is None else f", so send it again with the client_transfer_id {self._client_transfer_id!r}"
            error = OutcomeUnknownError(f"the call may or may not have run{advice}: {cause}")
            error.__cause__ = cause
        elif isinstance(cause, RefusedError) and cause.reason != "unavailable":
            error = RefusedError(*cause.args)  # A refused login is shared by all that waited for it.
        else:
            error = unavailable(cause)
        error.client_transfer_id = self._client_transfer_id
        return error


def _proves_not_run(failure: BaseException) -> bool:
    """Whether an attempt that failed so did not run."""
    return isinstance(failure, RefusedError) and failure.reason not in ("internal_error", "outcome_unknown")


def _settles(failure: BaseException) -> bool:
    """Whether a failure also shows that no earlier attempt ran.

    A node checks the caller before it looks up the idempotency key, and a narrowed API key gets account_not_found for
    an account that it has lost.
    """
    if not isinstance(failure, RefusedError) or failure.retryable or not _proves_not_run(failure):
        return False
    return failure.replayed or not (failure.code in (1002, 2001) or failure.reason == "account_not_found")
