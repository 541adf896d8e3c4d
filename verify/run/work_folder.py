"""Closed cases on disk, so that a run that was killed goes on where it stopped."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

from symbolic.display import show
from verify.smt.cases import Case
from verify.smt.formulation import CaseProof, proof_from_json
from verify.storage import digest_of_json, require_writable_folder, write_atomically
from verify.versions import engine_version, versions

FORMAT = 1


class WorkFolder:
    def __init__(self, path: Path) -> None:
        require_writable_folder(path)
        self.path = path

    def _locate(self, case: Case) -> tuple[Path, dict[str, object]]:
        goal = case.goal
        key: dict[str, object] = {
            "format": FORMAT,
            "version": f"{engine_version()}, z3 {versions()['z3-solver']}",
            "statement": show(goal.statement),
            "setting": asdict(goal.setting),
            "size": [goal.n, goal.m],
            "case": case.label,
        }
        return self.path / f"{digest_of_json(key)[:32]}.json", key

    def load(self, case: Case) -> CaseProof | None:
        """None if the case was not closed, or its entry is damaged."""
        path, key = self._locate(case)
        try:
            entry = json.loads(path.read_text("utf-8"))
            if entry.pop("sha256") == digest_of_json(entry) and entry["key"] == key:
                return proof_from_json(case, entry)
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        return None

    def save(self, proof: CaseProof) -> None:
        path, key = self._locate(proof.case)
        entry = {"key": key, "attempt": proof.attempt, "lemmas": proof.lemmas}
        write_atomically(path, json.dumps({**entry, "sha256": digest_of_json(entry)}))
