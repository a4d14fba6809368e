import httpx
import pytest

from tests.tools.serve.town import answer, upload
from tools.serve.server import Server

PATIENCE = 300  # seconds: a first run compiles the engine, and CI is slow


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The served folder. Its parent is the test's own too, and stands for the outside."""
    folder = tmp_path_factory.mktemp("machine") / "served"
    folder.mkdir()
    return folder


@pytest.fixture(scope="module")
def url(served):
    with Server(served, port=0).running() as address:
        yield address


@pytest.fixture(scope="module")
def client(url):
    with httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False) as opened:
        yield opened


@pytest.fixture
def town(client):
    return answer(upload(client))
