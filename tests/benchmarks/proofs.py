"""Checks the library and the bundled proofs under five seeds of z3, and gives their queries to cvc5.

python -m tests.benchmarks.proofs [seeds] [cvc5] [commands]
"""

import sys
import tempfile
import time
from collections import Counter

from fair.errors import Deadline
from fair.setting import Setting
from tests.benchmarks.engine import ROOT, claim, seconds_for
from verify.checking.cross_check import second_opinion
from verify.claims.loader import load
from verify.outlines.building import library, theory_of
from verify.outlines.catalogue import lacking
from verify.outlines.outcome import check_outline
from verify.outlines.theories import Options
from verify.run.engine import open_engine

OUTLINES = [result.proof for result in load("price-of-fairness").claims if result.proof]


def seeds():
    print("| Seed | Steps | Not checked | Queries | Time |\n|---|---|---|---|---|")
    for seed in range(5):
        options, start = Options(seed), time.perf_counter()
        lemmas = library(Setting(), options)
        results = [lemmas.result(k) for k, line in enumerate(lemmas.lines) if not lacking(line.label, Setting())]
        results += [result for outline in OUTLINES for result in theory_of(outline, options).results()]
        steps = [(result, step) for result in results for step in result.journal.steps]
        failed = [f"{result.name} {step.number}" for result, step in steps if step.status != "checked"]
        methods = Counter(method for result in results for _, method in result.queries)
        print(
            f"| {seed} | {len(steps)} | {failed or 0} | {dict(methods)} | {time.perf_counter() - start:.1f} s |",
            flush=True,
        )
        assert not failed


def cvc5():
    queries = {query.text: query for outline in OUTLINES for query in check_outline(outline).queries}
    with open_engine(Deadline(), jobs=2) as engine:
        start = time.perf_counter()
        summary, findings = second_opinion(engine, queries.values(), "the proofs")
    print(f"{summary}, in {time.perf_counter() - start:.0f} s")
    assert not any(finding.fails for finding in findings)


def commands():
    with tempfile.TemporaryDirectory() as folder:
        seconds_for(ROOT, ["check", "--evidence", folder])
        print(f"recheck of the whole paper: {seconds_for(ROOT, ['recheck', folder]):.0f} s")
    egalitarian = [*claim("price(MNW) <= 1.755 and strong_price(MNW) <= 1.755", 2), "--welfare", "egalitarian"]
    print(f"egalitarian prices of MNW: {seconds_for(ROOT, [*egalitarian, '--require', 'proved']):.1f} s")


if __name__ == "__main__":
    for part in (seeds, cvc5, commands):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
