import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from notebook_tools import command

import l2kit
from l2kit import downloads

CONTENT = b"unit,time,y\n" * 500


def test_shipped_panels(prop99):
    california = prop99.data.sel(unit="California", time=[1970, 1988, 2000])
    assert california.values == pytest.approx([123.0, 90.1, 41.6], abs=1e-4)
    penn = l2kit.load("penn")
    assert (penn.data.shape, penn.treated) == ((48, 111), [])
    with pytest.raises(l2kit.InputError, match="No unit is treated"):
        l2kit.fit(penn)
    assert l2kit.load("penn", treated="Japan", start=1995).n_post == 13


@pytest.mark.parametrize("name", l2kit.datasets.names())
def test_every_panel_has_a_card(name):
    assert all(
        part in l2kit.datasets.card(name) for part in (name, "Source", "Terms", "Transformation")
    )


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A loopback server with one file, in place of the real address."""

    class Handler(BaseHTTPRequestHandler):
        body, length, status, requests = CONTENT, len(CONTENT), 200, 0

        def do_GET(self):
            Handler.requests += 1
            self.send_response(self.status)
            self.send_header("Content-Length", str(self.length))
            self.end_headers()
            self.wfile.write(self.body)

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setitem(
            downloads.catalogue(), "sha256", {"f.csv": hashlib.sha256(CONTENT).hexdigest()}
        )
        monkeypatch.setitem(downloads.catalogue(), "related", {})
        monkeypatch.setenv("L2KIT_DATA_URL", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setenv("L2KIT_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("L2KIT_OFFLINE")
        monkeypatch.delenv("L2KIT_DATA", raising=False)
        yield Handler
        httpd.shutdown()


def test_a_download_is_verified_and_cached(server):
    assert "verified" in command("data").output
    assert downloads.fetch("f.csv").read_bytes() == CONTENT
    assert server.requests == 1
    downloads.fetch("f.csv").write_bytes(b"damaged")
    assert downloads.fetch("f.csv").read_bytes() == CONTENT


@pytest.mark.parametrize(
    "fault", [{"body": CONTENT[:100]}, {"body": CONTENT.upper()}, {"status": 404}]
)
def test_a_bad_download_is_never_kept(server, fault, tmp_path):
    for name, value in fault.items():
        setattr(server, name, value)
    with pytest.raises(l2kit.DataUnavailableError, match=r"f\.csv.*put it in"):
        downloads.fetch("f.csv")
    assert not list((tmp_path / "cache").glob("*"))


def test_a_server_that_never_answers_times_out(server, monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUTS", (0.2, 0.2))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setitem(downloads.catalogue(), "related", {})
        monkeypatch.setenv("L2KIT_DATA_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(l2kit.DataUnavailableError, match="Timeout"):
            downloads.fetch("f.csv")


def test_offline_makes_no_request(server, monkeypatch):
    monkeypatch.setenv("L2KIT_OFFLINE", "1")
    result = command("data")
    assert (result.exit_code, server.requests) == (1, 0)
    assert "L2KIT_DATA" in result.output


def test_a_users_own_copy_is_verified_and_left_alone(server, monkeypatch, tmp_path):
    monkeypatch.setenv("L2KIT_DATA", str(tmp_path))
    (tmp_path / "f.csv").write_bytes(CONTENT)
    assert downloads.fetch("f.csv") == tmp_path / "f.csv"
    (tmp_path / "f.csv").write_bytes(b"edited")
    with pytest.raises(l2kit.DataUnavailableError, match="checksum differs"):
        downloads.fetch("f.csv")
    assert ((tmp_path / "f.csv").read_bytes(), server.requests) == (b"edited", 0)
