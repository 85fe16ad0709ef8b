"""For mypy, which checks that a user's code gets exact types. It reports an ignore comment that is not needed."""

from datetime import datetime
from decimal import Decimal
from typing import assert_type

import subledger
from subledger import types


async def with_asyncio() -> None:
    async with subledger.connect("http://127.0.0.1:8083", key="key", secret="secret") as client:
        assert_type(await client.transfer(from_account_id=1, to_account_id=2, amount=Decimal("0.1"), currency="USDT"), types.Receipt)
        await client.transfer(from_account_id=1, to_account_id=2, amount=0.1, currency="USDT")  # type: ignore[arg-type]
        async for event in client.events():
            assert_type(event.params.time, datetime)
            if event.method == "balance":
                assert_type(event.params.amount, Decimal)


def blocking() -> None:
    with subledger.Client(["http://127.0.0.1:8083"], token="token") as client:
        assert_type(client.operator.get_books(), list[types.VenueBook])
        assert_type(client.mirror().balance(1, "main", "USDT").available, Decimal)
        client.transfer_batch(transfers=[{"from_account_id": 1, "to_account_id": 2, "amount": "0.1", "currency": "USDT"}])
        client.transfer(from_account_id=1, to_account_id=2, amount=0.1, currency="USDT")  # type: ignore[arg-type]
        client.transfer(amount=1)  # type: ignore[call-arg]
