"""Which software produced a result."""

from __future__ import annotations

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def versions() -> dict[str, str]:
    found = {
        name: metadata.version(name)
        for name in ("fairbound", "z3-solver", "sympy", "python-flint", "ortools", "hypothesis")
    }
    return {**found, "python": platform.python_version()}


@cache
def engine_version() -> str:
    """The release, with a digest of its files, so that an edited copy counts as another version."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in ("fair", "symbolic", "verify"):
        for path in sorted(path for path in (root / package).rglob("*") if path.suffix in (".py", ".toml", ".outline")):
            digest.update(path.read_bytes())
    return f"fairbound {versions()['fairbound']}+{digest.hexdigest()[:10]}"
