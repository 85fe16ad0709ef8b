"""Takes the steps of a scenario with the Python client. driver_test.go describes them."""

import asyncio
import json
import logging
import re
import sys

import subledger

logging.getLogger("subledger").setLevel(logging.ERROR)  # It warns of the calls that the scenarios cancel.


def snake_case(name):
    return re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)


def summary(event):
    accounts, transaction = getattr(event.params, "accounts", []), getattr(event.params, "transaction_id", None)
    return {"method": event.method, **vars(event.position), "accounts": len(accounts), "transactionId": transaction}


class Driver:
    def __init__(self):
        self.client = self.events = self.live_copy = None
        self.tasks = {}
        self.causes = []

    async def connect(self, request):
        self.client = await subledger.connect(request["urls"], key=request["key"], secret=request["secret"], silence=request["silenceMs"] / 1000)
        self.events = self.client.events(on_disconnect=lambda cause: self.causes.append(str(cause)))

    async def call(self, request):
        method = getattr(self.client, snake_case(request["method"]))
        result = await method(**{snake_case(name): value for name, value in request.get("params", {}).items()})
        return {"receipt": {"transactionId": getattr(result, "transaction_id", None), "replayed": getattr(result, "replayed", None)}}

    async def cancel(self, request):
        self.tasks[request["target"]].cancel()

    async def next(self, request):
        return {"events": [summary(await anext(self.events)) for _ in range(request["count"])]}

    async def disconnects(self, _):
        return {"disconnects": self.causes}

    async def mirror(self, request):
        self.live_copy = self.live_copy or await self.client.mirror()
        await self.live_copy.wait_for(request.get("seq", 0))
        available = self.live_copy.balance(request["account"], "main", "USDT").available
        return {"mirror": {"accounts": len(self.live_copy.snapshot().accounts), "available": str(available)}}

    async def take(self, request):
        try:
            answer = await getattr(self, request["step"])(request)
        except (Exception, asyncio.CancelledError) as raised:
            error = raised.__cause__ if isinstance(raised, asyncio.CancelledError) else raised
            reason, key = getattr(error, "reason", None), getattr(error, "client_transfer_id", None)
            answer = {"failure": {"type": type(error).__name__, "reason": reason, "clientTransferId": key, "text": str(error)}}
        print(json.dumps({"id": request["id"], **(answer or {})}))

    async def run(self):
        while line := await asyncio.to_thread(sys.stdin.readline):
            request = json.loads(line)
            self.tasks[request["id"]] = asyncio.create_task(self.take(request))
        if self.client:
            await self.client.close()


asyncio.run(Driver().run())
