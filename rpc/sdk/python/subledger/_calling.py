"""What the generated methods stand on."""

from collections.abc import Awaitable, Callable, Coroutine, Mapping
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

from ._codec import decoder

Params = ParamSpec("Params")
Result = TypeVar("Result")


class AsyncCaller:
    def __init__(self, call: Callable[[str, Mapping[str, Any], float | None], Awaitable[Any]]) -> None:
        self.__call = call

    async def _invoke(self, method: str, result: type[Result], arguments: Mapping[str, Any]) -> Result:
        params = {name: value for name, value in arguments.items() if name not in ("self", "timeout")}
        return cast(Result, decoder(cast(Any, result))(await self.__call(method, params, arguments["timeout"])))


class BlockingCaller:
    def __init__(self, inner: AsyncCaller, run: Callable[[Coroutine[Any, Any, Any]], Any]) -> None:
        self._inner = inner
        self._run = run


class Blocking(Generic[Params, Result]):
    """The blocking form of an async method, with the same signature."""

    def __init__(self, method: Callable[Concatenate[Any, Params], Coroutine[Any, Any, Result]]) -> None:
        @wraps(method)
        def blocking(caller: BlockingCaller, /, *args: Any, **kwargs: Any) -> Any:
            return caller._run(method(caller._inner, *args, **kwargs))

        self._function: Any = blocking

    def __get__(self, caller: BlockingCaller | None, owner: type | None = None) -> Callable[Params, Result]:
        return cast(Callable[Params, Result], self._function.__get__(caller, owner))
