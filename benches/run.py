"""The benchmark: `python3 benches/run.py [PART ...]`. docs/performance.md has the method and the figures."""

import argparse
import contextlib
import json
import resource
import statistics
import threading
import time
import urllib.request
from pathlib import Path

from fixtures import casino_name, directory, document, far_api, paged_sessions, reference, sign_in
from harness import (
    FLOOR,
    OURS,
    PYTHON,
    SCRATCH,
    TYPESCRIPT,
    api,
    load,
    megabytes,
    message,
    outcome,
    prepare,
    serving,
    session,
    stdio_start,
    wrk,
)

# The rate limiter stays on, with a limit that is never reached.
OURS_HTTP = [OURS, "http", "--listen", "127.0.0.1:0", "--rate-limit", "1000000000"]
QUERY = {
    "where": [{"field": "notes", "op": "contains", "value": "poker"}],
    "group_by": ["month(arrived)", "casino"],
    "sum": ["result / nights"],
}
# One that releases without formulas can run too.
PLAIN_QUERY = QUERY | {"group_by": ["casino"], "sum": ["result"]}


def beside(options, *arguments, name="the other build"):
    """The build that --beside names, as a further contender."""
    return {name: [options.beside, *arguments]} if options.beside else {}


def spread(values):
    median = statistics.median(values)
    digits = 0 if median >= 100 else 1 if median >= 10 else 2
    return f"{median:,.{digits}f} ({min(values):,.{digits}f}–{max(values):,.{digits}f})"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def interleaved(contenders, rounds, measure):
    """Each round measures every contender once. Gives, for each contender, each figure's value in each round."""
    results = [{name: measure(contender) for name, contender in contenders.items()} for _ in range(rounds)]
    return {name: {key: [each[name][key] for each in results] for key in results[0][name]} for name in contenders}


def ratios(above, below):
    return spread([a / b for a, b in zip(above, below, strict=True)])


def stdio(options):
    with (
        api() as base_url,
        document(70) as seventy,
        document(700) as seven_hundred,
        reference(70) as prose,
        reference(700) as long_prose,
    ):
        contenders = {
            "ours": [OURS],
            "ours, 70 from a cached reference": [OURS, *prose],
            "ours, 700 from a cached reference": [OURS, *long_prose],
            "ours, 70 from an OpenAPI file": [OURS, *seventy],
            "ours, 700 from an OpenAPI file": [OURS, *seven_hundred],
            **beside(options),
            **beside(options, *prose, name="the other build, 70 from a cached reference"),
            "TypeScript": [*TYPESCRIPT, "stdio"],
            "Python": [*PYTHON, "stdio"],
        }
        # A program that is only partly in the system's file cache seems to take less memory.
        for program, *_ in contenders.values():
            program.read_bytes()
        # This round fills the caches.
        interleaved(contenders, 1, lambda command: stdio_start(command, base_url))
        results = interleaved(contenders, options.rounds * 3, lambda command: stdio_start(command, base_url))
    heading("stdio", "Server", "Tools", "To first list, ms", "TypeScript ÷ this", "Memory, MB", "TypeScript ÷ this")
    peer = results["TypeScript"]
    for name, own in results.items():
        speed, memory = ratios(peer["ms"], own["ms"]), ratios(peer["mb"], own["mb"])
        row(name, str(own["tools"][0]), spread(own["ms"]), speed, spread(own["mb"]), memory)


