"""What an index says of one part. None of it is believed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from verify.results import SUPPORTS, Counterexample, Part, Verdict


class Overstated(Exception):
    """The index says what does not follow from the claim and the evidence."""


class Unconfirmed(Exception):
    """It could not be settled: for lack of time or, if `needs_claim`, because the folder does not hold the claim."""

    def __init__(self, reason: str, needs_claim: bool = False) -> None:
        super().__init__(reason)
        self.needs_claim = needs_claim


@dataclass(frozen=True)
class Stated:
    kind: str
    statement: str
    verdict: Verdict
    coverage: str
    assumed: tuple[str, ...]
    goals: tuple[Mapping[str, Any], ...]
    # The text of each query that belongs to no goal, with its z3 configuration.
    queries: tuple[tuple[str, str], ...]
    counterexample: Counterexample | None
    found: tuple[Mapping[str, Any], ...]
    # Whether the code that wrote the queries is the code that now writes them again.
    by_this_engine: bool
    # If not, `proved` can only be held against the sizes of its coverage.
    scope_is_known: bool = True
    # The end of its coverage, which says what instances are left out.
    left_out: str = ""
    # Whether it rests on a proof that was found with no outline.
    by_search: bool = False

    @property
    def supports(self) -> bool:
        return self.kind in SUPPORTS


def require_as_strong(derived: Part, stated: Stated) -> None:
    """That the index says no more than was derived."""
    if derived.verdict is Verdict.UNKNOWN:
        reason = next((finding.message for finding in derived.findings), derived.coverage)
        raise Overstated(reason) if "vacuous: no" in reason or not reason else Unconfirmed(reason)
    if derived.cut_short and (derived.verdict, derived.coverage) != (stated.verdict, stated.coverage):
        raise Unconfirmed(next((finding.message for finding in derived.findings), derived.coverage))
    claimed = stated.verdict
    if claimed is Verdict.PROVED and not stated.scope_is_known:
        claimed = Verdict.BOUNDED
    if derived.verdict.strength < claimed.strength or (claimed is Verdict.REFUTED) > (derived.verdict is claimed):
        covered = f" ({derived.coverage})" if derived.coverage else ""
        raise Overstated(f"the index says {stated.verdict}, and the evidence gives {derived.verdict}{covered}")
    if derived.coverage != stated.coverage:
        raise Overstated(f"the index says {stated.coverage!r}, and the evidence covers {derived.coverage!r}")
    if hidden := [line for line in derived.assumed if line not in stated.assumed]:
        raise Overstated(f"the index does not list what is assumed: {hidden[0]}")
