"""The bundle, the crate, the card and the registry entry."""

import json
import os
import tarfile
from pathlib import Path

import jsonschema
import pytest
from conftest import BINARY, HERE, NODE, ROOT, run, scripted_api

SCHEMAS = Path(os.environ.get("MCP_SCHEMAS", "/nonexistent"))


def call_over_stdio(command, environment, tool):
    meta = {"io.modelcontextprotocol/protocolVersion": "2026-07-28", "io.modelcontextprotocol/clientCapabilities": {}}
    request = {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": tool, "_meta": meta}}
    return json.loads(run(*command, env=environment, input=json.dumps(request), cwd="/"))["result"]["content"][0][
        "text"
    ]


def test_the_unpacked_bundle_serves_a_call_with_its_settings_filled_in_or_blank(tmp_path):
    bundle = run(NODE, ROOT / "packaging/mcpb/build.mjs").strip()
    run(NODE, HERE / "node_modules/.bin/mcpb", "unpack", bundle, tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["user_config"]["api_key"].items() >= {"sensitive": True, "required": False}.items()
    config = manifest["server"]["mcp_config"]
    command = [config["command"].replace("${__dirname}", str(tmp_path)), *config["args"]]

    with scripted_api(lambda _verb, target, key, _body: {"data": [target, bool(key)]}) as url:

        def call(tool, **settings):
            values = {f"${{user_config.{name}}}": value for name, value in settings.items()}
            environment = {name: values.get(value, value) for name, value in config["env"].items()}
            return call_over_stdio(command, environment | {"LOYALTYVIP_BASE_URL": url}, tool)

        for blank in ({}, dict.fromkeys(manifest["user_config"], "")):
            assert json.loads(call("search_casinos", **blank)) == {"data": ["/v1/casinos", False]}
            assert "dashboard/developer" in call("get_trips", **blank)
        filled = {"api_key": "lvip_live_0123", "read_only": "true", "toolsets": "account", "demo": "false"}
        assert json.loads(call("get_trips", **filled)) == {"data": ["/v1/trips", True]}
        assert "Sample data" in call("get_trips", demo="true")


@pytest.mark.parametrize("source", ["crate", "git"])
def test_the_binary_installed_outside_the_checkout_serves_the_demo(tmp_path, source):
    if source == "crate":
        run("cargo", "package", "--locked", "--no-verify", "--allow-dirty", "--target-dir", tmp_path, cwd=ROOT)
        with tarfile.open(next((tmp_path / "package").glob("*.crate"))) as crate:
            crate.extractall(tmp_path / "unpacked", filter="data")
        origin = ["--path", next((tmp_path / "unpacked").iterdir())]
    else:
        origin = ["--git", ROOT.as_uri(), "loyaltyvip-mcp"]
    # Unoptimised and with shared dependencies, since only what the package holds is in question.
    shared = ["--debug", "--target-dir", BINARY.parent.parent / "installed"]
    run("cargo", "install", "--locked", "--root", tmp_path, *shared, *origin, cwd=tmp_path)
    assert "Amber Mesa" in call_over_stdio([tmp_path / "bin/loyaltyvip-mcp", "--demo"], {}, "get_trips")


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason="MCP_SCHEMAS does not name a folder with the MCP project's schemas")
def test_the_card_and_the_registry_entry_fit_their_schemas():
    def read(path):
        return json.loads(path.read_text())

    # The card schema's root accepts anything.
    card_schema = read(SCHEMAS / "server-card.schema.json") | {"$ref": "#/$defs/ServerCard"}
    jsonschema.validate(read(ROOT / "server-card.json"), card_schema)
    entry = read(ROOT / "packaging/registry/server.json")
    jsonschema.validate(entry, read(SCHEMAS / "registry-server-2025-12-11.schema.json"))
    assert "packages" not in entry
