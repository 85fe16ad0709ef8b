import asyncio
import base64
import dataclasses
import hmac
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

import subledger
from subledger import types


def totp(secret):
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


async def refusal_of(call):
    with pytest.raises(subledger.RefusedError) as caught:
        await call
    return caught.value


async def test_money_is_never_a_float(connect_as, family, pay):
    async with connect_as(family.super) as client:
        with pytest.raises(TypeError, match="amount is a float"):
            await client.transfer(**pay(0, 1.0))
        with pytest.raises(TypeError, match="amount is a float"):
            await client.transfer_batch(transfers=[pay(0, 1), pay(0, 0.1)])
        await client.move_funds(from_="main", to="trading", amount=Decimal("1E-18"), currency="ETH")
        main, trading = await client.get_balances(account_ids={family.super.id}, currency="ETH")
        assert (main.available, trading.available) == (Decimal("999999.999999999999999999"), Decimal("1E-18"))
        assert await client.get_balances(account_ids=[family.subs[0].id]) == []


async def test_a_refusal_has_its_details(connect_as, family, pay):
    async with connect_as(family.super) as client:
        with pytest.raises(TypeError, match="after must be"):
            client.events(after={"epoch": "", "seq": 0})
        with pytest.raises(TypeError, match="params must be"):
            await client.call("freezeSubAccounts", [1])
        short = await refusal_of(client.transfer(**pay(0, "1000000.5") | {"currency": "BTC"}, client_transfer_id="much"))
        assert (short.reason, short.available, short.client_transfer_id) == ("insufficient_funds", Decimal(1000000), "much")
        assert (await refusal_of(client.transfer(**pay(0, Decimal("NaN"))))).field == "amount"
        assert (await refusal_of(client.get_transactions(from_=datetime(2026, 1, 1)))).field == "from"
        for call in client.freeze_sub_accounts(ids=[1] * 200_000), client.create_sub_account(email="€" * 800_000):
            too_large = await refusal_of(call)
            assert (too_large.reason, too_large.code) == ("too_large", 0)
        assert (await refusal_of(client.call("setAcl", {"acl": json.loads("[" * 14 + "]" * 14)}))).reason == "invalid_parameter"
        assert (await refusal_of(client.call("setAcl", {"acl": json.loads("[" * 15 + "]" * 15)}))).code == 0


async def test_logging_in(connect_as, family, url, monkeypatch):
    assert (await refusal_of(subledger.connect(url, key=family.super.key, secret="wrong"))).reason == "bad_credentials"
    assert (await refusal_of(subledger.connect(url, token="wrong"))).reason == "bad_credentials"
    with pytest.raises(ValueError, match="give a key"):
        subledger.connect(url, key=family.super.key)
    for wrong in "localhost:8083", None:
        with pytest.raises(ValueError, match="must look like"):
            subledger.connect(wrong)
    for name, wrong in ("secret", b"bytes"), ("private_key", "text"):
        with pytest.raises(TypeError, match=name):
            subledger.connect(url, key=family.super.key, **{name: wrong})
    async with subledger.connect(url.replace("http", "ws") + "/api/2/ws") as anyone:
        assert (await refusal_of(anyone.sign_in(email=family.super.email, password=family.super.password))).reason == "two_factor_required"

    right = time.time_ns
    monkeypatch.setattr(time, "time_ns", lambda: right() - 3600 * 10**9)
    async with connect_as(family.super) as client:
        assert client.identity.account_id == family.super.id


async def test_more_calls_than_a_connection_takes_run_in_order(connect_as, family, pay):
    async with connect_as(family.super) as client:
        receipts = await asyncio.gather(*(client.transfer(**pay(1, "0.1")) for _ in range(1500)))
        assert [receipt.seq - receipts[0].seq for receipt in receipts] == list(range(1500))


