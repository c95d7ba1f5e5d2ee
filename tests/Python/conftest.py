import tempfile
from pathlib import Path

import pytest
from workspace import Service


@pytest.fixture
def short_folder():
    """A socket's path has at most 103 bytes, which pytest's own folders can pass."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@pytest.fixture(scope="session")
def shared_pipe():
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder))
        yield service.pipe
        service.kill()


@pytest.fixture(params=["library", "pipe"])
def connect(request):
    """Runs a test once in this process and once through a service."""
    return request.getfixturevalue("shared_pipe") if request.param == "pipe" else None
