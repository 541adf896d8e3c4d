"""fairbound's pytest plugin, which collects *.claims.toml.

pytest loads it in every test run of the environment. So it stands outside the packages and imports none of them until
it meets such a file: a project may well have a `verify.py` of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fairbound")
    group.addoption(
        "--fairbound-effort", choices=["quick", "full"], default="quick", help="how far to go in open scopes"
    )
    group.addoption("--fairbound-require", choices=["proved", "bounded"], help="fail a claim with a weaker verdict")
    group.addoption("--fairbound-hunt", type=float, help="seconds of work for the hunt on each statement")
    group.addoption("--fairbound-timeout", type=float, help="seconds for each claim")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    return ClaimsFile.from_parent(parent, path=file_path) if file_path.name.endswith(".claims.toml") else None


class ClaimsFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        try:
            from verify.pytest_items import claim_items

            yield from claim_items(self)
        except ImportError as error:
            raise self.CollectError(
                f"fairbound cannot be imported: {error}. A module of this project named fair, symbolic or verify "
                f"would hide it; `fairbound check {self.path.name}` still works"
            ) from None