def cpu(options):
    with api() as base_url, contextlib.ExitStack() as stack:
        commands = [[FLOOR, "proxy", base_url], OURS_HTTP, [*TYPESCRIPT, "http"], [*PYTHON, "http"]]
        floor, ours, typescript, python = (stack.enter_context(serving(each, base_url)) for each in commands)
        signing_in = stack.enter_context(serving([*OURS_HTTP, "--sign-in"], base_url))
        others = {"least rmcp": [FLOOR, "rmcp", base_url]} | beside(options, *OURS_HTTP[1:])
        contenders = {
            "floor": (floor, {}),
            **{name: (stack.enter_context(serving(command, base_url)), {}) for name, command in others.items()},
            "ours, keyed": (ours, {}),
            "ours, with a sign-in token": (signing_in, {"token": sign_in(signing_in[1])}),
            "ours, keyed, revision 2026-07-28": (ours, {"revision": "2026-07-28"}),
            "ours, cached directory": (ours, {"tool": "search_casinos"}),
            "TypeScript": (typescript, {}),
            "Python": (python, {}),
        }

        def measure(contender):
            return load(*contender[0], options.seconds, **contender[1])

        # A round for the JIT compiler to warm up.
        interleaved(contenders, 1, measure)
        results = interleaved(contenders, options.rounds, measure)
    heading("CPU for one HTTP call", "Server", "µs", "This ÷ least rmcp", "TypeScript ÷ this")
    least, peer = results["least rmcp"]["cpu_us"], results["TypeScript"]["cpu_us"]
    for name, own in results.items():
        row(name, spread(own["cpu_us"]), ratios(own["cpu_us"], least), ratios(peer, own["cpu_us"]))
    token, key = results["ours, with a sign-in token"]["cpu_us"], results["ours, keyed"]["cpu_us"]
    print(f"\nA token ÷ a key: {ratios(token, key)}")


def afresh(command, base_url, seconds, **options):
    with serving(command, base_url) as (process, url):
        return load(process, url, seconds, **options) | {"mb": megabytes(process, "VmHWM")}


def concurrency(options):
    with api(delay_ms=200) as base_url:
        contenders = {"floor": [FLOOR, "proxy", base_url], "least rmcp": [FLOOR, "rmcp", base_url], "ours": OURS_HTTP}
        contenders |= beside(options, *OURS_HTTP[1:])

        def measure(command):
            return afresh(command, base_url, options.seconds * 2, connections=1000, keys=1000)

        results = interleaved(contenders, options.rounds, measure)
    heading("1,000 calls in flight, none of which failed", "Server", "p99, ms", "This ÷ least rmcp", "Peak memory, MB")
    for name, own in results.items():
        row(name, spread(own["p99_ms"]), ratios(own["p99_ms"], results["least rmcp"]["p99_ms"]), spread(own["mb"]))


def fairness(options):
    def keep_calling(url, number, stop, tool, arguments):
        body = json.dumps(message("tools/call", name=tool, arguments=arguments)).encode()
        request = urllib.request.Request(url, body, {"Authorization": f"Bearer lvip_live_{1000 + number:032x}"})
        while not stop.is_set():
            # The server is ended under the calls that stall.
            with contextlib.suppress(OSError), urllib.request.urlopen(request) as response:
                is_figure = b"groups" in response.read()
                finished.append(is_figure)

    def measure(command):
        heavy = [("query_records", PLAIN_QUERY | {"tool": "get_offers"})] * 4 + [("get_tiers", {})] * 4
        stop = threading.Event()
        finished.clear()
        with serving(command, base_url, None) as (process, url):
            alone = load(process, url, options.seconds, connections=4)["p99_ms"]
            for number, call in enumerate(heavy):
                threading.Thread(target=keep_calling, args=[url, number, stop, *call], daemon=True).start()
            crowded = load(process, url, options.seconds, connections=4)["p99_ms"]
            stop.set()
            return {"alone": alone, "crowded": crowded, "queries": sum(finished)}

    finished = []
    with serving([FLOOR, "mixed"], "", None) as (_, base_url):
        base_url = base_url.removesuffix("/mcp")
        results = interleaved({"ours": OURS_HTTP} | beside(options, *OURS_HTTP[1:]), options.rounds, measure)
    heading(
        "Small calls beside heavy ones", "Server", "p99 alone, ms", "p99 beside them", "÷ alone", "Queries answered"
    )
    for name, own in results.items():
        slowing = ratios(own["crowded"], own["alone"])
        row(name, spread(own["alone"]), spread(own["crowded"]), slowing, spread(own["queries"]))


