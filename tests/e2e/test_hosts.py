"""Codex, Gemini CLI and Claude Code, set up by `install`, with a scripted model. package.json pins their versions."""

import contextlib
import json
import re

import pytest
from conftest import BINARY, HERE, run, running, scripted_api
from scripted_model import scripted_model

pytestmark = pytest.mark.isolated

KEY = "lvip_live_" + "ab" * 16
PROGRAMS = HERE / "node_modules/.bin"
ROWS = [{"id": f"row-{number:04}", "casino": "Made-up Resort", "note": "x" * 50} for number in range(1000)]
REFERENCE = "Actions: `tier_status`, `list_sample_visits`"


def codex(home, model):
    (home / ".codex").mkdir()
    (home / ".codex/config.toml").write_text(
        f'model = "gpt-5.5"\nmodel_provider = "scripted"\nchatgpt_base_url = "{model}"\n'
        "check_for_update_on_startup = false\nanalytics.enabled = false\n"
        "features.plugins = false\nfeatures.apps = false\n"
        f'[model_providers.scripted]\nname = "scripted"\nbase_url = "{model}"\nwire_api = "responses"\n'
    )
    return ["codex", "exec", "--skip-git-repo-check"], {}


def gemini(home, model):
    settings = {
        "security": {"auth": {"selectedType": "gemini-api-key"}, "folderTrust": {"enabled": False}},
        "privacy": {"usageStatisticsEnabled": False},
        "general": {"enableAutoUpdate": False, "enableAutoUpdateNotification": False},
        "tools": {"useRipgrep": False},
    }
    (home / ".gemini").mkdir()
    (home / ".gemini/settings.json").write_text(json.dumps(settings))
    # Without a person to ask, Gemini shows its model only the tools that are allowed.
    allowed = "mcp_loyaltyvip_list_trips,mcp_loyaltyvip_list_sample_visits"
    command = ["gemini", "-m", "gemini-2.5-flash", "--allowed-tools", allowed, "-p"]
    return command, {"GOOGLE_GEMINI_BASE_URL": model, "GEMINI_API_KEY": "made-up"}


def claude_code(_home, model):
    quiet = {"CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1", "DISABLE_AUTOUPDATER": "1", "ENABLE_TOOL_SEARCH": "false"}
    command = ["claude", "--allowedTools", "mcp__loyaltyvip__list_trips", "-p"]
    return command, quiet | {"ANTHROPIC_BASE_URL": model, "ANTHROPIC_API_KEY": "made-up"}


@pytest.mark.parametrize("transport", ["stdio", "http"])
@pytest.mark.parametrize("host", [codex, gemini, claude_code])
def test_the_hosts_model_sees_the_tools_makes_a_keyed_call_and_gets_a_whole_page(tmp_path, host, transport):
    actions = []

    def answer(_verb, target, key, body):
        if target == "/v1/me":
            return {"data": {"email": "player@example.com"}}
        actions.append((key, body))
        return {"data": {"trips": ROWS}}

    (tmp_path / "reference.md").write_text(REFERENCE)
    with contextlib.ExitStack() as stack:
        settings = ["--base-url", stack.enter_context(scripted_api(answer)), "--reference", tmp_path / "reference.md"]
        model, shown = stack.enter_context(scripted_model("list_trips", {"params": {"made_up": 7}}))
        if transport == "http":
            server = stack.enter_context(running(BINARY, "http", "--listen", "127.0.0.1:0", *settings))
            settings = ["--url", server.url]
        command, environment = host(tmp_path, model)
        environment |= {"HOME": str(tmp_path), "PATH": f"{PROGRAMS}:/usr/bin:/bin"}
        with_key = environment | {"LOYALTYVIP_API_KEY": KEY}
        run(BINARY, "install", host.__name__.replace("_", "-"), *settings, env=with_key)
        # A remote entry may refer to the variable. A local one must hold the key itself.
        run(*command, "List my trips", env=with_key if transport == "http" else environment, cwd=tmp_path, timeout=180)

    # A list of exactly 1,000 rows may have been cut, so the server asks once more, from its last row.
    body = {"action": "list_trips", "made_up": 7}
    assert actions == [(f"Bearer {KEY}", body), (f"Bearer {KEY}", body | {"offset": 999})]
    assert "list_sample_visits" in shown[-1] and not any(KEY in request for request in shown)
    page_size = int(re.search(r"next_offset\W+(\d+)", shown[-1])[1])
    assert set(re.findall(r"row-\d{4}", shown[-1])) == {row["id"] for row in ROWS[:page_size]}
    assert page_size > (300 if host is gemini else 450)
