"""Write a report's evidence. Files are named by their content and the index comes last, so a kill loses nothing."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fair.digits import any_digits
from fair.errors import InputError
from symbolic.algebra.display import show
from verify.bounded.settling import GoalProof
from verify.evidence.folder.index import FORMAT, INDEX, is_evidence_name, read_index
from verify.evidence.folder.shown_json import shown_as_json
from verify.report import as_json
from verify.solver.script import Query
from verify.storage import digest, digest_of_json, require_writable_folder, write_atomically
from verify.verdicts.parts import Kind, Part
from verify.verdicts.reports import ClaimResult, Report
from verify.versions import engine_version

_MOST_REPEATED = 30


def prepare_folder(folder: Path) -> list[str]:
    """Make sure that evidence can go here. Returns the files of the evidence that it will replace."""
    require_writable_folder(folder)
    if not (folder / INDEX).exists():
        return []
    try:
        return [name for name in read_index(folder)["files"] if is_evidence_name(name)]
    except InputError as error:
        raise InputError(f"{error}; it is left as it is, so choose another folder") from None


@any_digits()
def write_evidence(report: Report, folder: str | Path) -> None:
    """Each deciding query as SMT-LIB 2, each counterexample as JSON, and an index that ties them to the claims.

    Evidence rests on nothing that was kept in a work folder, so a report that does is first checked afresh.
    """
    folder = Path(folder)
    if any(claim.kept for claim in report):
        if report.afresh is None:
            raise InputError("the report has results that were kept from an earlier run; check with fresh=True")
        ids = {(claim.file, claim.id) for claim in report}
        report = replace(report, claims=tuple(claim for claim in report.afresh() if (claim.file, claim.id) in ids))
    earlier, files = prepare_folder(folder), _Files(folder)
    stored: set[tuple[str, str]] = set()

    def cited_by(claim: ClaimResult) -> list[Any]:
        """Each by its table. At the end of a long chain, one that the index has already goes by its id."""
        known = stored if len(claim.cited) > _MOST_REPEATED else set()
        cited = [table["id"] if (claim.file, table["id"]) in known else _as_json(table) for table in claim.cited]
        stored.update((claim.file, name) for name in (claim.id, *(table["id"] for table in claim.cited)))
        return cited

    claims = [
        {
            "id": claim.id,
            "file": claim.file,
            "verdict": claim.verdict,
            **({"claim": _as_json(claim.table)} if claim.table else {}),
            **({"cited": cited} if (cited := cited_by(claim)) else {}),
            "notions": list(map(_as_json, claim.notions or [defined.table for defined in claim.own_definitions])),
            "parts": [files.part(claim.id, part) for part in claim.parts],
        }
        for claim in report.claims
    ]
    index = {"format": FORMAT, "engine": engine_version(), "versions": dict(report.versions), "title": report.title}
    index |= {"command": report.command, "effort": report.effort, "claims": claims, "files": files.digests}
    write_atomically(folder / INDEX, json.dumps({**index, "sha256": digest_of_json(index)}, indent=1) + "\n")
    for name in set(earlier) - set(files.digests):
        (folder / name).unlink(missing_ok=True)


def _as_json(table: Mapping[str, Any]) -> Any:
    """A decimal number goes as its text, which reads as the same exact value."""
    return json.loads(json.dumps(table, default=str))


class _Files:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.digests: dict[str, str] = {}
        for kind in ("queries", "counterexamples"):
            require_writable_folder(folder / kind)

    def _save(self, pattern: str, claim_id: str, text: str) -> str:
        sha256 = digest(text)
        name = pattern.format(f"{re.sub('[^A-Za-z0-9]+', '_', claim_id)[:30]}-{sha256[:16]}")
        if name not in self.digests:
            write_atomically(self.folder / name, text)
            self.digests[name] = sha256
        return name

    def _query(self, claim_id: str, query: Query) -> dict[str, Any]:
        return {
            "label": query.label,
            "method": query.method,
            "file": self._save("queries/{}.smt2", claim_id, query.text),
        }

    def _goal(self, claim_id: str, proof: GoalProof) -> dict[str, Any]:
        goal = proof.goal
        cases = [
            {**self._query(claim_id, case.query()), "attempt": case.attempt, "lemmas": case.lemmas}
            for case in proof.cases
        ]
        return {
            "statement": show(goal.statement),
            "setting": goal.setting.as_table(),
            "n": goal.n,
            "m": goal.m,
            "cases": cases,
        }

    def part(self, claim_id: str, part: Part) -> dict[str, Any]:
        found = as_json.counterexample(part.counterexample)
        # Proofs share the queries of the lemmas that they cite.
        claim_id = "proof" if part.kind == Kind.PROOF else claim_id
        return {
            **{key: getattr(part, key) for key in ("kind", "statement", "verdict", "coverage", "details", "assumed")},
            **({"shown": shown_as_json(part.shown), "left_out": part.left_out} if part.shown else {}),
            "goals": [self._goal(claim_id, entry) for entry in part.evidence if isinstance(entry, GoalProof)],
            "queries": [self._query(claim_id, entry) for entry in part.evidence if isinstance(entry, Query)],
            "found": [_as_json({key: table[key] for key in table if key != "asserts"}) for table in part.found],
            **({"found_proofs": [each._asdict() for each in part.found_proofs]} if part.found_proofs else {}),
            **({"by_search": True} if part.by_search else {}),
            "counterexample": found and self._save("counterexamples/{}.json", claim_id, as_json.dumps(found)),
        }
