"""The file that `fairbound init` writes."""

from __future__ import annotations

from importlib import resources
from pathlib import Path

from fair.errors import InputError
from verify.storage import write_atomically


def write_starter(path: str | Path = "paper.claims.toml") -> Path:
    """Write a commented claim file that passes. In a folder it is named paper.claims.toml. Nothing is overwritten."""
    path = Path(path) / "paper.claims.toml" if Path(path).is_dir() else Path(path)
    if path.exists():
        raise InputError(f"{path} exists already and is left as it is; give another name")
    write_atomically(path, (resources.files(__package__) / "starter.toml").read_text("utf-8"))
    return path
