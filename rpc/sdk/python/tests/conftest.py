"""cmd/internal/test/clients runs these tests against the installed wheel and a node. Its own scenarios cover the faults."""

import asyncio
import inspect
import json
import os
from types import SimpleNamespace

import pytest

import subledger


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Runs an async test."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    asyncio.run(pyfuncitem.obj(**{name: pyfuncitem.funcargs[name] for name in inspect.signature(pyfuncitem.obj).parameters}))
    return True


@pytest.fixture
def url():
    return os.environ["SUBLEDGER_URL"]


@pytest.fixture
def family():
    return json.loads(os.environ["FAMILY"], object_hook=lambda fields: SimpleNamespace(**fields))


@pytest.fixture
def connect_as(url):
    return lambda holder: subledger.connect(url, key=holder.key, secret=holder.secret)


@pytest.fixture
def pay(family):
    return lambda sub, amount: {"from_account_id": family.super.id, "to_account_id": family.subs[sub].id, "amount": amount, "currency": "USDT"}
