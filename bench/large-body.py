#!/usr/bin/env python3
"""Measures `handfast verify` on one response of 1 MB, under `each_like` with a regex.

Usage: bench/large-body.py FOLDER_WITH_BINARIES [RUNS]     (the median of 5 runs by default)

Each case is run as usual, and with the whole body given to `pact_matching`, which naming its engine
brings about. The two must report the same mismatches. Times are the whole process's CPU time.
"""

import http.server
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

Fields = Mapping[str, object]

ITEMS = 10_000
KEYS = 2_000
ROUTES = {"Without sifting": {"PACT_MATCHING_ENGINE": "v1"}, "With sifting": {}}


def item(n: int) -> Fields:
    return {"id": n, "sku": f"MUG-{n}", "name": f"A mug, number {n}", "price": n + 0.5, "tags": ["tea", "blue"]}


def cases() -> list[tuple[str, Fields, Fields, Fields, int]]:
    """Each one's name, example, rules, the body that is sent, and how many mismatches it has."""
    example = {"items": [item(1)]}
    by_type = {"$.items": {"match": "type", "min": 1}}
    by_regex = {**by_type, "$.items[*].sku": {"match": "regex", "regex": r"^[A-Z]{3}-\d+$"}}
    items = [item(n) for n in range(ITEMS)]
    spoiled = [{**it, "sku": "mug"} if it["id"] == ITEMS // 2 else it for it in items]
    keys = {f"field{n}": n for n in range(KEYS)}
    by_key = {f"$.{key}": {"match": "integer"} for key in keys}
    return [
        ("One item, for the cost of the process", example, by_regex, example, 0),
        (f"{ITEMS:,} items by type", example, by_type, {"items": items}, 0),
        ("The same with a regex", example, by_regex, {"items": items}, 0),
        ("The same with one mismatch", example, by_regex, {"items": spoiled}, 1),
        ("The same with a mismatch in each", example, by_regex, {"items": [{**it, "sku": "mug"} for it in items]}, ITEMS),
        (f"{KEYS:,} keys with a rule each", keys, by_key, keys, 0),
    ]


def pact(example: Fields, rules: Fields) -> Fields:
    response = {
        "status": 200,
        "headers": {"Content-Type": "application/json"},
        "body": example,
        "matchingRules": {"body": {path: {"matchers": [rule]} for path, rule in rules.items()}},
    }
    return {
        "consumer": {"name": "web"},
        "provider": {"name": "orders"},
        "interactions": [{"description": "a list", "request": {"method": "GET", "path": "/"}, "response": response}],
        "metadata": {"pactSpecification": {"version": "3.0.0"}},
    }


class Provider(http.server.BaseHTTPRequestHandler):
    body = b""

    def do_GET(self) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(self.body)))
        self.end_headers()
        self.wfile.write(self.body)

    def log_message(self, format: str, *args: object) -> None:
        pass


def mismatches(report: object) -> list[object]:
    """Every list of mismatches in a report, joined."""
    if isinstance(report, dict):
        return report.get("mismatches") or mismatches(list(report.values()))
    return [found for part in report for found in mismatches(part)] if isinstance(report, list) else []


def verify(command: list[str], env: dict[str, str]) -> tuple[float, list[object]]:
    """The CPU time in milliseconds, and the mismatches."""
    process = subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout
    report = process.stdout.read()
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    found = mismatches(json.loads(report))
    assert process.returncode == (1 if found else 0), f"{command} exited with {process.returncode}"
    return (used.ru_utime + used.ru_stime) * 1000, found


def main(binaries: str, runs: str = "5") -> None:
    provider = http.server.HTTPServer(("127.0.0.1", 0), Provider)
    threading.Thread(target=provider.serve_forever, daemon=True).start()
    print("| Response | Size | " + " | ".join(ROUTES) + " |")
    print("|---" * (2 + len(ROUTES)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "pact.json")
        command = [str(Path(binaries, "handfast").resolve()), "verify", "--output", "json", "--file", str(file)]
        command += ["--provider-base-url", f"http://127.0.0.1:{provider.server_port}"]
        for name, example, rules, body, count in cases():
            file.write_text(json.dumps(pact(example, rules)))
            Provider.body = json.dumps(body).encode()
            results = [[verify(command, env) for _ in range(int(runs))] for env in ROUTES.values()]
            reports = [found for route in results for _, found in route]
            assert len(reports[0]) == count, f"{name}: {len(reports[0])} mismatches, not {count}"
            assert all(found == reports[0] for found in reports), f"{name}: the mismatches differ"
            cells = " | ".join(f"{statistics.median(time for time, _ in route):,.0f} ms" for route in results)
            print(f"| {name} | {len(Provider.body) / 1000:,.1f} kB | {cells} |", flush=True)


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
