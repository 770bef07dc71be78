"""What differs when a person is at a terminal."""

import json
import os
import pty
import select
import time
import types

import pytest
from conftest import BINARY, scripted_api

KEY = "lvip_live_" + "ab" * 16
OTHER_KEY = "lvip_live_" + "cd" * 16
DESKTOP = ".config/Claude/claude_desktop_config.json"


@pytest.fixture
def api():
    """Its `keys` are those that work. The rest have expired."""

    def answer(_verb, _target, authorization, _body):
        if (authorization or "").removeprefix("Bearer ") in keys:
            return {"data": {"email": "someone@example.com"}}
        return 401, {"error": {"code": "credential_expired", "message": "Expired", "status": 401}}

    keys = {KEY}
    with scripted_api(answer) as url:
        yield types.SimpleNamespace(flag=f"--base-url={url}", keys=keys)


def saved_key(home):
    return json.loads((home / DESKTOP).read_text())["mcpServers"]["loyaltyvip"]["env"]["LOYALTYVIP_API_KEY"]


def on_a_terminal(home, *arguments, typed=()):
    """What the screen shows. `typed` has pairs of a prompt to wait for and the keys to answer it with."""
    process, terminal = pty.fork()
    if process == 0:
        environment = {"HOME": str(home), "TERM": "xterm", "HTTPS_PROXY": "http://127.0.0.1:9"}
        os.execve(BINARY, [BINARY, *arguments], environment)
    screen, typed = "", list(typed)
    try:
        while select.select([terminal], [], [], 30)[0]:
            screen += os.read(terminal, 65536).decode()
            if typed and typed[0][0] in screen:
                # Echo is turned off just after the prompt is shown.
                time.sleep(0.3)
                os.write(terminal, typed.pop(0)[1].encode())
    except OSError:
        pass  # Linux reports the terminal's closing as an error.
    os.close(terminal)
    assert os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]) == 0 and not typed, screen
    return screen


def test_install_asks_until_a_key_works_without_showing_it(tmp_path, api):
    typed = [("Paste it", "oops\n"), ("not a key", f"{OTHER_KEY}\n"), ("Try again", f' "{KEY}"\n')]
    screen = on_a_terminal(tmp_path, "install", "claude-desktop", api.flag, typed=typed)
    assert KEY not in screen and OTHER_KEY not in screen and "s***@example.com" in screen
    assert saved_key(tmp_path) == KEY


def test_the_key_may_be_skipped(tmp_path, api):
    screen = on_a_terminal(tmp_path, "install", "cursor", api.flag, typed=[("Paste it", "\n")])
    assert "only the casino directory" in screen


def test_a_second_run_offers_to_replace_the_key_and_enter_keeps_it(tmp_path, api):
    on_a_terminal(tmp_path, "install", "claude-desktop", api.flag, typed=[("Paste it", f"{KEY}\n")])
    api.keys.remove(KEY)
    api.keys.add(OTHER_KEY)
    assert "it has expired" in on_a_terminal(tmp_path, "install", "claude-desktop", typed=[("Enter to keep", "\n")])
    assert saved_key(tmp_path) == KEY
    screen = on_a_terminal(tmp_path, "install", "claude-desktop", typed=[("Enter to keep", f"{OTHER_KEY}\n")])
    assert "The key: replaced" in screen and saved_key(tmp_path) == OTHER_KEY


@pytest.mark.parametrize(("named", "second"), [([], "Cursor"), (["claude"], "Claude Code")])
def test_install_offers_the_apps_and_carries_on_with_the_one_chosen(tmp_path, api, named, second):
    (tmp_path / DESKTOP).parent.mkdir(parents=True)
    (tmp_path / ".cursor").mkdir()
    typed = [("Type its number", "1\n"), ("Paste it", f"{KEY}\n")]
    screen = on_a_terminal(tmp_path, "install", *named, api.flag, typed=typed)
    assert f"1. Claude Desktop\r\n  2. {second}" in screen and saved_key(tmp_path) == KEY


def test_call_indents_and_doctor_has_colour(tmp_path):
    assert '\n  "data": {\r\n    "id"' in on_a_terminal(tmp_path, "call", "get_account", "--demo")
    assert "\x1b[32mok" in on_a_terminal(tmp_path, "doctor", "--demo")


def test_stdio_says_what_it_is_waiting_for(tmp_path):
    assert "loyaltyvip-mcp install" in on_a_terminal(tmp_path, "--demo", typed=[("Waiting for an app", "\x03")])