async def test_a_mirror_equals_a_fresh_snapshot(connect_as, family, pay):
    async with connect_as(family.super) as client, connect_as(family.operator) as engine:
        mirror = await client.mirror()

        async def agreed():
            fresh = await client.mirror()
            await mirror.wait_for(fresh.position.seq)
            assert mirror.snapshot() == fresh.snapshot()
            return mirror.snapshot()

        sub = family.subs[2].id
        await client.transfer(**pay(2, 5000))
        await client.move_funds(account_id=sub, from_="main", to="trading", amount=4000, currency="USDT")
        await engine.operator.open_order(account_id=sub, reference="o", symbol="ETHUSDT", side="buy", quantity=1, price=2000)
        await engine.operator.report_fills(fills=[{"reference": "f", "order_reference": "o", "quantity": "0.5", "price": 2000, "maker": True}])
        await client.set_acl(sub_account_ids=[sub], is_withdraw_enabled=True, description="desk")
        await client.create_sub_account(email="late@example.com")
        await client.withdraw(amount=25, currency="USDT", address="A", otp=totp(family.super.totpSecret))
        held = await agreed()
        assert (len(held.accounts), len(held.orders), len(held.withdrawals)) == (len(family.subs) + 2, 1, 1)
        assert mirror.balance(sub, "main", "usdt").available == 1000
        for mistake in (sub, "USDT", "main"), (str(sub), "main", "USDT"):
            with pytest.raises(TypeError, match="balance takes"):
                mirror.balance(*mistake)

        await client.freeze_sub_accounts(ids=[sub])
        [claimed] = await engine.operator.claim_withdrawals(wait=30)
        await engine.operator.settle_withdrawal(id=claimed.id, status="success")
        held = await agreed()
        assert (held.orders, held.withdrawals, mirror.account(sub).sub_account_status) == ([], [], "frozen")
        await mirror.close()
        with pytest.raises(subledger.UnavailableError, match="the mirror is closed"):
            await mirror.wait_for(held.position.seq + 1)


async def test_results_have_their_types(connect_as, family):
    async with connect_as(family.super) as client:
        key = await client.create_api_key(label="bot", scopes=["read"], expires_at=date(2099, 1, 1), daily_limit=Decimal("1E+3"))
        assert (key.expires_at, key.daily_limit, key.account_ids) == (datetime(2099, 1, 1, tzinfo=UTC), Decimal(1000), None)
        profile = await client.get_account()
        assert isinstance(profile.withdrawal_limit.remaining, Decimal)
        [event] = await client.get_events(epoch=profile.epoch, since=profile.seq - 1)
        assert (event.method, type(event.params), event.params.created_at) == ("key", types.KeyChange, key.created_at)
        assert (await client.call("getAccount"))["withdrawalLimit"]["limit"] == str(profile.withdrawal_limit.limit)
        with pytest.raises(dataclasses.FrozenInstanceError):
            profile.seq = 0


async def test_printing_a_result_shows_no_secret(connect_as, family):
    async with connect_as(family.super) as client:
        key = await client.create_api_key(label="shown", scopes=["read"])
    assert key.secret
    assert key.secret not in f"{key} {key!r} {client} {vars(client)}"
    assert "label='shown'" in repr(key)

    for kind, names in (types.Session, ["token"]), (types.NewWebhook, ["secret"]), (types.TwoFactorSetup, ["secret", "uri", "qr_code"]):
        result = kind(**{field.name: "private" if field.name in names else None for field in dataclasses.fields(kind)})
        assert "private" not in repr(result)


def test_the_blocking_client(url, family, pay):
    with subledger.Client(url, key=family.super.key, secret=family.super.secret) as client, ThreadPoolExecutor(4) as threads:
        mirror, snapshot = client.mirror(), next(client.events())
        receipts = list(threads.map(lambda _: client.transfer(**pay(3, Decimal("0.1"))), range(20)))
        mirror.wait_for(max(receipt.seq for receipt in receipts))
        assert mirror.balance(family.subs[3].id, "main", "USDT").available == 2
        with pytest.raises(subledger.RefusedError, match="missing_scope"):
            client.operator.get_books()

        events = client.events(after=snapshot.position)
        assert {next(events).params.transaction_id for _ in receipts} == {receipt.transaction_id for receipt in receipts}
        rest = threads.submit(list, events)
        client.close()
        assert rest.result() == []
    with pytest.raises(subledger.UnavailableError, match="closed"):
        client.get_time()
    assert mirror.error.reason == "closed"


def test_the_blocking_client_after_a_fork_and_after_the_main_thread(url):
    script = """
import os, subledger, sys, threading
client = subledger.Client(sys.argv[1])
if os.fork() == 0:
    try:
        client.get_time()
    except RuntimeError as error:
        print(error, flush=True)
    client.close()
    os._exit(0)
os.wait()
client.get_time()

def work():
    threading.main_thread().join()
    subledger.Client(sys.argv[1].replace("127.0.0.1", "localhost")).get_time()
    print("the host name was looked up")

threading.Thread(target=work).start()
"""
    run = subprocess.run([sys.executable, "-c", script, url], capture_output=True, text=True, timeout=120)
    assert run.stdout.splitlines() == ["a Client does not survive a fork, so make one in each process", "the host name was looked up"], run.stderr
