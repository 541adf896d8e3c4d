"""Finished work on disk, each piece under the question that it answers, so that a later run need not do it again.

An entry is a file of its own, written whole or not at all, so runs may share a folder.
"""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from verify.run import plain_data
from verify.storage import digest, digest_of_json, require_writable_folder, write_atomically
from verify.versions import engine_version, versions

FORMAT = 1
# The modules whose classes make up results. None of those opens a file or runs code that it is given.
_RECORDS = frozenset([
    "fair.allocation", "fair.bundles", "fair.catalogue", "fair.errors", "fair.instance", "fair.interchangeable",
    "fair.notions", "fair.roots", "fair.rows", "fair.setting",
    "symbolic.algebra.families", "symbolic.algebra.terms",
    "symbolic.semantics.algorithms.traces", "symbolic.semantics.applied", "symbolic.semantics.conditions",
    "symbolic.syntax.excerpts", "symbolic.syntax.nodes", "symbolic.syntax.pseudocode",
    "verify.bounded.passes", "verify.bounded.settling",
    "verify.checking.pseudocode.lemmas", "verify.checking.pseudocode.sizes", "verify.checking.witnesses.ratios",
    "verify.claims.obligations", "verify.claims.outlines",
    "verify.grounding.formulation", "verify.grounding.goals",
    "verify.kernel.conditions", "verify.outlines.kept_results", "verify.outlines.outcome",
    "verify.results", "verify.scope", "verify.solver.script", "verify.verdicts.parts", "verify.verdicts.shown",
])  # fmt: skip


@dataclass(frozen=True)
class WorkFolder:
    path: Path
    # Whether this run must rest on nothing that an earlier one kept. It still adds to the folder.
    is_fresh: bool = False
    run: str = field(default_factory=lambda: uuid.uuid4().hex)
    version: str = field(default_factory=lambda: f"{engine_version()}, z3 {versions()['z3-solver']}")
    # Results rest on sympy, Hypothesis and the others too, where a closed case rests on z3 alone.
    libraries: str = field(default_factory=lambda: repr(versions()))

    def __post_init__(self) -> None:
        require_writable_folder(self.path)

    def _locate(self, question: Mapping[str, object]) -> tuple[Path, dict[str, object]]:
        key = {"format": FORMAT, "version": self.version, **question}
        return self.path / f"{digest_of_json(key)[:32]}.json", key

    def load(self, question: Mapping[str, object]) -> Mapping[str, Any] | None:
        """None if it was not answered, or its entry is damaged."""
        path, key = self._locate(question)
        try:
            entry: dict[str, Any] = json.loads(path.read_text("utf-8"))
            if entry.pop("sha256") == digest_of_json(entry) and entry["key"] == key:
                return entry
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        return None

    def save(self, question: Mapping[str, object], answer: Mapping[str, object]) -> None:
        path, key = self._locate(question)
        entry = {"key": key, **answer, "run": self.run}
        write_atomically(path, json.dumps({**entry, "sha256": digest_of_json(entry)}))

    def is_earlier(self, entry: Mapping[str, Any]) -> bool:
        """Whether another run wrote it."""
        return bool(entry.get("run") != self.run)

    def _question(self, kind: str, grounds: object) -> dict[str, object]:
        return {"result": kind, "fingerprint": digest(repr((self.libraries, grounds)))}

    def kept(self, kind: str, grounds: object) -> Any:
        """The result that an earlier run kept, or None. The `repr` of its `grounds` spells out all that it rests on."""
        entry = None if self.is_fresh else self.load(self._question(kind, grounds))
        return plain_data.from_text(entry.get("value", ""), _RECORDS) if entry and self.is_earlier(entry) else None

    def keep(self, kind: str, grounds: object, result: object) -> None:
        self.save(self._question(kind, grounds), {"value": plain_data.as_text(result)})
