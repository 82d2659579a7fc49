"""Tokens and passwords, against a stand-in for InfluxDB 2 and 3 that is written from their documentation."""

import json
import threading
import traceback
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from cosure_host import CosureError, export
from streams import free_ports
from support import LOG_V1

TOKEN = "hush+1/2=="
# For each path, the scheme that is documented for it and the parameters that it requires.
ENDPOINTS = {"/api/v2/write": ("Token", {"org", "bucket"}), "/api/v3/write_lp": ("Bearer", {"db"})}


class StandIn(BaseHTTPRequestHandler):
    """Under /moved it redirects, and under /echo it repeats the request in its refusal."""

    def do_POST(self):
        url, login = urlsplit(self.path), self.headers["Authorization"]
        body, query = self.rfile.read(int(self.headers["Content-Length"] or 0)), parse_qs(url.query)
        self.server.requests.append((query, body))
        scheme, required = ENDPOINTS.get(url.path, (None, set()))
        if url.path.startswith("/moved"):
            self.answer(int(query["db"][0]), Location=f"{self.server.elsewhere}{self.path}")
        elif url.path.startswith("/echo"):
            self.answer(400, f"bad request {self.path} {query} {login}")
        elif login != f"{scheme} {TOKEN}":
            self.answer(401, "unauthorized access")
        elif not required <= query.keys():
            self.answer(400, "a parameter is missing")
        else:
            self.answer(204)

    do_GET = do_POST

    def answer(self, status, message=None, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if message:
            self.wfile.write(json.dumps({"code": "invalid", "message": message}).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("INFLUX_TOKEN", TOKEN + "\n")
    servers = []

    def call():
        servers.append(server := HTTPServer(("127.0.0.1", 0), StandIn))
        server.requests, server.host = [], f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return server

    yield call
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize("path", ["/api/v2/write?org=my lab&bucket=b&precision=s", "/api/v3/write_lp?db=b"])
def test_the_token_is_sent(path, start, cli, monkeypatch):
    server = start()
    command = "export", LOG_V1, "--format", "influx"
    assert cli(*command, "--out", f"http://{server.host}{path}").status == 0
    ((query, body),) = server.requests
    assert (body.decode(), "precision" in query) == (cli(*command).out, False)
    monkeypatch.delenv("INFLUX_TOKEN")
    shown = cli(*command, "--out", f"http://{server.host}{path}")
    assert (shown.status, "401 unauthorized access; set INFLUX_TOKEN" in shown.err) == (2, True)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_not_followed(status, start):
    server, other = start(), start()
    server.elsewhere = f"http://{other.host}"
    with pytest.raises(CosureError, match="points elsewhere"):
        export(LOG_V1, f"http://{server.host}/moved/write?db={status}", "influx")
    assert other.requests == []


@pytest.mark.parametrize(
    "password", ["hush", "hush hush", "hush@hush", "hush/?#hush", "hush&hush", "hush%2Fé"]
)
@pytest.mark.parametrize(
    "address",
    [
        "http://{host}/echo/write?db=b&u=me&p={password}",
        "http://me:{password}@{host}/echo/write?db=b",
        "http://me:{password}@{host}/wrong?db=b",
        "http://me:{password}@{closed}/write?db=b",
        "htp://me:{password}@{host}/write",
        "me:{password}@{host}/write",
        "{host}/write?db=b&p={password}",
        "http://{host}/write&p={password}",
        "http://{host}/echo/write?db=b",
    ],
)
def test_no_error_shows_a_password_or_the_token(address, password, start, cli):
    url = address.format(host=start().host, closed=f"127.0.0.1:{free_ports(1)[0]}", password=password)
    slips = [LOG_V1, "--out", url], [LOG_V1, url], [url], [LOG_V1, "--format", url]
    for arguments in [LOG_V1, "--format", "influx", "--out", url], *slips:
        shown = cli("export", *arguments)
        assert (shown.status, "hush" in shown.out + shown.err) == (2, False), shown.err
    with pytest.raises(CosureError, match="cannot load into") as raised:
        export(LOG_V1, url, "influx")
    assert "hush" not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize("address", ["http://me:hush@{host}/write?db=b", "http://{host}/write?db=b&p=hush"])
@pytest.mark.parametrize(
    "command", [("read", "--port", "-", "--out"), ("validate",), ("fit",), ("analyze", LOG_V1, "--csv"), ()]
)
def test_nor_does_a_command_that_takes_no_address(command, address, start, cli):
    server = start()
    shown = cli(*command, address.format(host=server.host))
    assert (shown.status, "hush" in shown.out + shown.err, server.requests) == (2, False, []), shown.err


def test_a_token_that_is_no_header_is_not_shown(start, monkeypatch):
    monkeypatch.setenv("INFLUX_TOKEN", "hush\nhush")
    with pytest.raises(CosureError, match=r"^INFLUX_TOKEN holds a space[^\n]*again$"):
        export(LOG_V1, f"http://{start().host}/api/v3/write_lp?db=b", "influx")
