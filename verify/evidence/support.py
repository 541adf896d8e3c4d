"""Hold what the index says of a witness, a step, a test or a single instance against the same check, run again."""

from __future__ import annotations

import re
from dataclasses import replace

from verify.evidence.stated import Overstated, Stated, Unconfirmed, require_as_strong
from verify.left_out import REMARK_OPENING
from verify.results import Part, Verdict
from verify.solver.script import Query


def confirm_support(derived: Part, stated: Stated) -> None:
    if stated.verdict is Verdict.UNKNOWN:
        return
    derived = replace(derived, coverage=derived.coverage.partition(REMARK_OPENING)[0])
    if derived.kind == "algorithm" and stated.verdict is Verdict.TESTED:
        # The run had no time for the paths, or its claim did not ask for them.
        derived = replace(derived, coverage=derived.coverage.rpartition("; tested on ")[2])
    if derived.kind in ("algorithm", "argument"):
        if stated.verdict is Verdict.REFUTED and stated.counterexample and not stated.by_this_engine and derived:
            raise Unconfirmed("the instances that this version samples do not show it")
        # How many distinct instances are sampled depends on the version of Hypothesis.
        if _without_count(derived.coverage) == _without_count(stated.coverage) and not stated.by_this_engine:
            derived = replace(derived, coverage=stated.coverage)
    only_the_range = derived.coverage.partition("; ")[0] if derived.coverage.startswith("for all") else ""
    if derived.kind == "step" and not stated.by_this_engine and stated.coverage == only_the_range:
        # The first release left whole variables and abbreviations unsaid. `recheck` prints them from the claim.
        derived = replace(derived, coverage=stated.coverage)
    require_as_strong(derived, stated)
    if (derived.counterexample is None) != (stated.counterexample is None) and stated.by_this_engine:
        raise Overstated("its counterexample is missing" if derived.counterexample else "it has no counterexample")
    if derived.counterexample and stated.counterexample and stated.by_this_engine:
        if derived.counterexample.statement != stated.counterexample.statement:
            raise Overstated("its counterexample is to another statement")
        if not derived.supports and derived.counterexample.instance != stated.counterexample.instance:
            raise Overstated("its counterexample is not the claim's instance")
    if stated.by_this_engine and not queries_are_tied(derived, stated) and not _depends_on_timing(derived, stated):
        raise Overstated("its queries are not those of its claim")


def _without_count(coverage: str) -> str:
    return re.sub(r"\d+ instances", "", coverage)


def queries_are_tied(derived: Part, stated: Stated) -> bool:
    stored, asked = {text for text, _ in stated.queries}, {q.text for q in derived.evidence if isinstance(q, Query)}
    # The release 213df13 also gave a proof the queries of each claim that it cites.
    return stored == asked or (derived.kind == "proof" and not stated.by_this_engine and stored > asked)


def _depends_on_timing(derived: Part, stated: Stated) -> bool:
    """A query that z3 does not answer at once is asked again in another way, and two runs may then part ways."""
    asked = [*stated.queries, *((query.text, query.method) for query in derived.evidence if isinstance(query, Query))]
    return any(method != "default" or text.startswith("(set-logic ALL)") for text, method in asked)
