"""nginx with the shipped config, in front of two replicas, one of which restarts under load."""

import contextlib
import http.client
import itertools
import json
import socket
import ssl
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from conftest import BINARY, ROOT, is_listening, run, running, scripted_api, until

CALLERS = 24
MOST_CALLS = 40_000
RESTARTS = 2


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def nginx(folder, front, first, second):
    """Only the ports and the certificate differ from the shipped config."""
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test", "-days", "1"]
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    run(*request, *names, "-keyout", folder / "privkey.pem", "-out", folder / "fullchain.pem")
    site = (ROOT / "packaging/nginx.conf").read_text()
    changes = {"listen 443": f"listen 127.0.0.1:{front}", ":8081": f":{first}", ":8082": f":{second}"}
    for shipped, here in (changes | {"/etc/ssl/loyaltyvip": str(folder)}).items():
        assert shipped in site
        site = site.replace(shipped, here)
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    config = f"daemon off; pid nginx.pid; events {{}} http {{ access_log off; {temporary}\n{site} }}"
    (folder / "nginx.conf").write_text(config)
    return running("/usr/sbin/nginx", "-p", folder, "-e", "stderr", "-c", folder / "nginx.conf")


def test_restarting_a_replica_fails_no_call_crosses_no_key_and_doubles_no_write(tmp_path):
    front, first, second = free_ports(3)
    arrived, answered, numbers, stop = [], [], itertools.count(), threading.Event()

    def answer(_verb, _target, key, body):
        arrived.append(body["n"])
        time.sleep(0.03)
        return {"data": {"n": body["n"], "owner": int(key.removeprefix("Bearer lvip_live_"), 16)}}

    def connect():
        return http.client.HTTPSConnection("127.0.0.1", front, timeout=60, context=trust)

    def caller():
        connection = connect()
        while not stop.is_set() and (number := next(numbers)) < MOST_CALLS:
            params = {"name": "player_action", "arguments": {"action": "made_up_write", "params": {"n": number}}}
            headers = {"Host": "loyaltyvip.com", "Authorization": f"Bearer lvip_live_{number % 300:032x}"}
            body = json.dumps({"jsonrpc": "2.0", "id": number, "method": "tools/call", "params": params})
            connection.request("POST", "/mcp", body, headers)
            response = connection.getresponse()
            text = response.read()
            assert response.status == 200, text
            data = json.loads(json.loads(text)["result"]["content"][0]["text"])["data"]
            assert data == {"n": number, "owner": number % 300}
            answered.append(number)

    def replica(port):
        hosting = ["--public-url", "https://loyaltyvip.com/mcp", "--trusted-proxies", "127.0.0.1"]
        return stack.enter_context(
            running(BINARY, "http", "--listen", f"127.0.0.1:{port}", "--base-url", api, *hosting)
        )

    def serves(server):
        until(lambda: server.log_path.read_text().count("player_action") > 200 or any(each.done() for each in callers))

    with contextlib.ExitStack() as stack:
        api = stack.enter_context(scripted_api(answer))
        restarted, steady = replica(first), replica(second)
        stack.enter_context(nginx(tmp_path, front, first, second))
        until(lambda: all(map(is_listening, (front, first, second))))
        trust = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
        pool = stack.enter_context(ThreadPoolExecutor(CALLERS))
        stack.callback(stop.set)
        callers = [pool.submit(caller) for _ in range(CALLERS)]
        for _ in range(RESTARTS):
            serves(restarted)
            restarted.process.terminate()
            assert restarted.process.wait(60) == 0
            time.sleep(0.5)
            restarted = replica(first)
        serves(restarted)
        serves(steady)
        stop.set()
        for each in callers:
            each.result()

        for method, path, size, status in [("GET", "/mcp/server-card", 0, 200), ("POST", "/mcp", 2 << 20, 413)]:
            connection = connect()
            connection.request(method, path, b" " * size)
            response = connection.getresponse()
            assert (response.status, type(json.load(response))) == (status, dict)

    assert 200 * (RESTARTS + 1) < len(answered) < MOST_CALLS
    assert Counter(arrived) == Counter(answered)
