#!/usr/bin/env python3
"""Measures how CPU time and peak memory grow with the size of a pact or a schema.

Usage: bench/growth.py FOLDER_WITH_BINARIES [SCALE...]     (the scales default to 1 10 100)
"""

import http.client
import http.server
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# The usual size of each shape. The other dimensions stay small.
SHAPES = {"interactions": 30, "items": 200, "keys": 100, "rules": 20}
SMALL = {"interactions": 1, "items": 1, "keys": 5, "rules": 5}


def write_files(folder: Path, interactions: int, items: int, keys: int, rules: int) -> None:
    """A pact of POSTs that get back what they send, its schema, and a schema with every type changed."""
    names = [f"field{n}" for n in range(max(keys, rules))]
    body = {"items": [{name: f"value {n}" for name in names} for n in range(items)]}
    matching = {"body": {f"$.items[*].{name}": {"matchers": [{"match": "type"}]} for name in names[:rules]}}
    message = {"headers": {"Content-Type": "application/json"}, "body": body}
    pact = {
        "consumer": {"name": "web"},
        "provider": {"name": "orders"},
        "interactions": [
            {
                "description": f"request {n}",
                "request": {"method": "POST", "path": f"/things{n}", **message},
                "response": {"status": 200, "matchingRules": matching, **message},
            }
            for n in range(interactions)
        ],
        "metadata": {"pactSpecification": {"version": "3.0.0"}},
    }

    def schema(kind: str) -> object:
        item = {"type": "object", "required": names, "properties": {name: {"type": kind} for name in names}}
        whole = {"type": "object", "properties": {"items": {"type": "array", "items": item}}}
        content = {"content": {"application/json": {"schema": whole, "example": body}}}
        post = {"requestBody": content, "responses": {"200": {"description": "Done", **content}}}
        paths = {f"/things{n}": {"post": post} for n in range(interactions)}
        return {"openapi": "3.0.3", "info": {"title": "orders", "version": "1"}, "paths": paths}

    for name, value in [("pact", pact), ("body", body), ("old", schema("string")), ("new", schema("integer"))]:
        (folder / f"{name}.json").write_text(json.dumps(value))


class Echo(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


@dataclass
class Bench:
    binary: Path
    folder: Path
    provider: str
    interactions: int

    def start(self, arguments: str, stdout: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
        command = [str(self.binary), *arguments.split()]
        return subprocess.Popen(command, cwd=self.folder, env={}, stdout=stdout, stderr=subprocess.DEVNULL)

    def run(self, arguments: str, code: int = 0) -> str:
        return usage(self.start(arguments), code)

    def serve(self, arguments: str, visit: Callable[[int], None]) -> str:
        """What a server uses from its start until `visit` has finished with its port."""
        server = self.start(arguments, stdout=subprocess.PIPE)
        assert server.stdout
        try:
            visit(int(server.stdout.readline().rsplit(b":", 1)[1]))
        finally:
            os.kill(server.pid, 9)
        return usage(server, -9)

    def ask_for_everything(self, port: int) -> None:
        connection = http.client.HTTPConnection("127.0.0.1", port)
        body = (self.folder / "body.json").read_bytes()
        for n in range(self.interactions):
            connection.request("POST", f"/things{n}", body, {"Content-Type": "application/json"})
            reply = connection.getresponse()
            reply.read()
            assert reply.status == 200, f"the stub answered {reply.status}"

    def measure(self) -> dict[str, str]:
        used = {}

        def publish(port: int) -> None:
            used["publish"] = self.run(f"broker publish pact.json -a 1 -b http://127.0.0.1:{port}")

        used["publish, in the broker"] = self.serve("broker serve --port 0", publish)
        used["verify"] = self.run(f"verify --file pact.json --provider-base-url {self.provider}")
        used["stub"] = self.serve("stub --file pact.json --port 0", self.ask_for_everything)
        used["compare"] = self.run("compare --oas old.json pact.json")
        used["diff"] = self.run("diff old.json new.json", code=1)
        return used


def usage(process: subprocess.Popen[bytes], code: int) -> str:
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == code, f"{process.args!r} exited with {process.returncode}"
    mebibytes = used.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return f"{used.ru_utime + used.ru_stime:.2f} s, {mebibytes:.0f} MiB"


def main(binaries: str, *arguments: str) -> None:
    scales = [int(scale) for scale in arguments] or [1, 10, 100]
    provider = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Echo)
    threading.Thread(target=provider.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{provider.server_port}"
    print("| Usual size | Command | " + " | ".join(f"× {scale}" for scale in scales) + " |")
    print("|---" * (2 + len(scales)) + "|")
    for shape, usual in SHAPES.items():
        columns = []
        for scale in scales:
            sizes = {**SMALL, shape: usual * scale}
            with tempfile.TemporaryDirectory() as folder:
                # In another process, because a child's peak memory starts at its parent's.
                writer = multiprocessing.get_context("spawn").Process(target=write_files, args=[Path(folder)], kwargs=sizes)
                writer.start()
                writer.join()
                binary = Path(binaries, "handfast").resolve()
                columns.append(Bench(binary, Path(folder), url, sizes["interactions"]).measure())
        for command in columns[0]:
            cells = " | ".join(column[command] for column in columns)
            print(f"| {usual:,} {shape} | {command} | {cells} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
