"""The benchmark: `python3 benches/run.py [PART ...]`. docs/performance.md has the method and the figures."""

import argparse
import contextlib
import json
import resource
import statistics
import tempfile
import time

from harness import FLOOR, OURS, PYTHON, TYPESCRIPT, api, load, megabytes, outcome, prepare, serving, stdio_start, wrk

# The rate limiter stays on, with a limit that is never reached.
OURS_HTTP = [OURS, "http", "--listen", "127.0.0.1:0", "--rate-limit", "1000000000"]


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


@contextlib.contextmanager
def document(actions):
    """The arguments for a made-up OpenAPI document whose actions have five typed parameters each."""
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


def stdio(options):
    with api() as base_url, document(70) as seventy, document(700) as seven_hundred:
        contenders = {
            "ours": [OURS],
            "ours, 70 learned": [OURS, *seventy],
            "ours, 700 learned": [OURS, *seven_hundred],
            "TypeScript": [*TYPESCRIPT, "stdio"],
            "Python": [*PYTHON, "stdio"],
        }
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
        contenders = {
            "floor": (floor, {}),
            "ours, keyed": (ours, {}),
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
    heading("CPU for one HTTP call", "Server", "µs", "This ÷ floor", "TypeScript ÷ this")
    floor, peer = results["floor"]["cpu_us"], results["TypeScript"]["cpu_us"]
    for name, own in results.items():
        row(name, spread(own["cpu_us"]), ratios(own["cpu_us"], floor), ratios(peer, own["cpu_us"]))


def afresh(command, base_url, seconds, **options):
    with serving(command, base_url) as (process, url):
        return load(process, url, seconds, **options) | {"mb": megabytes(process, "VmHWM")}


def concurrency(options):
    with api(delay_ms=200) as base_url:
        contenders = {"floor": [FLOOR, "proxy", base_url], "ours": OURS_HTTP}

        def measure(command):
            return afresh(command, base_url, options.seconds * 2, connections=1000, keys=1000)

        results = interleaved(contenders, options.rounds, measure)
    heading("1,000 calls in flight, none of which failed", "Server", "p99, ms", "This ÷ floor", "Peak memory, MB")
    for name, own in results.items():
        row(name, spread(own["p99_ms"]), ratios(own["p99_ms"], results["floor"]["p99_ms"]), spread(own["mb"]))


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
    parts = {part.__name__: part for part in (stdio, cpu, concurrency, sizes, soak)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=5, help="of load in each round")
    parser.add_argument("--soak", type=int, default=600, help="seconds")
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
