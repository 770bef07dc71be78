"""What differs when a person is at a terminal."""

import json
import os
import pty
import select
import time

from conftest import BINARY

KEY = "lvip_live_" + "ab" * 16


def on_a_terminal(home, *arguments, typed=()):
    """What the screen shows. `typed` has pairs of a prompt to wait for and the keys to answer it with."""
    process, terminal = pty.fork()
    if process == 0:
        os.execve(BINARY, [BINARY, *arguments], {"HOME": str(home), "TERM": "xterm"})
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
    assert os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]) == 0, screen
    return screen


def test_install_asks_for_the_key_without_showing_it(tmp_path):
    typed = [("Paste it", "oops\n"), ("not a key", f' "{KEY}"\n')]
    assert KEY not in on_a_terminal(tmp_path, "install", "claude-desktop", typed=typed)
    config = json.loads((tmp_path / ".config/Claude/claude_desktop_config.json").read_text())
    assert config["mcpServers"]["loyaltyvip"]["env"] == {"LOYALTYVIP_API_KEY": KEY}


def test_the_key_may_be_skipped(tmp_path):
    assert "only the casino directory" in on_a_terminal(tmp_path, "install", "cursor", typed=[("Paste it", "\n")])


def test_call_indents_and_doctor_has_colour(tmp_path):
    assert '\n  "data": {\r\n    "id"' in on_a_terminal(tmp_path, "call", "get_account", "--demo")
    assert "\x1b[32mok" in on_a_terminal(tmp_path, "doctor", "--demo")


def test_stdio_says_what_it_is_waiting_for(tmp_path):
    assert "loyaltyvip-mcp install" in on_a_terminal(tmp_path, "--demo", typed=[("Waiting for an MCP host", "\x03")])
