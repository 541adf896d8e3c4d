"""Re-decide an evidence folder without searching."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fair.allocation import as_allocation
from fair.errors import Deadline, InputError
from fair.instance import Instance
from fair.numbers import to_fraction
from fair.setting import Setting
from symbolic import exact
from symbolic.display import show
from symbolic.parser import parse_condition
from symbolic.terms import Term
from verify.checking.context import at_size, sizes_text
from verify.effort import EFFORTS
from verify.evidence.index import INDEX, is_evidence_name, read_index, read_text
from verify.run.engine import Engine, open_engine
from verify.run.worker import Failure
from verify.smt.cases import Goal, merged_statement, split
from verify.smt.formulation import proof_from_json
from verify.smt.solver import METHODS, decide_text
from verify.statements import Measurer, as_price_bound
from verify.storage import digest, digest_of_json
from verify.versions import engine_version

# Other SMT-LIB commands can read and write files.
_COMMAND = re.compile(r"\((?:set-logic|declare-const|define-fun|assert|check-sat)[\w\s!.()+*/<>=-]*")
_FIRST_TRY_SECONDS = 30


@dataclass
class Recheck:
    """How many queries and counterexamples were confirmed, and what was wrong or ran out of time."""

    queries: int = 0
    counterexamples: int = 0
    problems: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return 1 if self.problems else 3 if self.undecided else 0


def recheck(folder: str | Path, *, timeout: float | None = None, jobs: int | None = None) -> Recheck:
    """Check that nothing in the folder was altered and no case is missing, and decide every query again."""
    folder, result = Path(folder), Recheck()
    index = read_index(folder)
    if index.pop("sha256", None) != digest_of_json(index):
        result.problems.append(f"{INDEX} was altered")
    texts = _intact_files(folder, index["files"], result)
    with open_engine(Deadline(EFFORTS["quick"].timeout if timeout is None else timeout), jobs) as engine:
        try:
            _recheck_parts(engine, index, texts, result)
        except (KeyError, TypeError, AttributeError) as error:
            result.problems.append(f"{INDEX} is damaged: {type(error).__name__}: {error}")
    return result


def _intact_files(folder: Path, digests: dict[str, Any], result: Recheck) -> dict[str, str]:
    texts = {}
    for name, expected in digests.items():
        try:
            if not is_evidence_name(name):
                raise InputError("is not the name of an evidence file")
            if digest(text := read_text(folder / name)) != expected:
                raise InputError("was altered")
            texts[name] = text
        except InputError as error:
            result.problems.append(f"{name} {error}")
    return texts


def _recheck_parts(engine: Engine, index: dict[str, Any], texts: dict[str, str], result: Recheck) -> None:
    parts = [
        (f"claim {claim['id']}, {part['statement']}", part) for claim in index["claims"] for part in claim["parts"]
    ]
    entries = [
        query for _, part in parts for query in (*part["queries"], *(c for g in part["goals"] for c in g["cases"]))
    ]
    methods = {entry["file"]: entry["method"] for entry in entries}
    examples = [part["counterexample"] for _, part in parts if part["counterexample"]]
    named = {*methods, *examples}
    result.problems += [f"{name} is named by a claim but not listed" for name in named - set(index["files"])]
    result.problems += [f"{name} is listed but belongs to no claim" for name in set(index["files"]) - named]

    def run(function: Callable[..., str], calls: dict[str, tuple[Any, ...]], faults: list[str]) -> int:
        answers = dict(zip(calls, engine.map(_guarded, [(function, *call) for call in calls.values()]), strict=True))
        for place, answer in answers.items():
            if isinstance(answer, Failure):
                result.undecided.append(f"{place}: {answer.reason}")
            elif answer:
                faults.append(f"{place}: {answer}")
        return sum(answer == "" for answer in answers.values())

    # Another release may split and write queries otherwise, and its folders must still open.
    same_engine = index["engine"] == engine_version()
    differences: list[str] = []
    goals = {
        f"{place} (part {k})": (part, _digests_of(part, index))
        for k, (place, part) in enumerate(parts, 1)
        if part["goals"] or _rests_on_goals(part)
    }
    run(_rebuild, goals, result.problems if same_engine else differences)
    if differences:
        result.notes.append(
            f"written by {index['engine']}: the queries of {len(differences)} parts differ from this release's, "
            "so they were re-decided but not tied to their statements"
        )
    queries = {name: (texts[name], method) for name, method in methods.items() if name in texts}
    result.queries = run(_decide, queries, result.problems)
    result.counterexamples = run(
        _refutes, {name: (texts[name],) for name in examples if name in texts}, result.problems
    )


def _digests_of(part: dict[str, Any], index: dict[str, Any]) -> dict[str, str]:
    return {case["file"]: index["files"].get(case["file"]) for goal in part["goals"] for case in goal["cases"]}


def _guarded(function: Callable[..., str], *arguments: Any) -> str:
    try:
        return function(*arguments)
    except TimeoutError:
        raise
    except Exception as error:  # whatever a damaged file causes, z3's parse errors among them
        return f"cannot be checked: {type(error).__name__}: {error}"[:300]


def _rests_on_goals(part: dict[str, Any]) -> bool:
    universal = part["kind"] in ("upper bound", "statement") and part["verdict"] in ("proved", "bounded")
    return universal and str(part["coverage"]).startswith("n=")


def _implies(goal: Goal, statement: Term) -> bool:
    stated = at_size(statement, goal.n, goal.m)
    stated = (merged_statement(stated, goal.setting) or stated) if goal.m is None else stated
    proved, claimed = as_price_bound(goal.statement), as_price_bound(stated)
    if proved and claimed:
        return proved.price == claimed.price and exact.compare(proved.bound, claimed.bound) <= 0
    return show(goal.statement) == show(stated)


def _rebuild(part: dict[str, Any], digests: dict[str, str]) -> str:
    """Write each query again from its statement and lemmas, which is what makes the file a proof of that statement."""
    goals = [Goal(parse_condition(g["statement"], ()), Setting(**g["setting"]), g["n"], g["m"]) for g in part["goals"]]
    if _rests_on_goals(part):
        if sizes_text((goal.n, goal.m) for goal in goals) != part["coverage"]:
            return "a size that it claims to cover is missing"
        if not all(_implies(goal, parse_condition(part["statement"])) for goal in goals):
            return "its queries prove another statement"
    for goal, stored in zip(goals, part["goals"], strict=True):
        by_label = {entry["label"]: entry for entry in stored["cases"]}
        for case in split(goal):
            if case.label not in by_label:
                return f"the case ({case.label}) at {goal.n}×{goal.m or 'm'} is missing"
            entry = by_label[case.label]
            if digest(proof_from_json(case, entry).query().text) != digests.get(entry["file"]):
                return f"{entry['file']} is not the query of its case"
    return ""


def _is_one_command(line: str) -> bool:
    depth = 0
    for position, bracket in enumerate(brackets := re.findall("[()]", line), 1):
        depth += 1 if bracket == "(" else -1
        if (depth == 0) != (position == len(brackets)):
            return False
    return bool(_COMMAND.fullmatch(line)) and line.endswith(")")


def _decide(text: str, method: str) -> str:
    if method not in METHODS or not all(map(_is_one_command, text.splitlines())):
        return "it holds something other than declarations and assertions"
    for attempt, seconds in ((method, _FIRST_TRY_SECONDS), ("default", _FIRST_TRY_SECONDS), (method, None)):
        status = decide_text(text, attempt, seconds).status
        if status != "unknown":
            return "" if status == "unsat" else "z3 finds it satisfiable"
    raise TimeoutError("z3 gave no answer")


def _refutes(text: str) -> str:
    stored = json.loads(text)
    statement = parse_condition(stored["statement"])
    point = {name: to_fraction(value) for name, value in stored["point"].items()}
    try:
        if stored["values"] is None:
            holds: bool | None = exact.holds(statement, point)
        else:
            instance = Instance.of(stored["values"], Setting(**stored["setting"]))
            named = {
                k: as_allocation(instance, [list(map(str, b)) for b in v]).owners
                for k, v in stored["allocations"].items()
            }
            holds = Measurer(instance, named).holds(statement, point)
    except exact.Undefined:
        holds = False
    return "the statement holds here, so it is no counterexample" if holds else ""
