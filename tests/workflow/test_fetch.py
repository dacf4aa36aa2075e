import hashlib
import lzma
import os
import runpy
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from constrained_gp.errors import InputError
from constrained_gp.files.stamp import sha256
from constrained_gp.files.yamlfile import read_yaml
from constrained_gp.workflow.stages import fetch

CONTENT = b"time,x,y,z\n" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()
BODIES = {"/good": CONTENT, "/busy": CONTENT, "/cut-off": CONTENT[:500], "/corrupt": CONTENT.upper()}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/down" or (self.path == "/busy" and len(self.server.asked) < 3):
            return self.send_error(503)
        if self.path not in BODIES:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(BODIES[self.path])


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch.time, "sleep", lambda seconds: None)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def kept(tmp_path):
    return tmp_path / "data" / "lab" / "log.csv"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "results" / "log.csv"


@pytest.fixture
def get(server, kept, output):
    return lambda name: fetch.run({"url": f"{server.url}/{name}", "sha256": SHA256}, [kept], [output])


def test_a_file_is_downloaded_once(get, server, kept, output):
    get("good")
    output.unlink()
    get("good")
    assert kept.read_bytes() == output.read_bytes() == CONTENT
    assert server.asked == ["/good"]


@pytest.mark.parametrize(("name", "reason"), [("gone", "404"), ("cut-off", "broke off"), ("corrupt", "wrong SHA-256")])
def test_a_bad_download_is_never_used_and_says_which_file_to_put_where(get, server, kept, tmp_path, name, reason):
    with pytest.raises(InputError) as error:
        get(name)
    for part in (reason, f"{server.url}/{name}", str(kept), SHA256):
        assert part in str(error.value)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_busy_server_is_asked_again(get, server, output):
    get("busy")
    assert output.read_bytes() == CONTENT
    assert server.asked == ["/busy"] * 3


@pytest.mark.parametrize(("name", "attempts"), [("down", 5), ("gone", 1), ("corrupt", 1)])
def test_only_what_may_pass_is_tried_again(get, server, name, attempts):
    with pytest.raises(InputError):
        get(name)
    assert len(server.asked) == attempts


def test_an_unknown_certificate_is_named(server, kept, output, tmp_path):
    pem = tmp_path / "own.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1", "-days", "1"]
    subprocess.run([*command, "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    server.get_request = lambda: (context.wrap_socket((client := server.socket.accept())[0], True), client[1])
    with pytest.raises(InputError, match=r"certificate could not be verified.*REQUESTS_CA_BUNDLE"):
        fetch.run({"url": server.url.replace("http", "https") + "/good", "sha256": SHA256}, [kept], [output])


class Proxy(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        self.server.asked.append(self.path)
        self.send_error(self.server.status)

    def do_GET(self):
        self.do_CONNECT()


@pytest.fixture
def get_through_proxy(server, monkeypatch, kept, output):
    """The server plays the proxy, and passes nothing on."""
    server.RequestHandlerClass = Proxy
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)

    def get(scheme, port=server.server_port):
        monkeypatch.setenv(f"{scheme}_proxy", f"http://someone:secret@127.0.0.1:{port}")
        with pytest.raises(InputError) as error:
            fetch.run({"url": f"{scheme}://127.0.0.1:{server.server_port}/good", "sha256": SHA256}, [kept], [output])
        assert "secret" not in str(error.value) and "broke off" not in str(error.value)
        return str(error.value)

    return get


@pytest.mark.parametrize(
    ("scheme", "status", "reason", "attempts"),
    [
        ("https", 403, "the proxy refused with 403; check https_proxy", 1),
        ("https", 407, "wants a login; give it in https_proxy", 1),
        ("https", 503, "the proxy refused with 503", 5),
        ("http", 407, "wants a login; give it in http_proxy", 1),
        ("http", 403, "the server or the proxy answered 403", 1),
    ],
)
def test_a_refusal_by_a_proxy_is_named(server, get_through_proxy, scheme, status, reason, attempts):
    server.status = status
    assert reason in get_through_proxy(scheme)
    assert len(server.asked) == attempts


def test_a_proxy_that_does_not_listen_is_named(get_through_proxy):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "the proxy could not be reached" in get_through_proxy("https", deaf.getsockname()[1])


def test_a_corrupt_file_in_data_dir_is_neither_used_nor_replaced(get, kept, output):
    kept.parent.mkdir(parents=True)
    kept.write_bytes(CONTENT[:500])
    with pytest.raises(InputError, match=f"{kept} is cut off or altered.*/good"):
        get("good")
    assert kept.read_bytes() == CONTENT[:500]
    assert not output.exists()


def test_a_folder_in_the_place_of_the_file(get, kept):
    kept.mkdir(parents=True)
    with pytest.raises(InputError, match=f"Cannot read {kept}"):
        get("good")


def test_data_dir_need_not_be_writable(get, kept, output, tmp_path):
    if os.geteuid():
        (tmp_path / "data").mkdir(mode=0o555)
    else:
        (tmp_path / "data").touch()  # permissions do not stop root, but a file in the way does
    get("good")
    assert output.read_bytes() == CONTENT
    assert not kept.exists()


def test_a_kept_file_may_be_packed(tmp_path):
    kept, output, settings = tmp_path / "log.csv.xz", tmp_path / "log.csv", {"url": "", "sha256": SHA256}
    kept.write_bytes(lzma.compress(CONTENT))
    fetch.run(settings, [kept], [output])
    assert output.read_bytes() == CONTENT
    kept.write_bytes(kept.read_bytes()[:40])
    with pytest.raises(InputError, match=r"log.csv.xz is cut off or altered"):
        fetch.run(settings, [kept], [output])


def test_the_tests_own_data_are_fetched_cut_and_checked(server, root, tmp_path):
    script, cut = runpy.run_path(str(root / "tests" / "fetch_data.py")), hashlib.sha256(CONTENT[:110]).hexdigest()
    files = {name: (f"{server.url}/{name}", None, SHA256) for name in ("good", "corrupt", "absent")}
    files["logs/cut.csv.xz"] = f"{server.url}/good", 110, cut
    assert set(script["fetch"](files, tmp_path)) == {"corrupt", "absent"}
    assert {path.name for path in tmp_path.rglob("*")} == {"good", "logs", "cut.csv.xz"}
    assert lzma.decompress((tmp_path / "logs" / "cut.csv.xz").read_bytes()) == CONTENT[:110]
    assert {"data/vicon_lab/dataSet14.mat", "formats/motive.csv", "fields/davis.txt"} < script["public_files"]().keys()


def test_the_registry_lists_the_public_recordings(root, shared):
    registry = read_yaml(root / "data" / "registry.yaml")
    published, _ = {}, shared / "fields" / "SOURCES.tsv"  # only the maintainers' folder has lists of its own
    for sums in (shared / "data").rglob("SHA256SUMS"):
        for checksum, name in map(str.split, sums.read_text().splitlines()):
            published[str((sums.parent / name).relative_to(shared / "data"))] = checksum
    packed = "fields/cylinder_frame.txt"
    published |= {name: sha256(shared / name) for name in registry if name.startswith("fields/") and name != packed}
    published[packed] = hashlib.sha256(lzma.decompress((shared / f"{packed}.xz").read_bytes())).hexdigest()
    assert {name: entry["sha256"] for name, entry in registry.items()} == published
