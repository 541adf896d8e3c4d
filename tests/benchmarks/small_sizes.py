"""Times existence, a true implication and a false one for every built-in notion, beside a plain eager encoding.

python -m tests.benchmarks.small_sizes [named | NOTION ...]

Each is asked for goods and for chores, and again of a file's own copy of the notion. Only a row that takes the engine
over a second is run with the plain encoding and printed. `named` times a few larger questions, and counting.
"""

import random
import sys
import tempfile
from functools import cache
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

import z3

from fair.counting import count_allocations
from fair.errors import Deadline, InputError
from fair.instance import Instance
from fair.notions import NOTIONS
from fair.predicates import Judge
from fair.setting import Setting
from symbolic.algebra.terms import Quantity
from symbolic.semantics.library import built_in, read_library
from tests import plain
from tests.benchmarks.engine import RELEASE, ROOT, claim, seconds_for, timed, unpack_release
from verify.bounded.settling import settle
from verify.grounding.goals import Goal
from verify.run.engine import open_engine
from verify.run.worker import Failure

SIZE, LIMIT, NOTABLE, TOLERATED = (3, 5), 5, 1, 1.5
OWN_EFX = "all(v(i, A[i]) >= v(i, A[k] - {g}) for k in N if k != i for g in A[k])"
# For each notion, a true implication and a false one. A notion that is not listed follows from EF and does not give it.
IMPLICATIONS = {
    "EF": ("EF EFX", "PROP EF"), "EF1": ("EF1 PROP1", "EF1 EFX"), "EFX": ("EFX EF1", "EFX EF"),
    "PROPX": ("PROPX PROP1", "PROPX PROP"), "EQ": ("EQ EQX", "EQ EF"), "EQ1": ("EQX EQ1", "EQ1 EQX"),
    "EQX": ("EQ EQX", "EQX EQ"), "MMS": ("PROP MMS", "MMS PROP"), "PMMS": ("PMMS EF1", "EFX PMMS"),
    "RR": ("RR EF1", "RR EFX"), "RR_ANY": ("RR RR_ANY", "RR_ANY RR"), "BAL": ("RR BAL", "BAL EF1"),
    "MNW": ("MNW EF1", "MNW EFX"), "MEW": ("LEX MEW", "MEW PO"), "LEX": ("LEX PO", "LEX EF1"),
    "PO": ("MUW PO", "PO EF1"), "PPROP": ("EF PPROP", "PROP PPROP"), "GPROP": ("EF GPROP", "PROP GPROP"),
    "FPO": ("FPO PO", "PO FPO"), "MUW": ("MUW PO", "PO MUW"),
}  # fmt: skip


def questions(name, own, setting):
    table = {key: value for key, value in built_in().named(name).table.items() if key != "title"}
    library = read_library([{**table, "name": "OWN"}] if own else [])
    for words in (name, *IMPLICATIONS.get(name, (f"EF {name}", f"{name} EF"))):
        kind = "exists" if words == name else "implies"
        notions = tuple(library.parse("OWN" if own and word == name else word, setting) for word in words.split())
        yield f"{kind}({', '.join(words.split())})", Quantity(kind, notions)


def rows(names):
    for name, chores, own in product(names, (False, True), (False, True)):
        try:
            asked = list(questions(name, own, Setting(chores=chores)))
        except InputError:
            # MNW has no meaning for chores.
            continue
        for text, statement in asked:
            yield text + ", chores" * chores + f", own {name}" * own, Goal(statement, Setting(chores=chores), *SIZE)


def by_the_engine(engine, goal):
    """Whether it is refutable; None if that is not decided."""
    try:
        settled = settle(engine.within(LIMIT), goal)
    except InputError:
        return None
    return True if settled.broken else False if settled.proof else None


def by_the_plain_encoding(engine, goal):
    question = goal.statement.kind, goal.statement.notions, None, goal.setting, *SIZE
    answer = engine.call(plain.is_refutable, *question, seconds=LIMIT)
    return None if isinstance(answer, Failure) else answer


