"""Findings as workflow commands, which GitHub Actions shows on their lines."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from verify.report.on_lines import Annotation, of_report
from verify.text import plain
from verify.verdicts.reports import Report

_IN_A_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_A_PROPERTY = _IN_A_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def _from_the_root(file: str) -> str:
    """GitHub knows a file by its path in the repository, wherever the step runs."""
    path, root = Path(file).resolve(), Path(os.environ.get("GITHUB_WORKSPACE") or ".").resolve()
    return path.relative_to(root).as_posix() if path.is_relative_to(root) else file


def _command(annotation: Annotation) -> str:
    properties: dict[str, object] = {"title": annotation.title}
    if place := annotation.place:
        properties = {"file": _from_the_root(place.file), "line": place.line, "col": place.column, **properties}
    listed = ",".join(f"{key}={plain(value).translate(_IN_A_PROPERTY)}" for key, value in properties.items())
    message = "\n".join(annotation.lines).translate(_IN_A_MESSAGE)
    return f"::{annotation.level} {listed}::{message}\n"


def commands(annotations: Iterable[Annotation]) -> str:
    return "".join(map(_command, annotations))


def render(report: Report) -> str:
    return commands(of_report(report))
