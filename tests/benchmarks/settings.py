"""Times whole commands in the settings beyond additive goods and chores.

python -m tests.benchmarks.settings
"""

import statistics

from tests.benchmarks.engine import ROOT, claim, seconds_for

# After Garg and Sharma, arXiv 2502.02815: premise, conclusion, items, entitlements, n, m, and whether it holds.
RELATIONS = [
    ("PROP", "MEFS", "goods", "", 3, 3, False),
    ("MEFS", "EEF", "goods", "", 3, 6, False),
    ("EEFX", "EF1", "chores", "", 3, 4, False),
    ("EF1", "MXS", "goods", "", 2, 5, False),
    ("GAPS", "PROPX_STRICT", "goods", "", 3, 2, False),
    ("APS", "PROP1_STRICT", "chores", "", 3, 6, False),
    ("PROP", "PPROP", "goods", "", 3, 3, False),
    ("GAPS", "PROPM", "mixed", "", 3, 6, False),
    ("EF1", "EFX_POS", "mixed", "4,1", 2, 5, False),
    ("EFX_POS", "MMS", "chores", "9,1", 2, 2, False),
    ("EF", "EEF", "goods", "", 3, 4, True),
    ("MEFS", "PROP", "mixed", "2,1,1", 3, 4, True),
    ("MXS", "EF1", "goods", "", 2, 5, True),
    ("MMS", "EEFX", "goods", "", 3, 5, True),
    ("EEF1", "PROP1_STRICT", "goods", "", 3, 4, True),
    ("EFX_POS", "PROPAVG", "goods", "", 3, 4, True),
    ("PROP", "APS", "goods", "3,2,1", 3, 4, True),
    ("PMMS", "PAPS", "goods", "2,1", 2, 5, True),
    ("GAPS", "GMMS", "goods", "", 3, 4, True),
    ("EFX_POS", "EF1", "mixed", "", 3, 4, True),
]
ITEMS = {"goods": ["--no-normalise"], "chores": ["--no-normalise", "--chores"], "mixed": ["--mixed"]}


def decided(statement, n, m, holds, *flags):
    return seconds_for(ROOT, [*claim(statement, n, m), "--require", "proved", *flags], expect=int(not holds))


def main():
    # This compiles the modules.
    decided("exists(APS)", 2, 2, True)
    times = {
        f"{one} to {other} at {n}×{m}": decided(
            f"implies({one}, {other})", n, m, holds, *ITEMS[items], *(["--entitlements", shares] if shares else [])
        )
        for one, other, items, shares, n, m, holds in RELATIONS
    }
    slowest, median = max(times, key=times.get), statistics.median(times.values())
    print("| Statement | Time |\n|---|---|")
    print(f"| {len(times)} implications | median {median:.1f} s, {slowest} {times[slowest]:.1f} s |")
    for statement, n, m, holds, shape in [
        ("exists(EFX)", 3, 6, True, "monotone"),
        ("exists(MMS(2/3))", 2, 4, True, "submodular"),
        ("exists(MMS(2/3 + 1/10^9))", 2, 4, False, "submodular"),
    ]:
        print(f"| {statement}, {shape}, {n}×{m} | {decided(statement, n, m, holds, '--valuations', shape):.1f} s |")
    for paper in ("classics", "relations"):
        print(f"| check {paper} | {seconds_for(ROOT, ['check', paper]):.1f} s |", flush=True)


if __name__ == "__main__":
    main()
