import asyncio
import inspect
import sys
from contextlib import ExitStack

import pytest
from croupier_client import AsyncCroupier, Croupier
from harness import ROOT, Relay, Service

sys.path.append(str(ROOT / "examples"))


class Awaiting:
    """An `AsyncCroupier` that is called as a `Croupier` is, so that one test covers both."""

    def __init__(self, *arguments, **options):
        self.loop = asyncio.new_event_loop()
        self.client = AsyncCroupier(*arguments, **options)

    def __getattr__(self, name):
        async def call(*arguments, **options):
            result = getattr(self.client, name)(*arguments, **options)
            return [item async for item in result] if inspect.isasyncgen(result) else await result

        return lambda *arguments, **options: self.loop.run_until_complete(call(*arguments, **options))

    def close(self):
        self.aclose()
        self.loop.run_until_complete(self.loop.shutdown_asyncgens())
        self.loop.close()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    service = Service(tmp_path_factory.mktemp("service"))
    yield service
    service.kill()


@pytest.fixture
def own_service(tmp_path):
    """For a test that kills the service, or lists all that it holds."""
    service = Service(tmp_path)
    yield service
    service.kill()


@pytest.fixture
def relay(service):
    relay = Relay(service)
    yield relay
    relay.stop()


@pytest.fixture(params=[Croupier, Awaiting], ids=["sync", "async"])
def connect(request):
    with ExitStack() as clients:

        def connect(*arguments, **options):
            client = request.param(*arguments, **{"timeout": 60, **options})
            clients.callback(client.close)
            return client

        yield connect


@pytest.fixture(scope="session")
def croupier(service):
    with Croupier(service.url, service.token, timeout=60) as croupier:
        yield croupier


@pytest.fixture(scope="session")
def log_key(croupier):
    return croupier.log_key()