def mistyped(number):
    """A casino's name as someone might type it: in lower case, a letter short, and without "Resort"."""
    name = casino_name(number).lower().removesuffix(" resort")
    return name[:3] + name[4:]


def look_up(opened, number):
    return opened.call("get_casino", casino_name(number), slug=mistyped(number))


def distance(options):
    contenders = {"ours": [OURS], "TypeScript": [*TYPESCRIPT, "stdio"]}
    with api() as near, directory(2000) as casinos, far_api(near, casinos) as (base_url, connections):
        waits = {}
        with contextlib.ExitStack() as stack:
            idle = []
            for name, command in list(contenders.items()) * options.rounds:
                opened = stack.enter_context(session(command, base_url))
                waits.setdefault(("From spawning to the first answer", name), []).append(
                    opened.start_ms + opened.call()
                )
                waits.setdefault(("The next answer", name), []).append(opened.call())
                idle.append((name, opened))
            time.sleep(60)
            for name, opened in idle:
                waits.setdefault(("An answer after a minute's idling", name), []).append(opened.call())
        opened_for_overview = []
        for _ in range(options.rounds):
            with session([OURS], base_url) as opened:
                before = connections()
                opened.call("account_overview", "Made-up")
                opened_for_overview.append(connections() - before)
            with session([OURS], base_url) as opened:
                waits.setdefault(("A mistyped name among 2,000, cold", "ours"), []).append(look_up(opened, 1234))
                waits.setdefault(("Another mistyped name, warm", "ours"), []).append(look_up(opened, 567))
    heading("Over stdio, with the API 40 ms away", "Wait, ms", *contenders)
    for wait in dict.fromkeys(wait for wait, _ in waits):
        row(wait, *(spread(waits[wait, name]) if (wait, name) in waits else "" for name in contenders))
    print(f"\nConnections for account_overview: {opened_for_overview}")

    with api(delay_ms=200) as near, far_api(near, near) as (base_url, connections):

        def measure(command):
            before = connections()
            result = afresh(command, base_url, options.seconds * 2, connections=1000, keys=1000)
            return result | {"connections": connections() - before}

        results = interleaved({"ours": OURS_HTTP, "TypeScript": [*TYPESCRIPT, "http"]}, options.rounds, measure)
    heading("1,000 calls in flight to that API", "Server", "p99, ms", "Calls", "Connections", "Peak memory, MB")
    for name, own in results.items():
        row(name, *(spread(own[key]) for key in ("p99_ms", "calls", "connections", "mb")))


def pages(options):
    reference = Path(SCRATCH.name) / "paged.md"
    reference.write_text("## POST /v1/player\n\n- `tier_status`\n- `list_sessions`: `limit` (max 200), `offset`\n")
    lists = {"documented": "list_sessions", "undocumented, with a total": "list_trips", "undocumented": "list_w2g"}
    heading("A total of 905 rows in pages of up to 200, with the API 40 ms away", "Its paging is", "Requests", "ms")
    with (
        paged_sessions(905) as (near, bodies),
        far_api(near, near) as (base_url, _),
        session([OURS, "--reference", reference], base_url) as opened,
    ):
        for name, tool in lists.items():
            waits = []
            for _ in range(options.rounds + 1):
                bodies.clear()
                waits.append(opened.call("query_records", "409286.25", tool=tool, sum=["won"]))
            row(name, str(len(bodies)), spread(waits[1:]))


def names(_options):
    heading("A mistyped name, with the API on loopback", "Casinos", "Cold, ms", "Warm, ms", "Memory, MB")
    for size in (2000, 20_000):
        with directory(size) as base_url, session([OURS], base_url) as opened:
            cold = look_up(opened, 1234)
            # The first pass caches each casino's own record, so that the second is our work alone.
            warm = [[look_up(opened, number) for number in range(0, 2000, 20)] for _ in range(2)][1]
            row(f"{size:,}", f"{cold:.0f}", spread(warm), f"{megabytes(opened.process, 'VmRSS'):.1f}")


