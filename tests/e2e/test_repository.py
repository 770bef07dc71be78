"""The repository itself: its top level, its docs, and the commands that they give."""

import json
import os
import re
import subprocess

import pytest
from conftest import BINARY, ROOT, run, running

TOP_LEVEL = set(
    """
    .cargo .ci .gitattributes .github .gitignore CONTRIBUTING.md Cargo.lock Cargo.toml LICENSE PRIVACY.md README.md
    SECURITY.md benches clippy.toml docs packaging ruff.toml server-card.json src tests tool-schemas
    """.split()
)
FILES = run("git", "ls-files", cwd=ROOT).splitlines()
PAGES = [ROOT / name for name in FILES if name.endswith(".md") and not name.startswith(("src/", "tests/"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def help_of(*command):
    return run(BINARY, *command, "--help")


COMMANDS = re.findall(r"^  ([a-z-]+) ", help_of().split("Commands:")[1].split("\n\n")[0], re.M)
HELP = {command: help_of(command) for command in COMMANDS if command != "help"}
ALL_HELP = help_of() + "".join(HELP.values())
SOURCE = "".join((ROOT / name).read_text() for name in FILES if name.startswith("src/") and name.endswith(".rs"))


def prose_and_code(page):
    """The text outside code, and each span or line of code."""
    parts = re.split(r"^ *```.*\n", page.read_text(), flags=re.M)
    outside, blocks = "".join(parts[::2]), "".join(parts[1::2])
    spans = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", outside)]
    return re.sub(r"`[^`]+`", "", outside), spans + blocks.replace("\\\n", " ").splitlines()


def anchors(page):
    outside = "".join(re.split(r"^ *```.*\n", page.read_text(), flags=re.M)[::2])
    headings = re.findall(r"^#+ (.+)", outside, re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def test_the_top_level_holds_only_what_belongs_there():
    assert {name.split("/")[0] for name in FILES} == TOP_LEVEL


@each_page
def test_each_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', page.read_text()):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


@each_page
def test_each_path_into_the_repository_exists(page):
    for code in prose_and_code(page)[1]:
        for path in re.findall(r"(?<![\w/.~-])(?:src|tests|docs|benches|packaging|\.ci)/[\w./-]*", code):
            assert (ROOT / path).exists(), path


@each_page
def test_each_command_flag_and_variable_of_ours_exists(page):
    prose, codes = prose_and_code(page)
    assert flags_in(prose) <= flags_in(ALL_HELP)
    for code in codes:
        # Code that starts with another program's name has that program's flags.
        if ours := re.search(r"(?:^|[ /])(?:loyaltyvip-mcp|cargo run --) ([^|#>]*)", code):
            command = ours[1].split()[0]
            assert command.startswith("-") or command in HELP, code
            assert flags_in(ours[1]) <= flags_in(HELP.get(command, ALL_HELP)), code
        elif code.startswith("--") or code.split(" ")[0] in HELP:
            assert flags_in(code) <= flags_in(ALL_HELP), code
    for variable in re.findall(r"LOYALTYVIP_[A-Z_]+[A-Z]", page.read_text()):
        assert re.search(rf"{variable}\b", ALL_HELP + SOURCE), variable


@each_page
def test_each_tool_exists(page):
    """A name that starts as a tool's does, or is called as one, is a tool or else something that the program knows."""
    tools = {tool["name"] for tool in json.loads(run(BINARY, "tools", "--json", "--demo"))["tools"]}
    known = set(re.findall(r"\w+", re.sub(r"//.*", "", SOURCE)))
    # The vendor's actions are unknown, so the page about them has examples, which it says are made up.
    is_of_examples = page.name == "actions.md"
    for code in prose_and_code(page)[1]:
        for called in re.findall(r"(?:\bcall (?:--\S+ )*|^)([a-z]+_\w+)(?= \{| \w+=)", code):
            assert called in tools | known, code
        if re.fullmatch(r"[a-z]+(_[a-z0-9]+)+", code) and not is_of_examples:
            starts_as_a_tool = any(tool.split("_")[0] == code.split("_")[0] for tool in tools)
            assert code in tools | known or not starts_as_a_tool, code


def test_the_readmes_first_command_shares_its_build_with_cargo_test():
    assert "\ncargo run -- http --demo " in (ROOT / "README.md").read_text()

    def crates(edges):
        tree = run("cargo", "tree", "--locked", "--edges", edges, "--prefix", "none", "--format", "{p} {f}", cwd=ROOT)
        return {line.removesuffix(" (*)") for line in tree.splitlines()}

    # A crate to which the tests add a feature is built twice, and so is all that depends on it.
    assert crates("normal,build") <= crates("normal,build,dev")


def test_the_readmes_sql_gives_its_answer():
    readme = (ROOT / "README.md").read_text()
    query = {"tables": [{"tool": "list_w2g"}, {"tool": "get_trips"}], "sql": readme.split("```sql")[1].split("```")[0]}
    rows = json.loads(run(BINARY, "call", "--demo", "query_sql", json.dumps(query)))["rows"]
    assert len(rows) == 3
    for row in rows:
        assert re.search(rf"{row['casino']}: {row['w2g']}[a-z ]*, down {-row['net']}\.", readme)


def test_the_curl_line_that_the_demo_prints_works(demo):
    assert "Sample data" in run("sh", "-c", demo.printed(r"(curl .+)\n"))


def test_first_contact_needs_both_variables_and_reports_on_the_demo():
    assert b"set FIRST_CONTACT_BASE_URL" in subprocess.run(["cargo", "first-contact"], capture_output=True).stderr
    with running(BINARY, "http", "--demo", "--listen", "127.0.0.1:0") as demo:
        api = demo.printed(r"API\D+(http://127.0.0.1:\d+)")
        given = {"BASE_URL": api, "KEY": demo.key, "OPENAPI": f"{api}/openapi.json"}
        environment = os.environ | {f"FIRST_CONTACT_{name}": value for name, value in given.items()}
        report = run("cargo", "first-contact", env=environment, cwd=ROOT)
        assert all(value not in report for value in [demo.key, "player@example.com", "Amber", "31250"])
    assert all(found in report for found in ["casinos: 36 in all", "data.forms[].winnings: number", '"const": 7'])
