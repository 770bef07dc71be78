"""The Windows binary under Wine. `.ci/cross` builds it, with the GNU toolchain."""

import json
import os
import shutil
import subprocess
import types

import pytest
from conftest import HERE, NODE, TARGET, ask_over_stdio, official_client_gets_the_demo, run, running, scripted_api

pytestmark = pytest.mark.isolated

KEY = "lvip_live_" + "ab" * 16
PLAYER = "Zoé Sample"


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    home = tmp_path_factory.mktemp("wine")
    environment = {
        "HOME": str(home),
        "PATH": os.environ["PATH"],
        "LANG": "C.UTF-8",
        "USER": PLAYER,
        "WINEPREFIX": str(home / "prefix"),
        "WINEDLLOVERRIDES": "mscoree=;mshtml=",
        "WINEDEBUG": "-all",
    }
    # Wine's own processes start here, or they would hold a test's pipes open.
    quiet = {"env": environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "check": True}
    (home / "prefix").mkdir()
    subprocess.run(["wineserver", "--persistent"], **quiet)
    try:
        subprocess.run(["wine", "wineboot", "--init"], timeout=600, **quiet)
        profile = home / "prefix/drive_c/users" / PLAYER
        folder = profile / "Downloads"
        folder.mkdir(exist_ok=True)
        program = shutil.copy(TARGET / "cross/x86_64-pc-windows-gnu/debug/loyaltyvip-mcp.exe", folder)
        shim = [HERE / "bcryptprimitives.c", "-o", folder / "bcryptprimitives.dll", "-ladvapi32"]
        run("x86_64-w64-mingw32-gcc", "-shared", "-Wall", "-Werror", *shim)
        yield types.SimpleNamespace(command=["wine", program], environment=environment, profile=profile)
    finally:
        # This ends only the processes of our own prefix.
        subprocess.run(["wineserver", "--kill"], **quiet)


def test_an_official_client_gets_the_demo_over_stdio(wine):
    official_client_gets_the_demo(*wine.command, env=wine.environment)


def test_it_answers_and_ends_cleanly_when_stdin_closes(wine):
    result = ask_over_stdio([*wine.command, "--demo"], wine.environment, "tools/call", name="get_trips")
    assert "Amber Mesa" in result["content"][0]["text"]


def test_an_official_client_gets_the_demo_over_http(wine):
    with running(*wine.command, "http", "--demo", "--listen", "127.0.0.1:0", env=wine.environment) as server:
        assert "Amber Mesa" in run(NODE, HERE / "client.mjs", "2.x", "http", server.url, server.key)


def test_install_doctor_and_uninstall_in_a_profile_with_a_space_and_an_accent(wine):
    path = wine.profile / "AppData/Roaming/Claude/claude_desktop_config.json"
    path.parent.mkdir(parents=True)
    original = b'{\r\n  "theme": "dark"\r\n}\r\n'
    path.write_bytes(original)
    with scripted_api(lambda *_: {"data": {"email": "someone@example.com"}}) as url:
        environment = wine.environment | {"LOYALTYVIP_BASE_URL": url}
        said = run(*wine.command, "install", "claude-desktop", env=environment | {"LOYALTYVIP_API_KEY": KEY})
        assert "s***@example.com" in said
        entry = json.loads(path.read_text())["mcpServers"]["loyaltyvip"]
        assert entry["command"] == rf"C:\users\{PLAYER}\Downloads\loyaltyvip-mcp.exe"
        assert "it starts, and its key works" in run(*wine.command, "doctor", env=environment)
        run(*wine.command, "uninstall", "claude-desktop", env=environment)
    assert path.read_bytes() == original
