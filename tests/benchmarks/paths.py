"""Times proofs of algorithms and, if crosshair-tool is installed, CrossHair on the same functions.

python -m tests.benchmarks.paths [ours] [crosshair]
"""

import importlib.util
import inspect
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import verify
from fair.algorithms import balanced_two_agents, ef1_two_agents, efx_two_agents, envy_cycle_elimination, round_robin
from tests.algorithms import any_cycle, by_loop, by_max

LIMIT = 60
SIDE_BY_SIDE = [(by_loop, 2, 4, False), (by_loop, 2, 5, False), (by_max, 2, 6, False), (any_cycle, 3, 5, True)]
# CrossHair's best case: whole numbers, rows that are not scaled, and an instance with nothing else in it.
CONTRACT = '''
class Instance:
    def __init__(self, values):
        self.values, self.n, self.m = values, len(values), len(values[0])

    def value(self, agent, items):
        return sum(self.values[agent][j] for j in items)

{source}

def is_ef1({arguments}) -> bool:
    """
    pre: {non_negative}
    post: _
    """
    instance = Instance({rows})
    bundles, holds = {name}(instance), True
    for i, row in enumerate(instance.values):
        for other in bundles:
            more, less = {sides}
            some = not more
            for g in more:
                some = some | (instance.value(i, more) - row[g] <= instance.value(i, less))
            holds = holds & some
    return holds
'''


def proved(function, n, m, notion="EF1", **options):
    start = time.perf_counter()
    result = verify.prove_algorithm(function, notion, agents=n, items=m, timeout=600, **options)
    return f"{result.verdict} | {''.join(result.details)} | {time.perf_counter() - start:.1f} s"


def ours():
    print("| Function | Size | Verdict | Paths | Time |\n|---|---|---|---|---|")
    runs = [(function, n, 6, {}) for function in (round_robin, by_loop) for n in (2, 3)]
    runs += [(envy_cycle_elimination, 3, 5, {}), (any_cycle, "2..4", "1..7", {"chores": True})]
    runs += [(balanced_two_agents, 2, 5, {"notion": "BAL", "floor": 1}), (ef1_two_agents, 2, 3, {"ratio": "2/sqrt(3)"})]
    for function, n, m, options in [*runs, (efx_two_agents, 2, 5, {"notion": "EFX", "floor": 1})]:
        print(f"| {function.__name__} | {n}×{m} | {proved(function, n, m, **options)} |", flush=True)


def by_crosshair(function, n, m, chores):
    names = [[f"v{i}_{j}" for j in range(m)] for i in range(n)]
    every = [name for row in names for name in row]
    text = CONTRACT.format(
        source=inspect.getsource(function),
        name=function.__name__,
        arguments=", ".join(f"{name}: int" for name in every),
        non_negative=" & ".join(f"({name} >= 0)" for name in every),
        rows=str(names).replace("'", ""),
        sides="bundles[i], other" if chores else "other, bundles[i]",
    )
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "contract.py").write_text(text)
        command = [sys.executable, "-m", "crosshair", "check", "--report_all", f"--per_condition_timeout={LIMIT}", file]
        start = time.perf_counter()
        said = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    verdict = "confirmed" if "Confirmed over all paths" in said else "refuted" if "false when" in said else "no answer"
    return f"{verdict} | {time.perf_counter() - start:.1f} s"


def crosshair():
    if importlib.util.find_spec("crosshair") is None:
        print("For the comparison with CrossHair, pip install crosshair-tool.")
        return
    print("| Function | Size | fairbound, one worker | Paths | Time | CrossHair | Time |\n" + "|---" * 7 + "|")
    for function, n, m, chores in SIDE_BY_SIDE:
        both = proved(function, n, m, chores=chores, jobs=1), by_crosshair(function, n, m, chores)
        print(f"| {function.__name__} | {n}×{m} | {' | '.join(both)} |", flush=True)


if __name__ == "__main__":
    for part in (ours, crosshair):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
