"""Starts and measures the contenders. Servers get one core; wrk and the API share another."""

import contextlib
import itertools
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))
VENV = TARGET / "bench-venv"
OURS = TARGET / "release/loyaltyvip-mcp"
FLOOR = TARGET / "release/examples/floor"
TYPESCRIPT = [HERE / "node_modules/.bin/node", HERE / "peer.mjs"]
PYTHON = [VENV / "bin/python", HERE / "peer.py"]
SERVER_CORE, LOAD_CORE = sorted(os.sched_getaffinity(0))[:2]
REVISION = "2025-11-25"
KEY = f"lvip_live_{0:032x}"
SCRATCH = tempfile.TemporaryDirectory()
# For every contender: a home for its cache, and trust in the TLS API's certificate beside the system's roots.
ROOTS = Path(SCRATCH.name) / "roots.pem"
ENVIRONMENT = {"HOME": SCRATCH.name, "LOYALTYVIP_API_KEY": KEY, "LOYALTYVIP_SIGN_IN_SECRET": "made-up-" * 5}


def prepare():
    def run(*command):
        subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.DEVNULL)

    run("cargo", "build", "--release", "--locked")
    floor = ["--manifest-path", "floor/Cargo.toml", "--example", "floor", "--target-dir", TARGET]
    run("cargo", "build", "--release", "--locked", *floor)
    run("npm", "install", "--no-package-lock", "--no-audit", "--no-fund", "--loglevel=error")
    run("python3", "-m", "venv", VENV)
    run(VENV / "bin/pip", "install", "--quiet", "mcp==2.4.0")


@contextlib.contextmanager
def started(command, base_url, core=SERVER_CORE, **pipes):
    environment = ENVIRONMENT | {"LOYALTYVIP_BASE_URL": base_url}
    if base_url.startswith("https:"):
        environment |= {"SSL_CERT_FILE": str(ROOTS), "NODE_EXTRA_CA_CERTS": str(ROOTS.with_name("authority.pem"))}
    os.sched_setaffinity(0, {SERVER_CORE, LOAD_CORE} if core is None else {core})
    process = subprocess.Popen(command, env=environment, **pipes)
    os.sched_setaffinity(0, {LOAD_CORE})
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@contextlib.contextmanager
def serving(command, base_url, core=SERVER_CORE):
    """Gives the process and its URL. Its log goes to a file, so writing it is part of the cost.

    With no `core`, it has both.
    """
    with tempfile.TemporaryFile("a+") as log, started(command, base_url, core, stderr=log) as process:
        for _ in range(600):
            log.seek(0)
            if url := re.search(r"http://127\.0\.0\.1:\d+/mcp", log.read()):
                process.log = log
                yield process, url[0]
                return
            time.sleep(0.05)
        raise RuntimeError(f"{command} did not start")


@contextlib.contextmanager
def api(reply_bytes=5000, delay_ms=0):
    with serving([FLOOR, "api", str(reply_bytes), str(delay_ms)], "", LOAD_CORE) as (_, url):
        yield url.removesuffix("/mcp")


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(process, field):
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024 / 1e6


def message(method, **params):
    return {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}


def wrk(url, seconds, tool="get_trips", connections=32, keys=32, revision=REVISION, token=None):
    body = message("tools/call", name=tool, arguments={})
    headers = [f"MCP-Protocol-Version: {revision}"] + ([f"Authorization: Bearer {token}"] if token else [])
    if revision != REVISION:
        prefix = "io.modelcontextprotocol"
        body["params"]["_meta"] = {f"{prefix}/protocolVersion": revision, f"{prefix}/clientCapabilities": {}}
        headers += ["Mcp-Method: tools/call", f"Mcp-Name: {tool}"]
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", HERE / "load.lua"]
    arguments = [json.dumps(body, separators=(",", ":")), str(keys), *headers]
    return subprocess.Popen(["wrk", *options, url, "--", *arguments], stdout=subprocess.PIPE, text=True)


def outcome(running):
    result = json.loads(running.communicate()[0].splitlines()[-1])
    if result["failed"] or not result["calls"]:
        raise RuntimeError(f"calls failed, so the run does not count: {result}")
    return result


def load(process, url, seconds, **options):
    process.log.truncate(0)
    before = cpu_seconds(process)
    result = outcome(wrk(url, seconds, **options))
    return result | {"cpu_us": (cpu_seconds(process) - before) / result["calls"] * 1e6}


class Session:
    """A contender over stdio, once it has listed its tools."""

    def __init__(self, process):
        self.process, self.ids = process, itertools.count(1)
        self.ask("initialize", protocolVersion=REVISION, capabilities={}, clientInfo={"name": "bench", "version": "1"})
        process.stdin.write(b'{"jsonrpc": "2.0", "method": "notifications/initialized"}\n')
        self.listed = self.ask("tools/list")

    def ask(self, method, **params):
        self.process.stdin.write(json.dumps(message(method, **params) | {"id": next(self.ids)}).encode() + b"\n")
        self.process.stdin.flush()
        return next(line for line in self.process.stdout if b'"method":"notifications/' not in line[:60])

    def call(self, tool="get_trips", wanted="END-OF-REPLY", /, **arguments):
        """The milliseconds that it took."""
        began = time.perf_counter()
        answer = self.ask("tools/call", name=tool, arguments=arguments)
        elapsed = time.perf_counter() - began
        result = json.loads(answer)["result"]
        if result.get("isError") or wanted not in result["content"][0]["text"]:
            raise RuntimeError(f"{self.process.args} gave a wrong result: {result}")
        return elapsed * 1000


@contextlib.contextmanager
def session(command, base_url, core=SERVER_CORE):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    began = time.perf_counter()
    with started(command, base_url, core, **pipes) as process:
        opened = Session(process)
        opened.start_ms = (time.perf_counter() - began) * 1000
        yield opened


def stdio_start(command, base_url):
    """The milliseconds from spawning to the first list, its length, and the memory after one call."""
    with session(command, base_url) as opened:
        opened.call()
        # So that the memory includes what refreshing a cached document takes.
        time.sleep(0.2)
        tools = len(json.loads(opened.listed)["result"]["tools"])
        return {"ms": opened.start_ms, "tools": tools, "mb": megabytes(opened.process, "VmRSS")}
