"""Closed cases on disk, so that a run that was killed goes on where it stopped."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from verify.storage import digest_of_json, require_writable_folder, write_atomically
from verify.versions import engine_version, versions

FORMAT = 1


class WorkFolder:
    def __init__(self, path: Path) -> None:
        require_writable_folder(path)
        self.path = path

    def _locate(self, question: Mapping[str, object]) -> tuple[Path, dict[str, object]]:
        key = {"format": FORMAT, "version": f"{engine_version()}, z3 {versions()['z3-solver']}", **question}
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
        entry = {"key": key, **answer}
        write_atomically(path, json.dumps({**entry, "sha256": digest_of_json(entry)}))
