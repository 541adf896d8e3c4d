"""What proof search proves: known implications with no outline, and the bundled steps without their reasons.

python -m tests.benchmarks.search [implications] [steps] [--every N]
"""

import statistics
import sys
import time
import warnings
from unittest.mock import patch

from verify.claims.loader import load, read_document
from verify.outlines import blocks
from verify.outlines.building import theory_of
from verify.outlines.lemmas import NotShown
from verify.outlines.outcome import check_outline
from verify.outlines.prover import Reasons
from verify.outlines.theories import Options

IMPLIED = {
    "EF": "EEF EFX EFX_POS EF1 PROP PPROP MMS",
    "EFX": "EF1",
    "EFX_POS": "EEFX EF1",
    "EF1": "EEF1 PROP1 PMMS(1/2)",
    "EEF": "MEFS EEFX PROP EEF1",
    "EEFX": "MXS EEF1",
    "EEF1": "M1S PROP1",
    "MEFS": "MXS PROP M1S",
    "MXS": "M1S",
    "PROP": "PROPX PROP1 MMS",
    "PROPX": "PROP1",
    "PPROP": "EF PMMS",
    "PMMS": "EFX_POS EF1",
    "MMS": "MXS",
    "EQ": "EQX",
    "EQX": "EQ1",
}


def implications():
    warnings.simplefilter("ignore")
    for chores in (False, True):
        pairs = [(one, other) for one, others in IMPLIED.items() for other in others.split()]
        pairs = [pair for pair in pairs if not (chores and "1/2" in pair[1])]
        seconds, missed = [], []
        for one, other in pairs:
            table = {"statement": f"implies({one}, {other})", "chores": chores, "normalised": False}
            (claim,) = read_document({"claim": table}, "benchmark").claims
            start = time.process_time()
            missed += [] if check_outline(claim.for_search).is_sound else [f"{one} to {other}"]
            seconds.append(time.process_time() - start)
        proved = f"{len(pairs) - len(missed)} of {len(pairs)}"
        print(
            f"{'chores' if chores else 'goods'}: {proved}, median {statistics.median(seconds):.2f} s; missed {missed}"
        )


def steps():
    """Each step alone, with what the steps before it have shown."""
    every = int(sys.argv[sys.argv.index("--every") + 1]) if "--every" in sys.argv else 1
    cited, conclude = [], blocks.Block._conclude

    def note(block, goal, line, given=(), what=""):
        if line.by and not block.prover.shelf.theory.is_library:
            cited.append((block.prover, block.context, goal, tuple(given)))
        return conclude(block, goal, line, given, what)

    with patch.object(blocks.Block, "_conclude", note):
        for claim in load("price-of-fairness").claims:
            if claim.proof:
                theory_of(claim.proof, Options()).results()
    seconds = {True: [], False: []}
    for prover, context, goal, given in cited[::every]:
        prover.finder.start_step(0)
        start, is_shown = time.process_time(), True
        try:
            prover.establish(context, goal, Reasons((), given))
        except NotShown:
            is_shown = False
        seconds[is_shown].append(time.process_time() - start)
        prover.z3_context = None
    shown, failed = (statistics.median(seconds[key]) for key in (True, False))
    tried = f"{len(seconds[True])} of {len(cited[::every])}"
    print(f"steps: {tried}; the median takes {shown:.2f} s if it passes, and {failed:.1f} s if not")


if __name__ == "__main__":
    named = [part for part in (implications, steps) if part.__name__ in sys.argv]
    for part in named or (implications, steps):
        part()