def pairwise_shares_by_hand(m):
    """exists(PMMS) for three agents, as one would script it: the first row sorted, and one atom for each complaint."""
    values = [[z3.Real(f"v{i}_{g}") for g in range(m)] for i in range(3)]
    solver = z3.SimpleSolver()
    solver.add(*(x >= 0 for row in values for x in row), *(a >= b for a, b in pairwise(values[0])))

    @cache
    def prefers(i, better, worse):
        return z3.Sum([values[i][g] for g in better]) > z3.Sum([values[i][g] for g in worse]) if better else False

    @cache
    def complaint(i, own, other):
        both, atom = own | other, z3.FreshBool()
        parts = (frozenset(part) for size in range(len(both)) for part in combinations(sorted(both)[1:], size))
        splits = [z3.And([prefers(i, T - own, own - T) for T in (part, both - part)]) for part in parts]
        solver.add(z3.Implies(atom, z3.Or(splits)))
        return atom

    for owners in product(range(3), repeat=m):
        if all(held := [frozenset(g for g in range(m) if owners[g] == i) for i in range(3)]):
            solver.add(z3.Or([complaint(i, held[i], held[k]) for i, k in permutations(range(3), 2)]))
    assert solver.check() == z3.unsat


def named():
    print("| Work | Now | Beside |\n|---|---|---|")
    for m in (5, 6):
        ours, script = seconds_for(ROOT, claim("exists(PMMS)", 3, m)), timed(pairwise_shares_by_hand, m)[1]
        print(f"| exists(PMMS) at 3×{m} | {ours:.1f} s | {script:.1f} s by a plain script |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        sources = ROOT, unpack_release(Path(folder))
        ours, before = (seconds_for(source, claim("exists(EFX)", 3, 7)) for source in sources)
        print(f"| exists(EFX) at 3×7 | {ours:.1f} s | {before:.1f} s at {RELEASE} |", flush=True)
    library, chance = read_library([{"name": "OWN", "each": OWN_EFX}]), random.Random(0)
    for n, m in ((5, 8), (4, 10), (6, 9)):
        instance = Instance([[chance.randint(1, 100) for _ in range(m)] for _ in range(n)])
        ours, own = (timed(count_allocations, Judge(instance), library.parse(P, Setting())) for P in ("EFX", "OWN"))
        assert ours[0] == own[0]
        print(f"| count(EFX) at {n}×{m} | {ours[1]:.1f} s | {own[1]:.1f} s as a file's own notion |", flush=True)


def against_plain(names):
    print("| Statement | Engine | Plain encoding | Ratio |\n|---|---|---|---|")
    count = notable = behind = 0
    with open_engine(Deadline(), jobs=2) as engine:
        for text, goal in rows(names):
            # A worker that was stopped must not count against the next row.
            settle(engine, Goal(Quantity("exists", ((),)), Setting(), 2, 1))
            count += 1
            ours, seconds = timed(by_the_engine, engine, goal)
            if ours is not None and seconds <= NOTABLE:
                continue
            theirs, baseline = timed(by_the_plain_encoding, engine, goal)
            assert None in (ours, theirs) or ours == theirs, text
            notable += 1
            behind += theirs is not None and (ours is None or seconds > TOLERATED * baseline)
            cells = ("undecided" if a is None else f"{t:.1f} s" for a, t in ((ours, seconds), (theirs, baseline)))
            ratio = "" if None in (ours, theirs) else f"{seconds / baseline:.2f}"
            print(f"| {text} | {' | '.join(cells)} | {ratio} |", flush=True)
    print(f"\n{count} rows; {notable} take over {NOTABLE} s, and {behind} over {TOLERATED} times the plain encoding")


def main():
    if sys.argv[1:] != ["named"]:
        against_plain(sys.argv[1:] or NOTIONS)
    if sys.argv[1:] in ([], ["named"]):
        named()


if __name__ == "__main__":
    main()
