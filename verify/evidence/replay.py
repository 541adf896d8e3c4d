"""An engine that takes a goal's proof from an evidence folder, once it has tied each stored query to that goal."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Any

from fair.setting import Setting
from symbolic.display import show
from verify.run.engine import UNTIL_TIME_IS_UP, Engine, GoalProof, Patience, Settlement
from verify.run.worker import Failure
from verify.smt.cases import Goal, split
from verify.smt.formulation import proof_from_json
from verify.storage import digest

Entry = Mapping[str, Any]


@dataclass(frozen=True)
class Replay(Engine):
    """A goal that is not stored, or whose queries cannot be tied, is settled by a search like any other."""

    goals: tuple[Entry, ...] = ()
    # The digests of the stored queries that z3 has just found unsatisfiable.
    unsat: Set[str] = frozenset()
    digests: Mapping[str, str] = field(default_factory=dict)
    # Why stored goals could not be tied.
    untied: list[str] = field(default_factory=list)

    def settle(self, goal: Goal, patience: Patience = UNTIL_TIME_IS_UP, first: str = "") -> Settlement:
        wanted = (show(goal.statement), goal.setting, goal.n, goal.m)
        for stored in self.goals:
            if (stored["statement"], Setting(**stored["setting"]), stored["n"], stored["m"]) == wanted:
                digests = {case["file"]: self.digests.get(case["file"], "") for case in stored["cases"]}
                tied = self.call(_tie, goal, stored["cases"], digests)
                if isinstance(tied, GoalProof) and all(found in self.unsat for found in digests.values()):
                    return Settlement(proof=tied)
                if isinstance(tied, str) or (isinstance(tied, Failure) and not tied.timed_out):
                    self.untied.append(tied if isinstance(tied, str) else tied.reason)
        return super().settle(goal, patience, first)


def _tie(goal: Goal, cases: list[Entry], digests: Mapping[str, str]) -> GoalProof | str:
    """Write each query again from the goal and its lemmas, which is what makes the file a proof of that goal."""
    by_label = {entry["label"]: entry for entry in cases}
    proofs = []
    for case in split(goal):
        if case.label not in by_label:
            return f"the case ({case.label}) at {goal.n}×{goal.m or 'm'} is missing"
        entry = by_label[case.label]
        proofs.append(proof_from_json(case, entry))
        if digest(proofs[-1].query().text) != digests[entry["file"]]:
            return f"{entry['file']} is not the query of its case"
    return GoalProof(goal, tuple(proofs)) if proofs else "it has no cases"
