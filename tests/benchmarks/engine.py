"""Times the engine beside the plain encoding, and the commands beside those of the last release.

python -m tests.benchmarks.engine [plain] [language] [commands]
"""

import io
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from fair.errors import Deadline
from fair.notions import PAPER_NOTIONS, parse_notion
from fair.setting import Setting
from symbolic.formulas import parse
from tests import plain
from verify.bounded.settling import settle
from verify.grounding.goals import Goal
from verify.run.engine import open_engine

PLAIN_LIMIT = 300
ROOT = Path(__file__).parents[2]
RELEASE = "213df13"
START = "from verify.cli.app import main; main()"
OWN_EF1 = """
[[notion]]
name = "OWN_EF1"
each = "all(len(A[k]) == 0 or any(v(i, A[i]) >= v(i, A[k] - {g}) for g in A[k]) for k in N)"
"""


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def environment_for(source):
    # An installed package has its bytecode, so both may keep theirs.
    return {**os.environ, "PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def seconds_for(source, arguments, expect=0):
    """Of the command, run from the packages in the folder `source`."""
    program, environment = [sys.executable, "-P", "-c", START, *arguments], environment_for(source)
    done, seconds = timed(lambda: subprocess.run(program, env=environment, capture_output=True, check=False))
    assert done.returncode == expect, (arguments, done.stdout, done.stderr)
    return seconds


def claim(statement, n, m=None):
    return ["check", "-c", statement, "--agents", str(n), *(["--items", str(m)] if m else [])]


def compare(label, first, second, runs):
    """The two take turns, as the machine's speed drifts. Prints their medians."""
    times = [(seconds_for(*first), seconds_for(*second)) for _ in range(runs)]
    one, other = map(statistics.median, zip(*times, strict=True))
    print(f"| {label} | {one:.2f} s | {other:.2f} s | {one / other:.2f} |", flush=True)


def against_plain():
    print("| Bound | Plain encoding | Engine, workers running | Factor |\n|---|---|---|---|")
    with open_engine(Deadline(), jobs=2) as engine:
        settle(engine, Goal(parse("price(EF1) <= 2"), Setting(), 3, 3))
        for bound, n, m in [(Fraction(8, 7), 2, 7), (2, 3, 5)]:
            outcome, lazy = timed(settle, engine, Goal(parse(f"price(EF1) <= {bound}"), Setting(), n, m))
            notions = [parse_notion("EF1", Setting())]
            answer, slow = timed(plain.is_refutable, "price", notions, bound, Setting(), n, m, PLAIN_LIMIT)
            assert outcome.proof
            assert answer is not True
            over = "over " if answer is None else ""
            print(
                f"| EF1 ≤ {bound} at {n}×{m} | {over}{slow:.0f} s | {lazy:.2f} s | {over}{slow / lazy:.0f} |",
                flush=True,
            )


def language(folder):
    seconds_for(ROOT, claim("exists(MMS)", 2, 5))
    print("| Statement | Size | Time |\n|---|---|---|")
    for statement, n, m, expect in [
        ("implies(EF1, MMS(1/3))", 3, 9, 0),
        ("implies(PMMS, MMS)", 3, 7, 1),
        ("exists(MMS)", 2, 7, 0),
        ("exists(MMS)", 3, 7, 0),
    ]:
        print(f"| {statement} | {n}×{m} | {seconds_for(ROOT, claim(statement, n, m), expect):.1f} s |", flush=True)
    (folder / "own.toml").write_text(OWN_EF1, "utf-8")
    own = [*claim("price(OWN_EF1) <= 8/7", 2, 11), "--notions", str(folder / "own.toml")]
    print("\n| Bound | A file's own | Built in | Ratio |\n|---|---|---|---|")
    compare("EF1 ≤ 8/7 at 2×11", (ROOT, own), (ROOT, claim("price(EF1) <= 8/7", 2, 11)), runs=3)


def commands(folder):
    unpack_release(folder)

    def command(*arguments, expect=0, runs=3):
        compare(f"`{' '.join(arguments)}`", (ROOT, arguments, expect), (folder, arguments, expect), runs)

    print(f"| Command | Now | At {RELEASE} | Ratio |\n|---|---|---|---|")
    for source in (ROOT, folder):
        # This compiles the modules.
        seconds_for(source, ["check", "--only", "3.2,3.3"])
    command("--help", runs=5)
    command(*claim("price(EF1) <= 8/7", 2, 11))
    for statement, n, m in [("price(EFX) <= 3/2", 2, 8), ("price(EF1) <= 2", 3, 7), ("price(EF1) <= 8/7", 2, 16)]:
        command(*claim(statement, n, m), runs=1)
    for bound, expect in [("27/23", 0), ("6/5", 0), ("1.1739", 1)]:
        command(*claim(f"strong_price(MNW) <= {bound}", 2), expect=expect)
    for notion in PAPER_NOTIONS:
        command("worst", notion, "--items", "4", runs=1)
        command("worst", notion, "--items", "4", "--strong", runs=1)
    command("worst", "MNW", "--strong", runs=1)
    command("worst", "PO", "--strong", "--agents", "3", runs=1)
    print(f"\nLargest process: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")


def main():
    parts = {"plain": lambda _: against_plain(), "language": language, "commands": commands}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
        print()


if __name__ == "__main__":
    main()
