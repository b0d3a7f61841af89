"""Runs Schemathesis on an empty broker, against its own OpenAPI document: run.py URL [OPTION...]

ADMIN_TOKEN is the broker's only token, and WEBHOOK_HOSTS the only address on its whitelist.
Made-up names would get little but 404s, so most requests are steered to resources that exist.
"""

import collections
import json
import random
import shlex
import sys
from typing import Any

import schemathesis
from samples import AUTHORIZATION, Fields, Samples
from schemathesis import Case, HookContext, Response
from schemathesis.cli import schemathesis as command

OPTIONS = shlex.split("""--checks not_a_server_error --phases coverage,fuzzing --max-examples 3 --seed 1
    --generation-database none --suppress-health-check all --warnings off
    --request-timeout 60 --no-shrink --no-color""")
# One handler serves every method on every stub, so a few of each will do.
OPTIONS += ["--exclude-name-regex", r"/stub/?$|^(PUT|PATCH|DELETE|OPTIONS) .*/stub/"]
OPTIONS += ["--header", f"Authorization: {AUTHORIZATION}"]
LEAST_SHARE_REACHED = 0.8

broker = sys.argv[1]
samples = Samples(broker)
dice = random.Random(1)
statuses: collections.Counter[int] = collections.Counter()
reached: dict[str, bool] = {}


@schemathesis.hook
def before_call(context: HookContext, case: Case[Any], kwargs: dict[str, Any]) -> None:
    kwargs["allow_redirects"] = False
    path = case.operation.path
    # Until an operation has worked once, it gets nothing but samples.
    share = 0.8 if reached.get(case.operation.label) else 1
    names = samples.names(path)
    for name in case.path_parameters or {}:
        would_lock_out = case.path_parameters[name] in samples.own_token
        if name in names and (would_lock_out or dice.random() < share**0.5):
            case.path_parameters[name] = names[name]
    case.query = mixed(case.query or {}, samples.query(path), share)
    # An answer that is not settled would be held for that long.
    if str(case.query.get("wait", "")).strip("+.")[:1].isdigit():
        case.query["wait"] = "0.01"
    if samples.could_stray(case.body):
        case.body = {}
    if isinstance(case.body, dict):
        case.body = mixed(case.body, samples.body(path), share)


def mixed(generated: Fields, sample: Fields, share: float) -> Fields:
    """Mostly the sample, with some of the generated fields in it."""
    if not sample or dice.random() > share:
        return generated
    return sample | {key: it for key, it in generated.items() if dice.random() > share**4}


@schemathesis.hook
def after_call(context: HookContext, case: Case[Any], response: Response) -> None:
    status, label = response.status_code, case.operation.label
    statuses[status] += 1
    # Some cases try another method on the operation's path.
    if case.method.upper() == case.operation.method.upper():
        reached[label] = reached.get(label) or status < 300
    if status < 300 and case.method.upper() == "DELETE" and "/stub" not in case.path:
        samples.fill()


try:
    command(["run", f"{broker}/openapi.json", "--url", broker, *OPTIONS, *sys.argv[2:]])
except SystemExit as end:
    # A stub answers only what its pact has, whatever the document says of it.
    own = {label: worked for label, worked in reached.items() if "/stub" not in label}
    missed = sorted(label for label, worked in own.items() if not worked)
    print(f"{statuses.total()} answers: {json.dumps(statuses, sort_keys=True)}")
    print(f"{len(own) - len(missed)} of {len(own)} operations worked at least once. Not:")
    print(*missed, sep="\n")
    if not own or len(missed) > len(own) * (1 - LEAST_SHARE_REACHED):
        sys.exit("Too few requests reached a resource; add to .ci/schemathesis/samples.py.")
    sys.exit(end.code)
