"""Times the engine beside the plain encoding, and the commands end to end.

python -m tests.benchmarks.engine
"""

import resource
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

from fair.errors import Deadline
from fair.notions import PAPER_NOTIONS, parse_notion
from fair.setting import Setting
from symbolic.parser import parse
from tests import plain
from verify.bounded.goals import Goal
from verify.bounded.settling import settle
from verify.run.engine import open_engine

PLAIN_LIMIT = 300
COMMAND = Path(sys.executable).with_name("fairbound")


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def command(*arguments, expect=0, runs=1):
    """The slowest of several runs."""
    slowest = 0
    for _ in range(runs):
        done, seconds = timed(lambda: subprocess.run([COMMAND, *arguments], capture_output=True, check=False))
        assert done.returncode == expect, (arguments, done.stdout, done.stderr)
        slowest = max(slowest, seconds)
    print(
        f"| `fairbound {' '.join(arguments)}` | {slowest:.2f} s{f', slowest of {runs}' if runs > 1 else ''} |",
        flush=True,
    )


def against_plain():
    print("| Bound | Plain encoding | Engine, workers running | Factor |\n|---|---|---|---|")
    with open_engine(Deadline(), jobs=2) as engine:
        settle(engine, Goal(parse("price(EF1) <= 2"), Setting(), 3, 3))
        for bound, n, m in [(Fraction(8, 7), 2, 7), (2, 3, 5)]:
            outcome, lazy = timed(engine.settle, Goal(parse(f"price(EF1) <= {bound}"), Setting(), n, m))
            notions = [parse_notion("EF1", Setting())]
            answer, slow = timed(plain.is_refutable, "price", notions, bound, Setting(), n, m, PLAIN_LIMIT)
            assert outcome.proof
            assert answer is not True
            over = "over " if answer is None else ""
            print(
                f"| EF1 ≤ {bound} at {n}×{m} | {over}{slow:.0f} s | {lazy:.2f} s | {over}{slow / lazy:.0f} |",
                flush=True,
            )


def main():
    against_plain()
    print("\n| Command | Time |\n|---|---|")
    command("--help", runs=5)
    command("check", runs=3)
    command("check", "classics")
    for statement, n, m in [("EF1) <= 8/7", 2, 11), ("EFX) <= 3/2", 2, 8), ("EF1) <= 2", 3, 7), ("EF1) <= 8/7", 2, 16)]:
        command("check", "-c", f"price({statement}", "--agents", str(n), "--items", str(m))
    for bound, expect, runs in [("27/23", 0, 20), ("6/5", 0, 20), ("1.1739", 1, 3)]:
        command("check", "-c", f"strong_price(MNW) <= {bound}", "--agents", "2", expect=expect, runs=runs)
    for notion in PAPER_NOTIONS:
        command("worst", notion, "--items", "4")
        command("worst", notion, "--items", "4", "--strong")
    command("worst", "MNW", "--strong")
    command("worst", "PO", "--strong", "--agents", "3")
    print(f"\nLargest process: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
