"""The answers that a real node gives only when something has gone wrong."""

import asyncio
import contextlib
import signal
import sys
from types import SimpleNamespace

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

import subledger
from subledger import OutcomeUnknownError, RefusedError, UnavailableError


@contextlib.asynccontextmanager
async def scripted_node(*answers):
    """A node that answers its calls in turn: with a refusal's reason, or with a result. It does not answer any further call."""
    node = SimpleNamespace(calls=[], unanswered=asyncio.Queue(), hung_up=asyncio.Event())

    async def serve(request):
        socket = node.socket = web.WebSocketResponse()
        await socket.prepare(request)
        try:
            async for message in socket:
                call = message.json()
                node.calls.append(call)
                if len(node.calls) > len(answers):
                    node.unanswered.put_nowait(call)
                    continue
                told = answers[len(node.calls) - 1]
                data = {"reason": told, "description": told, "retryable": True, "retryAfterSeconds": 900 if told == "rate_limited" else 0}
                await socket.send_json({"id": call["id"]} | ({"error": {"code": 500, "data": data}} if isinstance(told, str) else {"result": told}))
        finally:
            node.hung_up.set()
        return socket

    async with RawTestServer(serve) as server:
        node.url = str(server.make_url("/"))
        yield node


@pytest.mark.parametrize(
    ("method", "answers", "expected"),
    [
        ("createApiKey", ["unavailable", True], bool),
        ("createApiKey", ["internal_error"], OutcomeUnknownError),
        ("aNewerWrite", ["outcome_unknown"], OutcomeUnknownError),
        ("transfer", ["outcome_unknown", "unavailable", True], bool),
        ("transfer", ["outcome_unknown", "rate_limited"], OutcomeUnknownError),
        ("transfer", ["internal_error"] * 3, OutcomeUnknownError),
        ("transfer", ["rate_limited"], RefusedError),
        ("getSomethingNewer", ["internal_error"] * 3, RefusedError),
    ],
)
async def test_a_refusal_is_retried_as_far_as_is_safe(method, answers, expected):
    async with scripted_node(*answers) as node, subledger.connect(node.url) as client:
        [outcome] = await asyncio.gather(client.call(method), return_exceptions=True)
        assert (type(outcome), len(node.calls)) == (expected, len(answers))
        assert len({call["params"].get("clientTransferId") for call in node.calls}) == 1


async def test_it_leaves_a_node_that_cannot_reach_the_ledger():
    async with scripted_node("unavailable") as sick, scripted_node(True) as well, subledger.connect([sick.url, well.url]) as client:
        assert await client.call("setAcl") is True


async def test_a_later_node_may_add_fields_and_events():
    receipt = {"transactionId": "1", "seq": 2, "replayed": False, "newer": 3}
    async with scripted_node(receipt, [{"method": "newer", "params": {"seq": 3}}]) as node, subledger.connect(node.url) as client:
        assert (await client.transfer(from_account_id=1, to_account_id=2, amount=3, currency="USDT")).seq == 2
        assert (await client.get_events(since=2))[0].params == {"seq": 3}


async def test_a_call_that_ends_early_is_in_doubt_only_if_it_is_a_write(caplog):
    async with scripted_node() as node, subledger.connect(node.url) as client:

        async def timed_out(method):
            async def expire(limit):
                await node.unanswered.get()
                limit.reschedule(0)

            with pytest.raises(TimeoutError) as caught:  # noqa: PT012
                async with asyncio.timeout(None) as limit:
                    expiring = asyncio.create_task(expire(limit))
                    await client.call(method)
            await expiring
            return (caught.value.__cause__ or caught.value.__context__).__cause__

        assert await timed_out("getBalances") is None
        doubt = await timed_out("transfer")
        assert doubt.client_transfer_id == node.calls[1]["params"]["clientTransferId"]
        assert doubt.client_transfer_id in caplog.text

        with pytest.raises(UnavailableError):
            await client.call("getBalances", timeout=0.05)
        with pytest.raises(OutcomeUnknownError):
            await client.call("transfer", timeout=0.05)


async def test_closing_leaves_a_write_in_doubt():
    async with scripted_node() as node, subledger.connect(node.url) as client:
        write = asyncio.create_task(client.call("transfer"))
        await node.unanswered.get()
        await client.close()
        with pytest.raises(OutcomeUnknownError, match="the client is closed"):
            await write


async def test_a_write_that_no_node_took_did_not_run():
    async def refuse(_):
        return web.Response(status=503)

    async with RawTestServer(refuse) as server, contextlib.AsyncExitStack() as stack:
        client = subledger.AsyncClient(str(server.make_url("/")), timeout=0.2)
        stack.push_async_callback(client.close)
        for attempt in client.call("transfer"), client.mirror():
            with pytest.raises(UnavailableError):
                await attempt


async def test_a_claim_waits_no_longer_than_its_caller_and_hangs_up_when_it_is_cancelled():
    async with scripted_node() as node, subledger.connect(node.url) as client:
        claim = asyncio.create_task(client.operator.claim_withdrawals(wait=55, timeout=50))
        assert (await node.unanswered.get())["params"]["wait"] < 50
        claim.cancel()
        await node.hung_up.wait()


async def test_ctrl_c_in_a_blocking_write_gives_its_idempotency_key():
    script = """
import signal, subledger, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with SIGINT ignored.
subledger.Client(sys.argv[1]).call("transfer", {"clientTransferId": "rebate-7"})
"""
    async with scripted_node() as node:
        process = await asyncio.create_subprocess_exec(sys.executable, "-c", script, node.url, stderr=asyncio.subprocess.PIPE)
        await node.unanswered.get()
        process.send_signal(signal.SIGINT)
        _, said = await process.communicate()
    assert "OutcomeUnknownError: the call may or may not have run, so send it again with the client_transfer_id 'rebate-7'" in said.decode()
    assert said.decode().endswith("KeyboardInterrupt\n")


async def test_an_unexpected_error_in_a_retry_does_not_hide_the_doubt():
    signatures = [b"first"]
    signer = SimpleNamespace(sign=lambda _: signatures.pop())
    async with scripted_node({"scopes": []}) as node, subledger.connect(node.url, key="key", private_key=signer) as client:
        write = asyncio.create_task(client.call("transfer", {"clientTransferID": "own"}))
        assert (await node.unanswered.get())["params"] == {"clientTransferID": "own"}
        await node.socket.close()
        with pytest.raises(OutcomeUnknownError) as caught:
            await write
        assert (caught.value.client_transfer_id, type(caught.value.__cause__)) == ("own", IndexError)


async def test_a_node_that_a_caller_gave_up_on_is_not_the_next_to_be_tried():
    accepted = asyncio.Queue()
    async with await asyncio.start_server(lambda *link: accepted.put_nowait(link), "127.0.0.1", 0) as silent, scripted_node([]) as well:
        client = subledger.AsyncClient([f"http://127.0.0.1:{silent.sockets[0].getsockname()[1]}", well.url])
        claim = asyncio.create_task(client.operator.claim_withdrawals(wait=1))
        reader, writer = await accepted.get()
        await reader.readline()
        claim.cancel()
        await reader.read()
        writer.close()
        assert await client.operator.claim_withdrawals(wait=1) == []
        await client.close()
        assert accepted.empty()
