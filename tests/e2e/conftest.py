"""Checks against other people's software: official clients, the conformance suite, nginx and packaging tools."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
BINARY = TARGET / os.environ.get("E2E_PROFILE", "debug") / "loyaltyvip-mcp"
SCREENSHOTS = TARGET / "screenshots"
SCREENSHOTS.mkdir(parents=True, exist_ok=True)
NODE = HERE / "node_modules/.bin/node"

# Every request here is for loopback, and no setting of the person running this may leak in.
os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(["127.0.0.1", "localhost", os.environ.get("NO_PROXY", "")])
for variable in [name for name in os.environ if name.startswith("LOYALTYVIP_")]:
    del os.environ[variable]


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "isolated: runs other people's programs, so only where nothing but loopback exists"
    )


@pytest.fixture(autouse=True)
def only_loopback_for_isolated_tests(request):
    if request.node.get_closest_marker("isolated"):
        assert [name for _, name in socket.if_nameindex() if is_up(name)] == ["lo"], "run this through .ci/isolated"


def is_up(interface):
    return "UP" in json.loads(run("ip", "-json", "link", "show", interface))[0]["flags"]


def run(*command, **options):
    """The command's output. It must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, **{"input": "", "timeout": 1800} | options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def ask_over_stdio(command, environment, method, **params):
    meta = {"io.modelcontextprotocol/protocolVersion": "2026-07-28", "io.modelcontextprotocol/clientCapabilities": {}}
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params | {"_meta": meta}}
    return json.loads(run(*command, env=environment, input=json.dumps(request), cwd="/"))["result"]


def official_client_gets_the_demo(*command, **options):
    """Starts the command with the official TypeScript client, which lists the tools and calls three."""
    count, casinos, trips, overview = json.loads(run(NODE, HERE / "client.mjs", "2.x", "stdio", *command, **options))
    assert count > 20 and "Amber Mesa" in casinos and "Sample data" in trips and overview


def until(holds):
    deadline = time.monotonic() + 60
    while not (result := holds()):
        assert time.monotonic() < deadline, "ran out of patience"
        time.sleep(0.02)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@dataclass
class Server:
    process: subprocess.Popen
    log_path: Path

    def printed(self, pattern):
        return until(lambda: re.search(pattern, self.log_path.read_text()))[1]

    @property
    def url(self):
        return self.printed(r"Serving MCP at (\S+)\n")

    @property
    def key(self):
        return self.printed(r"Demo key: (\S+)\n")


@contextlib.contextmanager
def running(*command, **options):
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(command, stderr=log, **options)
        try:
            yield Server(process, Path(log.name))
        finally:
            process.terminate()
            process.wait(60)


@pytest.fixture(scope="session")
def demo():
    with running(BINARY, "http", "--demo", "--listen", "127.0.0.1:0") as server:
        yield server


@pytest.fixture(scope="session")
def made_up_api():
    """The arguments that point the server at the API of tests/integration/support/ordinary.rs."""
    run("cargo", "test", "--no-run", "--test", "integration", cwd=ROOT)
    with running("cargo", "made-up-api", cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as api:
        yield api.printed(r"A made-up API: (.+)\n").split()
        api.process.communicate()


@contextlib.contextmanager
def scripted_api(answer):
    """An API on loopback. `answer` gets each request's method, target, Authorization header and body.

    It gives the reply, or a pair of a status and the reply.
    """

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            body = json.loads(self.rfile.read(int(self.headers.get("content-length", 0))) or "null")
            reply = answer(self.command, self.path, self.headers["authorization"], body)
            status, reply = reply if isinstance(reply, tuple) else (200, reply)
            reply = json.dumps(reply).encode()
            self.wfile.write(b"HTTP/1.1 %d -\r\nContent-Length: %d\r\n\r\n%s" % (status, len(reply), reply))

        do_POST = do_GET

    class Api(ThreadingHTTPServer):
        request_queue_size = 256

    with Api(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
