"""The official MCP clients, over both transports."""

import asyncio
import json
import re
from decimal import Decimal

import httpx2
import pytest
from conftest import BINARY, HERE, NODE, ROOT, run, running
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client


def check(tools, casinos, trips, overview):
    assert tools == len(list((ROOT / "tool-schemas").iterdir()))
    assert {casino["state"] for casino in json.loads(casinos)["data"]} == {"NV"}
    assert json.loads(trips)["data"][0]["casino"] == "Amber Mesa Resort"
    assert overview["profile"]["data"]["name"] == "Sample Player"


@pytest.mark.parametrize("transport", ["stdio", "http"])
@pytest.mark.parametrize("version", ["1.x", "2.x", "2.x-newest"])
def test_the_typescript_client_lists_and_calls(demo, version, transport):
    target = [BINARY] if transport == "stdio" else [demo.url, demo.key]
    check(*json.loads(run(NODE, HERE / "client.mjs", version, transport, *target)))


@pytest.mark.parametrize("transport", ["stdio", "http"])
@pytest.mark.parametrize(("mode", "revision"), [("legacy", "2025-11-25"), ("auto", "2026-07-28")])
def test_the_python_client_lists_and_calls(demo, mode, revision, transport):
    async def session():
        async with httpx2.AsyncClient(headers={"Authorization": f"Bearer {demo.key}"}) as http:
            over_stdio = StdioServerParameters(command=str(BINARY), args=["--demo"])
            server = over_stdio if transport == "stdio" else streamable_http_client(demo.url, http_client=http)
            async with Client(server, mode=mode) as client:
                assert client.protocol_version == revision
                tools = (await client.list_tools()).tools
                casinos = await client.call_tool("search_casinos", {"state": "NV"})
                trips = await client.call_tool("get_trips", {})
                overview = await client.call_tool("account_overview", {})
                return len(tools), casinos.content[0].text, trips.content[0].text, overview.structured_content

    check(*asyncio.run(session()))


@pytest.mark.parametrize("transport", ["stdio", "http"])
def test_the_python_client_totals_a_paged_list_to_the_cent(made_up_api, transport, tmp_path):
    key, formula = f"lvip_live_{1:032x}", "cash_out - buy_in"
    environment = {"HOME": str(tmp_path), "LOYALTYVIP_API_KEY": key}

    async def total(server):
        async with Client(server) as client:
            result = await client.call_tool("query_records", {"tool": "list_sessions", "sum": [formula]})
            return json.loads(result.content[0].text, parse_float=Decimal)

    async def over_http(url):
        async with httpx2.AsyncClient(headers={"Authorization": f"Bearer {key}"}) as http:
            return await total(streamable_http_client(url, http_client=http))

    if transport == "stdio":
        result = asyncio.run(total(StdioServerParameters(command=str(BINARY), args=made_up_api, env=environment)))
    else:
        with running(BINARY, "http", "--listen", "127.0.0.1:0", *made_up_api, env=environment) as server:
            result = asyncio.run(over_http(server.url))
            # The API's largest page has 200 rows.
            assert server.printed(r"attempts=(\d+)") == "5"

    def dollars(text):
        return Decimal(re.sub("[$,]", "", text))

    sessions = json.loads((ROOT / "tests/integration/ordinary_player/lists.json").read_text())["sessions"]
    net = sum(dollars(session["cash_out"]) - dollars(session["buy_in"]) for session in sessions)
    assert (result["rows_read"], result["sum"][formula], result.get("partial")) == (905, net, None)


def test_the_curl_line_that_the_demo_prints_returns_casinos(demo):
    result = json.loads(run("sh", "-c", demo.printed(r"(curl .*)\n")))["result"]
    assert json.loads(result["content"][0]["text"])["data"][0]["name"] == "Amber Mesa Resort"