def sizes(options):
    heading("Larger replies", "Result", "Reply", "CPU, µs", "÷ the size before", "Peak memory, MB", "÷ the size before")
    with api(50_000) as small, api(500_000) as medium, api(5_000_000) as large:
        for kind, setting in {"cut to 48,000 bytes": [], "whole": ["--max-result-bytes", "10000000"]}.items():

            def measure(base_url, setting=setting):
                return afresh(OURS_HTTP + setting, base_url, max(1, options.seconds // 2), connections=4)

            results = interleaved({"50 KB": small, "500 KB": medium, "5 MB": large}, options.rounds, measure)
            for (name, own), before in zip(results.items(), [None, *results.values()], strict=False):
                growth = {key: ratios(own[key], before[key]) if before else "" for key in ("cpu_us", "mb")}
                row(kind, name, spread(own["cpu_us"]), growth["cpu_us"], spread(own["mb"]), growth["mb"])


def queries(options):
    query = QUERY | {"tool": "get_trips"}

    def measure(base_url):
        with session([OURS], base_url) as opened:
            opened.call("query_records", "groups", **query)
            return {"ms": opened.call("query_records", "groups", **query), "mb": megabytes(opened.process, "VmHWM")}

    with api(80_000) as small, api(800_000) as medium, api(8_000_000) as large:
        results = interleaved({"80 KB": small, "800 KB": medium, "8 MB": large}, options.rounds, measure)
    heading("A query with a filter, two groupings and a formula", "Reply", "ms", "÷ the size before", "Peak memory, MB")
    for (name, own), before in zip(results.items(), [None, *results.values()], strict=False):
        row(name, spread(own["ms"]), ratios(own["ms"], before["ms"]) if before else "", spread(own["mb"]))


def sql(options):
    tables = [{"tool": "list_trips", "name": "t"}, {"tool": "list_trips", "name": "s"}]
    join = "SELECT t.day, sum(s.won) AS won FROM s JOIN t ON t.id = s.trip_id GROUP BY 1"
    heading("query_sql joining two lists", "Rows in each", "Whole call, ms", "Past the fetch, ms", "÷ the size before")
    before = None
    for size in (1000, 10_000, 100_000):
        with paged_sessions(size, size) as (base_url, _), session([OURS], base_url, None) as opened:
            rounds = range(options.rounds * 3)
            # One list's fetch stands for both, which errs against the query.
            fetch = [opened.call("query_records", "rows_read", tool="list_trips", limit=0) for _ in rounds]
            whole = [opened.call("query_sql", '"won"', tables=tables, sql=join) for _ in rounds]
        added = [total - own for total, own in zip(whole, fetch, strict=True)]
        row(f"{size:,}", spread(whole), spread(added), ratios(whole, before) if before else "")
        before = whole


def soak(options):
    with api() as base_url, serving(OURS_HTTP, base_url) as (process, url):
        running = wrk(url, options.soak, keys=10**12)
        samples = {}
        for step in range(1, 11):
            time.sleep(options.soak / 10 - 0.05)
            samples[f"{options.soak * step / 600:g}"] = f"{megabytes(process, 'VmRSS'):.1f}"
            process.log.truncate(0)
        calls = outcome(running)["calls"]
    heading(f"{calls:,} calls, each with a new key, none of which failed", "Minute", *samples)
    row("Memory, MB", *samples.values())


def main():
    parts = (stdio, cpu, concurrency, fairness, distance, pages, names, sizes, queries, sql, soak)
    parts = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=3, help="of load in each round")
    parser.add_argument("--soak", type=int, default=600, help="seconds")
    parser.add_argument("--beside", type=Path, help="another build of ours, to measure in the same rounds")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    prepare()
    print("Each figure is the median of the rounds, with the least and the most. Ratios are taken within a round.")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
