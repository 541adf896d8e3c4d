"""How many false statements `check` refutes in time with its defaults, and what the hunt costs a true one.

python -m tests.benchmarks.hunt [passed-before] [nearly-true] [true] [unaided]

`unaided` runs the nearly true statements with the known instances switched off, and only if it is named.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from tests.benchmarks.engine import RELEASE, ROOT, START, environment_for, seconds_for, unpack_release

LIMIT = 20
HERE = Path(__file__).parent
UNAIDED = (
    "import dataclasses; from verify.effort import EFFORTS; "
    "EFFORTS['quick'] = dataclasses.replace(EFFORTS['quick'], known_instances=False); "
)
TRUE = [
    ["price(EF1) <= 2/sqrt(3)", "--agents", "2"],
    ["price(RR) <= n"],
    ["price(BAL) <= 4*sqrt(n)"],
    ["strong_price(PO) <= n^2"],
    ["implies(EFX, EF1)"],
    ["implies(EF1, PMMS(1/2))"],
    ["exists(EF1)"],
    ["implies(RR, EF1)", "--chores"],
    ["price(EF1) <= n", "--agents", "5"],
    ["implies(EFX, MMS(4/7))"],
    ["implies(MNW, PMMS(3/5))"],
    ["exists(EFX)", "--agents", "3"],
    ["exists(EF1)", "--valuations", "monotone"],
    ["exists(MMS(1/3))", "--valuations", "submodular"],
]


def arguments_for(claim, notions):
    flags = ["--notions", str(notions)] if notions else []
    flags += [
        text for key in ("agents", "welfare", "valuations") if key in claim for text in (f"--{key}", str(claim[key]))
    ]
    flags += ["--chores"] * claim.get("chores", False) + ["--no-normalise"] * (not claim.get("normalised", True))
    return ["check", "--json", "-c", claim["statement"], *flags]


def outcome(source, arguments, prelude=""):
    """The coverage of a refutation within the limit, or None; and the seconds."""
    program = [sys.executable, "-P", "-c", prelude + START, *arguments]
    start = time.perf_counter()
    try:
        done = subprocess.run(program, env=environment_for(source), capture_output=True, timeout=LIMIT, check=False)
    except subprocess.TimeoutExpired:
        return None, LIMIT
    refuted = done.returncode == 1 and json.loads(done.stdout)["claims"][0]["coverage"][0]
    return refuted or None, time.perf_counter() - start


def share(name, source, prelude=""):
    path = HERE / f"{name}.toml"
    document = tomllib.loads(path.read_text("utf-8"))
    own, caught = [notion["name"] for notion in document.get("notion", [])], 0
    print("| Statement | Setting | Result | Time |\n|---|---|---|---|")
    for claim in document["claim"]:
        notions = path if any(word in claim["statement"] for word in own) else None
        arguments = arguments_for(claim, notions)
        coverage, seconds = outcome(source, arguments, prelude)
        caught += coverage is not None
        setting = " ".join(arguments[6 if notions else 4 :])
        print(f"| {claim['statement']} | {setting} | {coverage or 'not refuted'} | {seconds:.1f} s |", flush=True)
    print(f"\n{caught} of {len(document['claim'])} refuted within {LIMIT} s each")


def true_claims(release):
    print(f"| Statement | Now | At {RELEASE} | More |\n|---|---|---|---|")
    for arguments in TRUE:
        now, before = (seconds_for(source, ["check", "-c", *arguments]) for source in (ROOT, release))
        print(f"| {' '.join(arguments)} | {now:.1f} s | {before:.1f} s | {now - before:.1f} s |", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder:
        release = unpack_release(Path(folder))
        parts = {
            "passed-before": lambda: share("passed-before", ROOT),
            "nearly-true": lambda: share("nearly-true", ROOT),
            "true": lambda: true_claims(release),
            "unaided": lambda: share("nearly-true", ROOT, UNAIDED),
        }
        for source in (ROOT, release):
            # This compiles the modules.
            seconds_for(source, ["check", "-c", "implies(EF, EF1)", "--agents", "2"])
        for name in sys.argv[1:] or list(parts)[:-1]:
            print(f"## {name}\n")
            parts[name]()
            print()


if __name__ == "__main__":
    main()
