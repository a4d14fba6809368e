"""Who may ask, how much they may send, and which files a scenario may name."""

import signal
import socket
import subprocess
import sys
from functools import partial

import httpx
import pytest

from tests.support import line, railweave, write_scenario
from tests.tools.serve.conftest import PATIENCE
from tests.tools.serve.town import answer, refusal, upload
from tools.serve import guard
from tools.serve.server import Server

SECRET = "id,time,origin,destination\n1,08:00,A,B\n"


def scenario_in(folder, **tables):
    return write_scenario(folder, [("08:00", "A", "B")], lines={"1": line("AB")}, **tables)


def opening(client, key):
    return client.post("api/runs", json={"scenario": key})


def test_it_listens_on_loopback_only(served):
    with Server(served, port=0)._socket as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "localhost.example.org:8765"},
        {"Host": "127.0.0.1@example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_another_site_is_refused(client, headers):
    for method in ("GET", "POST"):
        response = client.request(method, "api/scenarios", headers=headers)
        assert "only its own page" in refusal(response, 403)


def test_its_own_page_is_answered_through_a_tunnel_too(client, url):
    answer(client.get("api/scenarios", headers={"Origin": url.rstrip("/")}))
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    answer(client.get("api/scenarios", headers=tunnel))
    assert "default-src 'self'" in client.get("").headers["content-security-policy"]


def test_an_upload_over_the_limit_is_refused_and_not_kept(client, served, monkeypatch):
    monkeypatch.setattr(guard, "MOST_UPLOAD_BYTES", 2000)
    assert "0.002 MB" in refusal(upload(client), 413)
    assert not list(served.glob("uploads/*"))


def test_the_limit_holds_when_no_length_is_declared(client, monkeypatch):
    monkeypatch.setattr(guard, "MOST_UPLOAD_BYTES", 2000)
    head = b'--x\r\nContent-Disposition: form-data; name="feed"; filename="a.zip"\r\n\r\n'
    response = client.post(
        "api/scenarios",
        content=iter([head, b"0" * 5000, b"\r\n--x--\r\n"]),
        headers={"Content-Type": "multipart/form-data; boundary=x"},
    )
    assert "takes at once" in refusal(response, 413)


def test_an_uploaded_name_cannot_place_a_file(client, served):
    run = answer(
        upload(client, demand=("../../../out.csv", "id,time,origin,destination\n1,08:00,A,C"))
    )
    home = (served / run["study"]["key"]).parent
    assert list(served.parent.rglob("out.csv")) == [home / "demand/out.csv"]


@pytest.mark.parametrize("name", ["model.py", "scenario.toml"])
def test_only_data_can_be_uploaded(client, name):
    assert "must be a file that ends in" in refusal(upload(client, demand=(name, "x")))


def test_a_scenario_outside_the_folder_is_neither_listed_nor_opened(client, served):
    outside = scenario_in(served.parent / "elsewhere")
    (served / "link.toml").symlink_to(outside)
    (served / "door").symlink_to(outside.parent)
    keys = [
        "../elsewhere/scenario.toml",
        str(outside),
        "link.toml",
        "door/scenario.toml",
        "\0.toml",
    ]
    for key in keys:
        assert "There is no scenario" in refusal(opening(client, key))
    listed = {entry["key"] for entry in answer(client.get("api/scenarios"))["scenarios"]}
    assert not listed & set(keys)


@pytest.mark.parametrize("way", ["relative", "absolute", "link", "feed", "code"])
def test_a_scenario_cannot_name_a_file_outside(client, served, way):
    secret, home = served.parent / "secret.csv", served / way
    secret.write_text(SECRET)
    (home / "gtfs").mkdir(parents=True)
    (home / "link.csv").symlink_to(secret)
    (home / "gtfs/stops.txt").symlink_to(secret)
    tables = {
        "relative": {"demand": {"file": "../../secret.csv"}},
        "absolute": {"demand": {"file": str(secret)}},
        "link": {"demand": {"file": "link.csv"}},
        "feed": {"routing": {"gtfs": "gtfs"}},
        "code": {"reaction": {"dwell": "../../rule.py:dwell"}},
    }
    scenario_in(home, **tables[way])
    assert "leads outside the served folder" in refusal(opening(client, f"{way}/scenario.toml"))


def test_a_scenario_may_name_a_file_elsewhere_in_the_folder(client, served):
    (served / "counts.csv").write_text(SECRET)
    scenario_in(served / "inside", demand={"file": "../counts.csv"})
    assert "1 passenger" in answer(opening(client, "inside/scenario.toml"))["verdict"]


def test_requests_cannot_name_code_or_files(client, town):
    run = f"api/runs/{town['id']}"
    for settings in ({"model": "own.py:Model"}, {"objective": "own.py:f"}, {"land_use_file": "x"}):
        assert next(iter(settings)) in refusal(client.post(f"{run}/searches", json=settings))
    question = {"reaction": {"dwell": "own.py:dwell"}}
    assert "unknown key" in refusal(client.post(f"{run}/whatif", json=question))
    assert "no file" in refusal(client.get(f"{run}/files/scenario.toml"))
    refusal(client.get("static/%2e%2e/app.py"), 404)


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a POSIX signal")
def test_the_command_serves_until_ctrl_c(served):
    # A test run started in the background would pass on its deafness to Ctrl-C.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-m", "tools", "serve", served, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=listen) as server:
        try:
            address = next(said for said in server.stdout if said.startswith("Open ")).split()[1]
            assert "<title>Railweave" in httpx.get(address, timeout=PATIENCE, trust_env=False).text
            server.send_signal(signal.SIGINT)
            assert server.wait(PATIENCE) == 0
        finally:
            server.kill()


def test_the_command_explains_a_taken_port_and_a_missing_folder(served, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert railweave("serve", served, "--port", taken.getsockname()[1]) == 2
    assert "Name another with --port" in capsys.readouterr().err
    assert railweave("serve", served / "nowhere") == 2
    assert "no such folder" in capsys.readouterr().err
