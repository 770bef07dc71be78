"""What the contenders talk to, beside the plain API. All of it is made up, and on loopback."""

import base64
import contextlib
import hashlib
import http.client
import json
import random
import re
import socket
import ssl
import subprocess
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from harness import FLOOR, KEY, LOAD_CORE, ROOTS, serving

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr crit;
events { worker_connections 8192; }
http {
  access_log off; keepalive_timeout 120s; keepalive_requests 1000000;
  upstream api { server %(api)s; keepalive 2000; }
  server {
    listen 127.0.0.1:%(port)d ssl http2 backlog=4096;
    ssl_protocols TLSv1.3; ssl_certificate api.pem; ssl_certificate_key api.key;
    proxy_http_version 1.1; proxy_set_header Connection ""; proxy_max_temp_file_size 0;
    location / { proxy_pass http://api; }
    location /v1/casinos { proxy_pass %(directory)s; }
  }
}
"""


@contextlib.contextmanager
def site(answer):
    """`answer` gets a request's path, and its query or body. It gives a status and a text."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            target = urlsplit(self.path)
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            status, text = answer(target.path, json.loads(body) if body else dict(parse_qsl(target.query)))
            self.wfile.write(f"HTTP/1.0 {status} -\r\nContent-Length: {len(text)}\r\n\r\n{text}".encode())

        do_POST = do_GET

    class Site(ThreadingHTTPServer):
        request_queue_size = 256

    with Site(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def casino_name(number):
    choose = random.Random(number).choice
    word = "".join(choose("bdfgklmnprstvz") + choose("aeiou") for _ in range(5)).title()
    return f"{word} {choose(['Bay', 'Mesa', 'Springs', 'Grand', 'Valley'])} Casino Resort"


def directory(size):
    rows = [{"slug": f"c-{n:08x}", "name": casino_name(n), "city": "Sample", "state": "NV"} for n in range(size)]
    by_path = {f"/v1/casinos/{row['slug']}": row for row in rows}

    def answer(path, query):
        if path in by_path:
            return 200, json.dumps({"data": by_path[path]})
        if path != "/v1/casinos":
            return 404, json.dumps({"error": {"code": "not_found", "message": "No", "status": 404}})
        found = [row for row in rows if query.get("q", "").lower() in row["name"].lower()]
        page = found[int(query.get("offset", 0)) :][: min(200, int(query.get("limit", 25)))]
        return 200, json.dumps({"data": page, "count": len(found)})

    return site(answer)


@contextlib.contextmanager
def paged_sessions(size, largest_page=200):
    """An API whose lists have this many rows, in pages of 50 or more. Gives its URL and the bodies that it is sent."""
    rows = [{"id": n, "trip_id": n // 7, "day": f"2025-03-{n % 28 + 1:02}", "won": f"${n}.25"} for n in range(size)]
    bodies = []

    def answer(_path, body):
        bodies.append(body)
        offset = body.get("offset", 0)
        data = {"rows": rows[offset : offset + min(largest_page, body.get("limit", 50))]}
        return 200, json.dumps({"data": data | ({"total": size} if body["action"] == "list_trips" else {})})

    with site(answer) as url:
        yield url, bodies


@contextlib.contextmanager
def document(actions):
    """The arguments for an OpenAPI document whose actions have five typed parameters each."""
    kinds = ["string", "integer", "number", "boolean", "string"]
    parameters = {f"field_{n}": {"type": kind, "description": "A made-up parameter."} for n, kind in enumerate(kinds)}
    variants = [
        {"description": "A made-up action.", "properties": {"action": {"const": f"sample_{n}"}} | parameters}
        for n in range(actions)
    ]
    body = {"content": {"application/json": {"schema": {"oneOf": variants}}}}
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"openapi": "3.1.0", "paths": {"/v1/player": {"post": {"requestBody": body}}}}, file)
        file.flush()
        yield ["--openapi", file.name]


@contextlib.contextmanager
def reference(actions):
    """The arguments for a prose reference at a URL, whose actions have a table of five parameters each."""
    rows = "".join(f"| `field_{n}` | string | no | A made-up parameter. |\n" for n in range(5))
    table = f"| Parameter | Type | Required | Description |\n|---|---|---|---|\n{rows}"
    names = ["tier_status", *(f"list_sample_{n}" for n in range(actions))]
    text = "# Player actions\n\n" + "".join(f"## `{name}`\n\nA made-up action.\n\n{table}\n" for name in names)
    with site(lambda *_: (200, text)) as url:
        yield ["--reference", f"{url}/reference.md"]


@contextlib.contextmanager
def far_api(api_url, directory_url, round_trip_ms=40):
    """The API behind nginx, with TLS 1.3 and HTTP/2, and far away. Gives its URL and a count of its connections."""
    folder = ROOTS.parent
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    signed = "-CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1"
    for command in [
        f"{new} -subj /CN=authority -keyout authority.key -out authority.pem",
        f"{new} -subj /CN=api -keyout api.key -out api.pem {signed} -addext basicConstraints=CA:FALSE",
    ]:
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    system_roots = Path(ssl.get_default_verify_paths().cafile).read_text()
    ROOTS.write_text(system_roots + (folder / "authority.pem").read_text())
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = {"api": urlsplit(api_url).netloc, "port": port, "directory": directory_url}
    (folder / "nginx.conf").write_text(NGINX % settings)
    nginx = subprocess.Popen(["taskset", "-c", str(LOAD_CORE), "nginx", "-p", folder, "-c", folder / "nginx.conf"])
    try:
        time.sleep(0.5)
        with serving([FLOOR, "distance", f"127.0.0.1:{port}", str(round_trip_ms)], "", LOAD_CORE) as (relay, url):

            def connections():
                relay.log.seek(0)
                return relay.log.read().count("connection")

            yield f"https://{urlsplit(url).netloc}", connections
    finally:
        nginx.terminate()
        nginx.wait()


def sign_in(url):
    """An access token, got as an app and a player would get it."""

    def ask(method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(urlsplit(url).netloc)
        connection.request(method, f"/mcp/oauth/{path}", body, headers or {})
        response = connection.getresponse()
        return response.headers, response.read().decode()

    redirect, verifier = "https://app.example/back", "v" * 43
    client = json.loads(ask("POST", "register", json.dumps({"redirect_uris": [redirect]}))[1])["client_id"]
    app = {"client_id": client, "redirect_uri": redirect}
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=")
    asked = app | {"response_type": "code", "code_challenge": challenge, "code_challenge_method": "S256"}
    headers, page = ask("GET", f"authorize?{urlencode(asked)}")
    form = {"consent": re.search(r'name="consent" value="(.+?)"', page)[1], "answer": "allow", "key": KEY}
    headers, _ = ask("POST", "authorize", urlencode(form), {"cookie": headers["set-cookie"].split(";")[0]})
    code = dict(parse_qsl(urlsplit(headers["location"]).query))["code"]
    grant = app | {"grant_type": "authorization_code", "code": code, "code_verifier": verifier}
    return json.loads(ask("POST", "token", urlencode(grant))[1])["access_token"]
