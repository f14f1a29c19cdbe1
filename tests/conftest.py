"""Fixtures that start a real `fronthaul serve`, with its store and workers."""

from contextlib import ExitStack
from itertools import count

import pytest

from benchmarks.processes import Service
from tests.service.nginx import nginx_before


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One keyless service for every test that leaves it as it was. It has one worker in each lane."""
    with Service(tmp_path_factory.mktemp("service")) as shared:
        yield shared.wait_ready()


@pytest.fixture(scope="session")
def service_url(service):
    return service.url


@pytest.fixture
def start_service(tmp_path):
    """`start_service("--api-keys", KEY)` gives a ready `Service` of the test's own, with those flags."""
    numbers = count()
    with ExitStack() as stack:

        def start(*flags, **options):
            folder = tmp_path / f"service{next(numbers)}"
            return stack.enter_context(Service(folder, *flags, **options)).wait_ready()

        yield start


@pytest.fixture(scope="session")
def nginx(service_url, tmp_path_factory):
    """nginx in front of the shared service, both at the root and under `/ran`."""
    with nginx_before(service_url, tmp_path_factory.mktemp("nginx")) as running:
        yield running
