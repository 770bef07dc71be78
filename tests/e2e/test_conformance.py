"""The official conformance suite."""

import re

import pytest
from conftest import HERE, NODE, run

WITH_HANDSHAKE = ["server-initialize", "ping", "tools-list", "resources-list", "prompts-list"]
SCENARIOS = {
    "2025-06-18": WITH_HANDSHAKE,
    "2025-11-25": [*WITH_HANDSHAKE, "dns-rebinding-protection"],
    "2026-07-28": [
        "server-stateless",
        "tools-list",
        "caching",
        "http-header-validation",
        "dns-rebinding-protection",
        "sep-2164-resource-not-found",
    ],
}


@pytest.mark.parametrize(("revision", "scenario"), [(r, each) for r, names in SCENARIOS.items() for each in names])
def test_the_scenario_passes(demo, tmp_path, revision, scenario):
    suite = [NODE, HERE / "node_modules/.bin/conformance", "server", "--url", demo.url]
    expected = HERE / "conformance-expected-failures.yml"
    output = run(
        *suite, "--spec-version", revision, "--scenario", scenario, "--expected-failures", expected, cwd=tmp_path
    )
    passed, failed = map(int, re.search(r"Passed: (\d+)/\d+, (\d+) failed", output).groups())
    assert passed > 0 and failed == (4 if scenario == "server-stateless" else 0), output
