import tempfile
from pathlib import Path

import pytest
from service_support import Service


@pytest.fixture
def folder():
    # pytest's own temporary paths can be too long for a socket.
    with tempfile.TemporaryDirectory(prefix="nsqp-") as path:
        yield Path(path)


@pytest.fixture
def launch(folder):
    """Starts services, on the test's pipe unless told otherwise, and ends them with the test."""
    services = []

    def start(*flags, pipe=folder / "pipe", **popen):
        services.append(Service(pipe, *flags, **popen))
        return services[-1]

    yield start
    for service in services:
        service.close()


@pytest.fixture
def serve(launch):
    """As launch, and waits until the service listens."""
    def start(*flags, **popen):
        service = launch(*flags, **popen)
        service.await_listening()
        return service

    return start


@pytest.fixture
def client(serve):
    return serve().connect()
