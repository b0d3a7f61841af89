"""Fills a broker with one of everything, and gives the names and bodies that fit it."""

import base64
import http.server
import itertools
import json
import os
import pathlib
import threading
from typing import Any

import requests

Fields = dict[str, Any]

SEEDS = pathlib.Path(__file__).parents[2] / "crates/fuzz/seeds"
PACT = json.loads((SEEDS / "pacts.json").read_text())[0]
RESULTS = json.loads((SEEDS / "results.json").read_text())[0]
OPENAPI = (SEEDS / "openapi.yaml").read_text()
PAIR = "/pacts/provider/orders/consumer/web"
WEBHOOK = "a-webhook-of-the-samples"
# The one address on the broker's whitelist, where only Listener is.
HOST = os.environ["WEBHOOK_HOSTS"]
AUTHORIZATION = f"Bearer {os.environ['ADMIN_TOKEN']}"


class Listener(http.server.BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers.get("content-length", 0)))
        self.send_response(200)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, format: str, *args: object) -> None:
        pass


def encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


class Samples:
    def __init__(self, broker: str) -> None:
        listener = http.server.ThreadingHTTPServer((HOST, 0), Listener)
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        self.target = f"http://{HOST}:{listener.server_port}/"
        self.broker, self.session = broker, requests.Session()
        self.uuids: dict[str, str] = {}
        self.session.headers["Authorization"] = AUTHORIZATION
        [own] = self.send("GET", "/tokens")["_embedded"]["tokens"]
        self.own_token = (own["uuid"], own["name"])
        self.serial = itertools.count()
        self.fill()

    def could_stray(self, body: object) -> bool:
        """Whether it names the whitelisted address with some other port than the listener's."""
        return HOST in repr(body).replace(self.target, "")

    def send(self, method: str, path: str, body: Fields | None = None) -> Fields:
        body = self.body(path) if body is None and method != "GET" else body
        reply = self.session.request(method, self.broker + path, json=body, timeout=60)
        assert reply.ok, f"{method} {path} gave {reply.status_code}: {reply.text}"
        return reply.json() if reply.content else {}

    def fill(self) -> None:
        """Puts back whatever is missing."""
        send, uuids = self.send, self.uuids
        found = send("GET", "/environments?name=production")["_embedded"]["environments"]
        made = found[0] if found else send("POST", "/environments", self.body("/environments/"))
        uuids["environment"] = made["uuid"]
        uuids["token"] = send("POST", "/tokens")["uuid"]
        send("PUT", "/teams/shop")
        send("PUT", "/secrets/token")
        send("PUT", "/pacticipants/web/connections/commit-status")
        send("PUT", f"/webhooks/{WEBHOOK}")
        send("POST", "/contracts/publish")
        send("PUT", "/pacticipants/web/labels/shop")
        send("POST", "/provider-contracts/provider/orders/publish")
        pact = send("GET", f"{PAIR}/version/1")
        self.sha = pact["_links"]["pb:pact-version"]["name"]
        result = send("POST", f"{PAIR}/pact-version/{self.sha}/verification-results")
        self.number = result["_links"]["self"]["href"].rsplit("/", 1)[1]
        for kind, application in [("deployed-versions", "orders"), ("released-versions", "web")]:
            path = f"/pacticipants/{application}/versions/1/{kind}/environment/{made['uuid']}"
            uuids[kind] = send("POST", path)["uuid"]
        for delivery in send("GET", "/triggered-webhooks?size=1")["_embedded"]["triggeredWebhooks"]:
            uuids["triggered-webhooks"] = delivery["uuid"]

    def names(self, path: str) -> dict[str, str]:
        """For the parameters in a path."""
        uuids = self.uuids | {"webhooks": WEBHOOK}
        return {
            **dict.fromkeys(["pacticipant", "consumer"], "web"),
            **dict.fromkeys(["version", "otherVersion"], "1"),
            **dict.fromkeys(["tag", "providerTag", "to"], "qa"),
            **dict.fromkeys(["sha", "otherSha"], self.sha),
            "provider": "orders",
            "branch": "main",
            "label": "shop",
            "team": "shop",
            "token": uuids["token"],
            "environment": "production",
            "purpose": "commit-status",
            "metadata": encoded("cvn=1&w=true"),
            "number": self.number,
            "name": "token",
            "rel": "index",
            "uuid": uuids.get(path.split("/")[1], uuids["environment"]),
        }

    def query(self, path: str) -> Fields:
        question = {"pacticipant": "web", "version": "1", "environment": "production"}
        return {
            "/can-i-deploy": question,
            "/plan": question,
            "/pacts/provider/{provider}/impact": {"operation": "GET /orders/{id}"},
            "/matrix": {"q[][pacticipant]": "web", "environment": "production"},
        }.get(path, {})

    def body(self, path: str) -> Fields:
        """A valid body for a path, or for its template."""
        version: Fields = {"pacticipantVersionNumber": "1", "branch": "main", "tags": ["qa"]}
        schema = {"content": encoded(OPENAPI), "contentType": "application/yaml"}
        pact = {"consumerName": "web", "providerName": "orders", "specification": "pact"}
        pact |= {"content": encoded(json.dumps(PACT)), "contentType": "application/json"}
        connection = {"forge": "github", "repository": "shop/web", "tokenSecret": "token"}
        request = {"method": "POST", "url": self.target, "body": ["${pactbroker.pactUrl}"]}
        result = {"success": False, "providerApplicationVersion": "1", "testResults": RESULTS}
        bodies: dict[str, Fields] = {
            "/contracts/publish": version | {"pacticipantName": "web", "contracts": [pact]},
            "/provider-contracts/": version | {"contract": schema | {"specification": "oas"}},
            "/contracts/provider/": schema | {"contractType": "oas"},
            "/webhooks": {"request": request, "events": [{"name": "contract_published"}]},
            "/connections/": connection | {"apiUrl": self.target + "api"},
            "/tokens": {"name": f"token-{next(self.serial)}", "role": "ci"},
            "/teams/": {"applications": ["web", "shop-*"]},
            "/secrets/": {"value": "hush hush"},
            "/verification-results": result,
            "/for-verification": {"consumerVersionSelectors": [{"mainBranch": True}]},
            "/impact": {"schema": OPENAPI},
            "/consumer/": PACT,
            "/environments/": {"name": "production", "production": True},
            "/environments": {"name": "staging", "production": False},
            "/deployed-versions/{": {"currentlyDeployed": False},
            "/released-versions/{": {"currentlySupported": False},
        }
        other = {"name": "stock"} if path == "/pacticipants" else {}
        return next((body for part, body in bodies.items() if part in path), other)
