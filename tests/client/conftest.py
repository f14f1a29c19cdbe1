import asyncio

import pytest

import fronthaul


class Awaited:
    """Lets one test drive both clients."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        return lambda *args, **kwargs: self._runner.run(getattr(self._client, name)(*args, **kwargs))

    def close(self):
        self._runner.run(self._client.aclose())


@pytest.fixture(params=["sync", "async"])
def connect(request):
    clients = []
    # With a loop factory, the runner leaves the thread's current loop alone.
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:

        def connect(url, **options):
            if request.param == "sync":
                clients.append(fronthaul.Client(url, **options))
            else:
                clients.append(Awaited(fronthaul.AsyncClient(url, **options), runner))
            return clients[-1]

        yield connect
        for client in clients:
            client.close()


@pytest.fixture
def client(connect, service_url):
    return connect(service_url)


@pytest.fixture(scope="session")
def snapshot():
    return fronthaul.generate(rus=2, antennas=2, users=3, cu_antennas=4)


@pytest.fixture(scope="session")
def request_(snapshot):
    return fronthaul.Request.parse(snapshot._asdict())
